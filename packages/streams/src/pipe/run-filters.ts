import { once } from 'node:events';
import { type Context, LimitError } from '@pipewright/core';
import { nextTurn, now } from '@pipewright/core/internal';
import { chunksOf, type Flow } from '../flow/flow.ts';
import type { Filter, PipeRun } from '../stage-model/stage.ts';

const BUSY_MS = 10;

/** Runs neighbouring filters inside one function, from the context's stdin to its stdout. */
export async function runFilters(
  filters: readonly { apply: Filter }[],
  context: Context,
  pipeRun: PipeRun,
): Promise<void> {
  const { signal } = context;
  const failures: unknown[] = [];
  let lastTurn = now();

  // As in a shell, a filter's failure is the end of the input to the next, which still finishes its work.
  async function* collectFailure<Item>(items: AsyncIterable<Item>): AsyncIterable<Item> {
    try {
      for await (const item of items) {
        // A source that never waits must not keep timers and signals from being heard.
        if (now() - lastTurn > BUSY_MS) {
          await nextTurn();
          lastTurn = now();
        }
        signal.throwIfAborted();
        yield item;
      }
    } catch (thrown) {
      if (signal.aborted || thrown instanceof LimitError) throw thrown;
      failures.push(thrown);
    }
  }

  const run = { ...pipeRun, context };
  // A source ignores its input, so stdin is not touched until it is read.
  let flow: Flow = { chunks: { [Symbol.asyncIterator]: () => context.stdin[Symbol.asyncIterator]() } };
  for (const { apply } of filters) {
    const made = apply(flow, run);
    flow = 'chunks' in made ? { chunks: collectFailure(made.chunks) } : { batches: collectFailure(made.batches) };
  }
  for await (const chunk of chunksOf(flow)) {
    if (chunk.length > 0 && !context.stdout.write(chunk)) await once(context.stdout, 'drain', { signal });
  }
  if (failures.length > 0) throw failures[0];
}
