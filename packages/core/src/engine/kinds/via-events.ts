import { ExitError } from '../../errors/errors.ts';
import type { Outcome } from '../../errors/outcome.ts';
import { type Scope, subject } from '../../scope/scope.ts';
import { describe } from '../../shell/describe.ts';
import type { Watched } from '../../shell/far-script.ts';
import { printable } from '../../text/quote.ts';
import { announce, emit, trace } from '../supervision/events.ts';

/** Turns what the far side of a Via reports into the traces and events that its builders have asked for. */
export class FarEvents {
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

  /** Commands that were stopped, or lost with the connection, end as the Via does. */
  async finish(outcome: Outcome): Promise<void> {
    for (const { end } of this.#running.splice(0)) end(outcome);
    await this.#traced;
  }
}

function exitError(exitCode: number, command: string, scope: Scope): ExitError {
  const { cwd } = scope;
  const message = `${subject(scope, command)} exited with code ${exitCode} (in ${cwd}, on the far side)`;
  return new ExitError(message, { exitCode, command, cwd });
}
