import { ExitError } from '../../errors/errors.ts';
import type { Outcome } from '../../errors/outcome.ts';
import type { Plan } from '../../plan/plan.ts';
import { type Scope, subject } from '../../scope/scope.ts';
import { describe } from '../../shell/describe.ts';
import type { Fault } from '../../shell/failures.ts';
import type { Watched } from '../../shell/far-script.ts';
import { formatDuration } from '../../text/duration.ts';
import { printable } from '../../text/quote.ts';
import { announce, emit, trace } from '../supervision/events.ts';

/** Turns what the far side of a Via reports into traces, events and the reasons for its failure. */
export class FarEvents {
  /** What made the far side fail, in words. */
  readonly failures = new Set<string>();
  /** Whether one of them is more than an exit code, so that an `If` cannot take it as no. */
  hasFault = false;
  readonly #watched: readonly Watched[];
  readonly #scope: Scope;
  /** Several copies of the script may run the same command at once. */
  readonly #running: { index: number; scope: Scope; end: (outcome: Outcome) => unknown }[] = [];
  #traced: Promise<unknown> | undefined;
  #farCwd = '.';

  constructor(watched: readonly Watched[], scope: Scope) {
    this.#watched = watched;
    this.#scope = scope;
  }

  /** `detail` is the directory for 'began', the exit code for 'ended', and the code and the attempt for 'retrying'. */
  hear(what: 'began' | 'ended' | 'retrying', index: number, detail: string): void {
    const watched = this.#watched[index];
    if (!watched) return;
    const { hide } = this.#scope.job.secrets;
    const command = describe(watched.plan, hide);
    if (what === 'began') this.#farCwd = detail;
    const name = watched.name === undefined ? this.#scope.name : printable(hide(watched.name));
    const scope = { ...this.#scope, name, cwd: this.#farCwd, listeners: watched.listeners ?? [] };
    if (what === 'began') {
      if (watched.trace) this.#traced = trace(scope, command);
      this.#running.push({ index, scope, end: announce(scope, () => command, undefined) });
    } else if (what === 'ended') {
      const at = this.#running.findIndex((each) => each.index === index);
      const [running] = at < 0 ? [] : this.#running.splice(at, 1);
      running?.end(detail === '0' ? 0 : exitError(Number(detail), command, running.scope));
    } else {
      const [code, attempt] = detail.split(' ').map(Number) as [number, number];
      const { delay, backoff } = watched.plan.settings.retry!;
      const delayMs = delay * backoff ** (attempt - 1);
      emit(scope, command, { type: 'retry', attempt, delayMs, error: exitError(code, command, scope) });
    }
  }

  /** Takes the words of a note, as shell/failures.ts writes them. */
  noteFailure([kind, index, status, why]: readonly string[]): void {
    const watched = this.#watched[Number(index)];
    this.hasFault ||= kind === 'fault';
    if (!watched) return;
    const { plan, name } = watched;
    const { hide } = this.#scope.job.secrets;
    const scope = { ...this.#scope, name: name === undefined ? name : printable(hide(name)) };
    this.failures.add(
      `${subject(scope, describe(plan, hide))} ${howItFailed(plan, status!, why as Fault | undefined)}`,
    );
  }

  /** Commands that were stopped, or lost with the connection, end as the Via does. */
  async finish(outcome: Outcome): Promise<void> {
    for (const { end } of this.#running.splice(0)) end(outcome);
    await this.#traced;
  }
}

function howItFailed({ settings }: Plan, status: string, why: Fault | undefined): string {
  const exited = `exited with code ${status}`;
  if (why === 'timeout') return `timed out after ${formatDuration(settings.timeout!)}`;
  if (why === 'setup') return `lacked a value, a file or a folder, and ${exited}`;
  if (why === 'start') return `${exited}, as for a program that cannot start`;
  return why === 'signal' ? `${exited}, as after a signal` : exited;
}

function exitError(exitCode: number, command: string, scope: Scope): ExitError {
  const { cwd } = scope;
  const message = `${subject(scope, command)} exited with code ${exitCode} (in ${cwd}, on the far side)`;
  return new ExitError(message, { exitCode, command, cwd });
}
