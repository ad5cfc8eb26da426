import { stripVTControlCharacters } from 'node:util';
import { BuilderError, describeStderr, ExitError, PipewrightError, TimeoutError } from '../../errors/errors.ts';
import type { Outcome } from '../../errors/outcome.ts';
import { ignore } from '../../errors/thrown.ts';
import { warn } from '../../io/console.ts';
import { observeOutputs } from '../../io/observe.ts';
import { UNSET_OUT } from '../../io/output.ts';
import { tailOnly } from '../../io/stderr-tail.ts';
import { plansIn } from '../../plan/late.ts';
import type { Plan } from '../../plan/plan.ts';
import type { ReadyOptions } from '../../plan/types.ts';
import { isFaked } from '../../scope/fake-rules.ts';
import type { Scope } from '../../scope/scope.ts';
import { subject } from '../../scope/scope.ts';
import { after, keepAlive } from '../../scope/timing.ts';
import { describe } from '../../shell/describe.ts';
import { formatDuration } from '../../text/duration.ts';
import { printable } from '../../text/quote.ts';
import type { Sink } from '../../text/sink.ts';
import { Tail } from '../../text/tail.ts';
import type { Life } from './life.ts';
import type { Probe } from './probes.ts';
import { addressProbes, checkProbe } from './probes.ts';

const POLL_MS = 50;
/** A slow probe may be stuck, so after this long a second one starts beside it. The wait doubles for each further one. */
const SECOND_TRY_MS = 2000;
/** How long the probe for a server that is already up may delay the start. */
const EARLY_TRY_MS = { warn: 1000, fail: 10_000, reuse: 10_000 };
const LONGEST_LINE = 65_536;

/** Watches for the builder's conditions while it runs, and stops it if they do not hold in time. */
export async function watchReady(plan: Plan, scope: Scope, life: Life): Promise<Scope> {
  const ready = plan.settings.ready!;
  const { region, job, cwd } = scope;
  if (isFaked(plan, scope)) {
    scope.readiness.noteReady();
    return scope;
  }
  const command = (): string => describe(plan, job.secrets.hide);
  const probes = addressProbes(ready);
  if (await isReused(probes, ready.alreadyUp ?? 'warn', command, scope)) return scope;
  if (ready.check) probes.set('its check', checkProbe(ready.check, scope));
  const lastAnswers = new Map<string, string | undefined>(
    [...probes.keys()].map((condition) => [condition, 'none yet']),
  );
  const lineCondition = `a line matching ${printable(String(ready.line))}`;
  if (ready.line !== undefined) lastAnswers.set(lineCondition, undefined);

  const messageCondition = 'its message';
  if (ready.message !== undefined) {
    if (![...plansIn(plan)].some(({ settings }) => settings.ipc))
      throw new BuilderError('withReady: message needs withIpc()');
    lastAnswers.set(messageCondition, undefined);
  }

  const tail = new Tail();
  const cancelTimeout = after(ready.timeout, () => {
    if (life.state !== 'starting') return;
    const awaited = [...lastAnswers.keys()].join(' and ');
    const answers = [...lastAnswers].map(([from, answer]) => (answer ? `. Last answer from ${from}: ${answer}` : ''));
    const message = `${subject(scope, command())} was not ready after ${formatDuration(ready.timeout)}: still waiting for ${awaited}${answers.join('')}`;
    region.interrupt(new TimeoutError(message, { command: command(), cwd, stderr: tail.text(job.secrets.hide) }));
  });
  region.defer(cancelTimeout);
  const note = (condition: string, answer: true | string): void => {
    if (answer !== true) lastAnswers.set(condition, printable(answer));
    else if (lastAnswers.delete(condition) && lastAnswers.size === 0) {
      cancelTimeout();
      if (life.state === 'starting') scope.readiness.noteReady();
    }
  };

  // Probing waits for the start. Otherwise another server's answer would make a missing program count as ready.
  const onStart = (): void => {
    scope.onStart?.();
    for (const [condition, probe] of probes) {
      const polling = new AbortController();
      region.defer(() => polling.abort());
      poll(probe, polling, (answer) => note(condition, answer), condition !== 'its check');
      region.createSignal(polling);
    }
    probes.clear();
  };
  const { line } = ready;
  const onMessage = (message: unknown): void => {
    scope.onMessage?.(message);
    if (lastAnswers.has(messageCondition) && isWanted(message, ready.message)) note(messageCondition, true);
  };
  const watched = { ...scope, onStart, onMessage };
  // A server may say on stdout why it cannot start.
  if (line === undefined) return scope.stdout === UNSET_OUT ? { ...watched, stdout: tailOnly(scope) } : watched;
  return observeOutputs(watched, () => lineWatcher(line, tail, () => note(lineCondition, true)));
}

/** Returns the function that adds the end of stdout to the error of a server that died before it was ready. */
export function quotingStdout({ stdout }: Scope): (outcome: Outcome) => Promise<void> {
  const readTail = stdout.watchTail?.();
  return async (outcome) => {
    if (!(outcome instanceof ExitError)) return;
    const quoted = describeStderr(await readTail?.());
    if (!outcome.message.includes(quoted)) outcome.message += `\n  Its stdout ended with:${quoted}`;
  };
}

/** Probes the addresses before the start. If a running server is reused, this waits in the service's place until the stop. */
async function isReused(
  probes: ReadonlyMap<string, Probe>,
  policy: NonNullable<ReadyOptions['alreadyUp']>,
  command: () => string,
  scope: Scope,
): Promise<boolean> {
  const { region, cwd } = scope;
  const answering: string[] = [];
  for (const [address, probe] of probes) {
    const controller = new AbortController();
    const cancel = after(EARLY_TRY_MS[policy], () => controller.abort());
    if ((await probe(region.createSignal(controller)).finally(cancel)) === true) answering.push(address);
  }
  if (answering.length === 0 || region.stop) return region.stop !== undefined;
  if (policy === 'reuse' && answering.length === probes.size) {
    scope.readiness.noteReady();
    await new Promise<void>((stopped) => region.onStop(stopped)).finally(keepAlive());
    return true;
  }
  const problem = `${answering.join(' and ')} answered before ${subject(scope, command())} was started`;
  if (policy === 'fail')
    throw new PipewrightError(`Another server is in the way: ${problem}`, { command: command(), cwd });
  warn(scope.job.secrets.hide(`${problem}, so that may be another server. Set alreadyUp to 'fail' or 'reuse'.`));
  return false;
}

function poll(
  probe: Probe,
  polling: AbortController,
  onAnswer: (answer: true | string) => void,
  overlaps: boolean,
): void {
  const { signal } = polling;
  process.getBuiltinModule('node:events').setMaxListeners(0, signal);
  let patience = SECOND_TRY_MS;
  let cancelNext = ignore;
  const tryAfter = (milliseconds: number): void => {
    cancelNext();
    cancelNext = after(milliseconds, async () => {
      if (overlaps) tryAfter(patience);
      patience *= 2;
      const answer = await probe(signal);
      if (signal.aborted) return;
      patience /= 2;
      onAnswer(answer);
      if (answer !== true) tryAfter(POLL_MS);
      // This aborts the probes that overlap. A user's check is not aborted, as it may have passed its signal to other work.
      else if (overlaps) polling.abort();
    });
  };
  signal.addEventListener('abort', () => cancelNext());
  tryAfter(0);
}

/** As with a check, throwing counts as "not yet". */
function isWanted(message: unknown, wanted: ReadyOptions['message']): boolean {
  try {
    return typeof wanted === 'function'
      ? Boolean(wanted(message))
      : process.getBuiltinModule('node:util').isDeepStrictEqual(message, wanted);
  } catch {
    return false;
  }
}

/** The unfinished line is tested too, since some servers announce themselves without a line end. */
function lineWatcher(wanted: string | RegExp, tail: Tail, onMatch: () => void): Sink {
  const decoder = new TextDecoder();
  let unfinished = '';
  let hasMatched = false;
  const matches = (line: string): boolean => (typeof wanted === 'string' ? line.includes(wanted) : wanted.test(line));
  return {
    write(chunk) {
      tail.push(chunk);
      if (hasMatched) return;
      const lines = (unfinished + decoder.decode(chunk, { stream: true })).split(/\r?\n/);
      unfinished = lines.at(-1)!.slice(-LONGEST_LINE);
      hasMatched = lines.some((line) => line !== '' && matches(stripVTControlCharacters(line)));
      if (hasMatched) onMatch();
    },
  };
}
