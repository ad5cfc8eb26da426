// Never run. The type checker reads this file, and fails if a line stops compiling or an expected error goes away.
import {
  Builder,
  cmd,
  type Duration,
  ExitError,
  FanOut,
  forwardOut,
  type OutputResult,
  type Result,
  type RunEvent,
  type StoppedCommand,
} from 'pipewright';
import { expectTypeOf } from 'vitest';

const builder = cmd`true`;

// Users implement, extend and assign results, so a result stays an interface with no new required field.
interface NamedResult extends Result {
  readonly name: string;
}
const handMade: NamedResult = { name: 'a', ok: Math.random() > 0.5, exitCode: 0, durationMs: 0 };
let result = await builder.tryRun();
result = handMade;
expectTypeOf({ ...handMade, stdout: '', stderr: '' }).toExtend<OutputResult>();

export class Logged extends Builder {
  override async tryRun(): Promise<NamedResult> {
    return handMade;
  }

  override withTimeout(duration: Duration): this {
    return super.withTimeout(duration);
  }
}

// Users switch over events, so the union gains no member.
expectTypeOf<RunEvent['type']>().toEqualTypeOf<'start' | 'exit' | 'retry'>();

if (result.error) expectTypeOf(result.error.message).toBeString();
if (result.error instanceof ExitError) expectTypeOf(result.error.signal).toEqualTypeOf<string | undefined>();
expectTypeOf(result.stopped?.commands).toEqualTypeOf<readonly StoppedCommand[] | undefined>();
expectTypeOf(builder.ok()).toEqualTypeOf<Promise<boolean>>();

const job = builder.withRestart({ input: 'discard' }).start();
expectTypeOf(job.stop()).toEqualTypeOf<Promise<void>>();
expectTypeOf(job.messages<number>({ signal: undefined })).toExtend<AsyncIterable<number>>();

declare const options: { cwd?: string; signal?: AbortSignal; timeout?: number; verbose?: boolean; jobs?: number };
FanOut(builder)
  .withWorkingDir(options.cwd)
  .withSignal(options.signal)
  .withTimeout(options.timeout)
  .withStreams(options.verbose ? forwardOut : undefined)
  .withMaxConcurrency(options.jobs);

// @ts-expect-error Leaving it out by accident would leak the environment.
builder.withEnv(undefined);
// @ts-expect-error The value may be undefined, but not missing.
builder.withTimeout();
// @ts-expect-error It is 'keep' or 'discard'.
builder.withRestart({ input: 'drop' });
