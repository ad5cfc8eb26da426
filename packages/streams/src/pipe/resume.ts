import { Writable } from 'node:stream';
import { type Builder, type Context, PipewrightError } from '@pipewright/core';
import { attemptOf, ignore } from '@pipewright/core/internal';
import { Resumption } from '../flow/resumption.ts';
import type { PipeOptions, Stage } from '../stage-model/stage.ts';

/** Whether the pipe is retried, and its output is a response. A later command's output is its own, and may be a log. */
export function isRetriedDownload(stages: readonly Stage[], { hasRetry }: PipeOptions): boolean {
  return hasRetry === true && stages.findLast(({ output }) => output)?.output === 'response';
}

/** The resumptions of one destination: one for each run, which all its attempts share. */
export class Resumptions {
  readonly #byRun = new WeakMap<object, Resumption>();

  beginAttempt(context: Context): Resumption {
    const run = attemptOf(context).retried ?? context;
    const resumption = this.#byRun.get(run) ?? new Resumption();
    this.#byRun.set(run, resumption);
    resumption.beginAttempt();
    return resumption;
  }
}

/** Gives a function that runs one attempt of `download`, and repeats nothing that its stdout still holds. */
export function resuming(download: Builder, { isLive }: PipeOptions): (context: Context) => Promise<void> {
  const resumptions = new Resumptions();
  return async (context) => {
    const kept = isLive ? 'all' : (attemptOf(context).retried?.keptOutput ?? 'none');
    if (kept === 'none') return download.execute(context);
    const resumption = resumptions.beginAttempt(context);
    if (kept === 'some' && resumption.hasPassedAny) {
      throw new PipewrightError(
        'The retry cannot go on: a failed attempt has passed on some output, which only some of its destinations can take back. Download with writeFile() first',
      );
    }
    const stdout = new Writable({
      write(chunk: Buffer, _encoding, done) {
        try {
          context.stdout.write(resumption.take(chunk), done);
        } catch (thrown) {
          done(thrown as Error);
        }
      },
    }).on('error', ignore);
    await download.execute({ ...context, stdout });
    if (!resumption.hasCaughtUp) throw resumption.mismatch();
  };
}
