import { Readable } from 'node:stream';
import { type Builder, funcOut, type Job } from '@pipewright/core';
import { planOf } from '@pipewright/core/internal';

/** The stream has a job of its own, whose live streams nobody could write or read. Gives no stage. */
export function refuseLiveStreams(builder: Builder): [] {
  const { stdin, stderr } = planOf('toReadable', builder).settings;
  const setter = stdin?.kind === 'live' ? 'liveIn' : stderr?.kind === 'live' ? 'liveErr' : undefined;
  if (setter) throw new TypeError(`${setter} needs a Job: call start() instead, with liveOut`);
  return [];
}

/** A builder's stdout as a stream. Its failure comes after the last chunk. */
export function readableOf(builder: Builder): Readable {
  let job: Job | undefined;
  let isWanted = false;
  let wake = (): void => {};
  const wanted = async (): Promise<void> => {
    while (!isWanted && !readable.destroyed) {
      await new Promise<void>((resolve) => {
        wake = resolve;
      });
    }
    isWanted = false;
  };
  const relay = async (output: Readable): Promise<void> => {
    for await (const chunk of output) {
      await wanted();
      readable.push(chunk);
    }
  };
  const run = async (): Promise<void> => {
    job = builder.withStreams(funcOut(relay)).start();
    await job.wait().finally(wanted);
    readable.push(null);
  };
  const readable: Readable = new Readable({
    // Nothing is read ahead, since destroying the stream with an error drops what it holds.
    highWaterMark: 0,
    read() {
      isWanted = true;
      wake();
      if (!job) run().catch((error) => readable.destroy(error));
    },
    destroy(error, done) {
      wake();
      void Promise.allSettled([job?.[Symbol.asyncDispose]()]).then(() => done(error));
    },
  });
  return readable;
}
