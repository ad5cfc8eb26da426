import type { OutputSpec, Plan } from '../plan/plan.ts';
import { LineSplitter } from '../text/line-splitter.ts';
import { stopQuietly } from './job.ts';
import { alsoTo } from './running.ts';
import { orThrow, type Started, start } from './start.ts';

type Step = IteratorResult<string, undefined>;

/** Written by hand, as an async generator costs several promises per line. */
export function iterateLines(plan: Plan, separator: string | undefined): AsyncIterableIterator<string> {
  const batches: { lines: string[]; taken: () => void }[] = [];
  let lines: string[] = [];
  let index = 0;
  let started: Started | undefined;
  let jobEnded = false;
  let closed = false;
  let wake = (): void => {};
  let waiting: Promise<Step> | undefined;

  // The writer waits until its batch is taken, which is the backpressure.
  const offer = (batch: string[]): Promise<void> | undefined => {
    if (closed || batch.length === 0) return undefined;
    return new Promise((taken) => {
      batches.push({ lines: batch, taken });
      wake();
    });
  };
  const spec: OutputSpec = {
    kind: 'sink',
    open: (limits) => {
      const splitter = new LineSplitter(limits, { separator });
      return { borrows: true, write: (chunk) => offer(splitter.push(chunk)), end: () => void offer(splitter.finish()) };
    },
  };

  const nextBatch = async (): Promise<Step> => {
    if (!started && !closed) {
      started = start(alsoTo(plan, 'stdout', spec));
      void started.result().then(() => {
        jobEnded = true;
        wake();
      });
    }
    while (batches.length === 0 && !jobEnded && !closed) {
      await new Promise<void>((resolve) => {
        wake = resolve;
      });
    }
    const batch = batches.shift();
    if (batch) {
      batch.taken();
      lines = batch.lines;
      index = 1;
      return { value: lines[0]!, done: false };
    }
    if (!closed) {
      closed = true;
      orThrow(await started!.result());
    }
    return { value: undefined, done: true };
  };

  const next = (): Promise<Step> => {
    if (waiting) return waiting.then(next, next);
    if (index < lines.length) return Promise.resolve({ value: lines[index++]!, done: false });
    waiting = nextBatch().finally(() => {
      waiting = undefined;
    });
    return waiting;
  };

  return {
    next,
    async return() {
      const wasOpen = !closed;
      closed = true;
      lines = [];
      for (const { taken } of batches.splice(0)) taken();
      wake();
      if (wasOpen && started) await stopQuietly(started);
      return { value: undefined, done: true };
    },
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}
