import { ignore, startTimer } from '@pipewright/core/internal';
import { detachAll } from '../flow/byte-strings.ts';
import { inBatches } from '../flow/flow.ts';
import * as check from '../stage-model/check.ts';
import { eachBatch, lineFilter, PURE } from '../stage-model/kinds.ts';
import type { Stage } from '../stage-model/stage.ts';

export function first(count: number): Stage {
  check.whole('the count', count, 0);
  return lineFilter(
    check.call('first', count),
    async function* (batches) {
      if (count === 0) return yield* awaitEarlyFailure(batches);
      let left = count;
      for await (const lines of batches) {
        yield lines.length > left ? lines.slice(0, left) : lines;
        left -= lines.length;
        if (left <= 0) return;
      }
    },
    { stopsUpstream: true, isPure: true },
  );
}

const EARLY_FAILURE_MS = 250;

/**
 * `first(0)` waits a moment for its source, so that an immediate failure is seen. It does not wait for a silent source.
 */
async function* awaitEarlyFailure(batches: AsyncIterable<string[]>): AsyncIterable<string[]> {
  const iterator = batches[Symbol.asyncIterator]();
  let cancel = ignore;
  const heard = iterator.next().then(() => iterator.return?.());
  const waited = new Promise<void>((resolve) => {
    cancel = startTimer(EARLY_FAILURE_MS, resolve);
  });
  await Promise.race([heard, waited]).finally(cancel);
  yield [];
}

/** The last `count` lines so far. */
class Window {
  readonly #count: number;
  #lines: string[] = [];
  #start = 0;

  constructor(count: number) {
    this.#count = count;
  }

  /** Returns the lines that have dropped out. */
  push(lines: readonly string[]): string[] {
    const passing = Math.max(0, lines.length - this.#count);
    for (const line of detachAll(lines.slice(passing))) this.#lines.push(line);
    const end = Math.max(this.#start, this.#lines.length - this.#count);
    const dropped = this.#lines.slice(this.#start, end).concat(lines.slice(0, passing));
    this.#start = end;
    if (this.#start > this.#lines.length / 2) [this.#lines, this.#start] = [this.lines, 0];
    return dropped;
  }

  get lines(): string[] {
    return this.#lines.slice(this.#start);
  }
}

export function last(count: number): Stage {
  return lineFilter(
    check.call('last', check.whole('the count', count, 0)),
    async function* (batches) {
      const window = new Window(count);
      for await (const lines of batches) window.push(lines);
      yield* inBatches(window.lines);
    },
    PURE,
  );
}

export function skipLast(count: number): Stage {
  return eachBatch(check.call('skipLast', check.whole('the count', count, 0)), () => {
    const window = new Window(count);
    return (lines) => window.push(lines);
  });
}

function byNumber(label: string, keeps: (lineNumber: number) => boolean): Stage {
  return eachBatch(label, () => {
    let seen = 0;
    return (lines) => lines.filter(() => keeps(++seen));
  });
}

export function skip(count: number): Stage {
  return byNumber(check.call('skip', check.whole('the count', count, 0)), (number) => number > count);
}

export function sample(every: number): Stage {
  return byNumber(check.call('sample', check.whole('the step', every, 1)), (number) => number % every === 0);
}
