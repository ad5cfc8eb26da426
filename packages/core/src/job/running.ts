import { currentScript } from '../engine/kinds/current-call.ts';
import { meansNo } from '../errors/answers.ts';
import type { PipewrightError } from '../errors/errors.ts';
import { isSilentExit } from '../errors/exits.ts';
import { BROKEN_PIPE, failed, hasReason } from '../errors/outcome.ts';
import { placesOf } from '../errors/places.ts';
import { type OutputSpec, type Plan, withSettings } from '../plan/plan.ts';
import { secretsOf } from '../plan/secrets.ts';
import type { Context, OutputResult, Result } from '../plan/types.ts';
import { labelOf } from '../shell/describe.ts';
import { Capture, parseJSON, withoutLineEnds } from '../text/capture.ts';
import { loadEngine, runJob, start, tryRunJob } from './start.ts';

/** Adds a destination to the one already set. An aliased stream has none of its own, as in `$(command >&2)`. */
export function alsoTo(plan: Plan, stream: 'stdout' | 'stderr', added: OutputSpec): Plan {
  const set = plan.settings[stream];
  if (set?.kind === 'other') return plan;
  return withSettings(plan, {
    [stream]: set && set.kind !== 'discard' ? { kind: 'tee', branches: [set, added] } : added,
  });
}

/** Each attempt opens a new capture, so the last one's output is what remains. */
function lastCapture(): { spec: OutputSpec; last(): Capture } {
  let capture = new Capture({ captureBytes: 0 });
  return {
    spec: {
      kind: 'sink',
      open: (limits) => {
        capture = new Capture(limits);
        return capture;
      },
    },
    last: () => capture,
  };
}

async function captureStdout(plan: Plan): Promise<Capture> {
  const stdout = lastCapture();
  const { error } = await tryRunJob(alsoTo(plan, 'stdout', stdout.spec));
  if (error) throw withStdout(error, stdout.last());
  return stdout.last();
}

/** It is not enumerable, so that printing the error puts no data in a log. */
function withStdout(error: unknown, capture: Capture): unknown {
  return Object.defineProperty(error, 'stdout', { configurable: true, get: () => capture.view().toString() });
}

export async function captureBytes(plan: Plan): Promise<Buffer> {
  return (await captureStdout(plan)).bytes();
}

export async function captureText(plan: Plan): Promise<string> {
  return withoutLineEnds((await captureStdout(plan)).view()).toString();
}

export async function captureJSON(plan: Plan): Promise<unknown> {
  const capture = await captureStdout(plan);
  try {
    return parseJSON(capture.view(), `The output of \`${labelOf(plan, secretsOf(plan).hide)}\``);
  } catch (thrown) {
    throw withStdout(thrown, capture);
  }
}

export async function captureOutput(plan: Plan): Promise<OutputResult> {
  const stdout = lastCapture();
  const stderr = lastCapture();
  const result = await tryRunJob(alsoTo(alsoTo(plan, 'stdout', stdout.spec), 'stderr', stderr.spec));
  return { ...result, stdout: stdout.last().view().toString(), stderr: stderr.last().view().toString() };
}

/** It counts as a capture, so that a dry run does not invent the answer. */
export async function succeeds(plan: Plan): Promise<boolean> {
  const { error } = await start(withSettings(plan, { isCapture: true }), { isTest: true }).result();
  if (error && !meansNo(error)) throw error;
  return !error;
}

export async function resultOf(plan: Plan): Promise<Result> {
  const started = start(plan);
  const result = await started.result();
  return (await started.running)?.forChoosing(result) ?? result;
}

export async function runAsScript(plan: Plan): Promise<Result> {
  // Inside a Script we neither forward nor exit: the script has its own streams, and its cleanups must still run.
  if (currentScript()) return runJob(plan);
  const forwarded = {
    stdin: { kind: 'forward' },
    stdout: { kind: 'forward', fd: 1 },
    stderr: { kind: 'forward', fd: 2 },
  } as const;
  return runJob({ ...plan, settings: { ...forwarded, ...plan.settings } }).catch(exitAfterFailure);
}

/** A faked command has no process, and nor has one in a dry run. No signal can be sent to NaN by mistake. */
export async function runDetached(plan: Plan): Promise<{ pid: number }> {
  let pid = Number.NaN;
  const detach = (started: number): void => {
    pid = started;
  };
  const nothing = { kind: 'discard' } as const;
  await runJob({ ...plan, settings: { stdin: nothing, stdout: nothing, stderr: nothing, ...plan.settings, detach } });
  return { pid };
}

/** Prints the failure in short, and ends the process with its code. `place` is the line of the script that failed. */
export async function exitAfterFailure(error: PipewrightError, place?: string): Promise<never> {
  const places = placesOf(error);
  if (place && places.length === 0) places.push(place);
  const where = places.map((each) => `\n  at ${each}`).join('');
  // As in a shell, losing the reader of stdout is not worth a message.
  const isQuiet = (error.exitCode === BROKEN_PIPE && !hasReason(error)) || isSilentExit(error);
  return (await loadEngine()).failProcess(isQuiet ? '' : error.message + where, error.exitCode, error);
}

export async function executeIn(plan: Plan, context: Context): Promise<void> {
  if (plan.error) throw plan.error;
  const engine = await loadEngine();
  const outcome = engine.runInContext(plan, context);
  if (!outcome) await runJob(engine.adoptContext(plan, context));
  else if (failed(await outcome)) throw await outcome;
}
