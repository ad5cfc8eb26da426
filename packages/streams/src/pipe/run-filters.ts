import { once } from 'node:events';
import { type Context, LimitError } from '@pipewright/core';
import { ignore, nextTurn, now } from '@pipewright/core/internal';
import { chunksOf, type Flow, stdinWasCutShort } from '../flow/flow.ts';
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
  async function* collectFailure<Item>(items: AsyncIterable<Item>): AsyncGenerator<Item> {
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

  let hasReadStdin = false;
  // A source ignores its input, so stdin is not touched until it is read.
  const readStdin = (): AsyncIterator<Buffer> =>
    context.stdin
      .once('end', () => {
        hasReadStdin = true;
      })
      [Symbol.asyncIterator]();
  const wasCutShort = async (): Promise<boolean> => failures.length > 0 || (hasReadStdin && stdinWasCutShort(context));
  const run = { ...pipeRun, context, wasCutShort };
  let flow: Flow = { chunks: { [Symbol.asyncIterator]: readStdin } };
  const made: AsyncGenerator<unknown>[] = [];
  const follow = <Item>(items: AsyncIterable<Item>): AsyncIterable<Item> => {
    const followed = collectFailure(items);
    made.push(followed);
    return followed;
  };
  for (const { apply } of filters) {
    const next = apply(flow, run);
    flow = 'chunks' in next ? { chunks: follow(next.chunks) } : { batches: follow(next.batches) };
  }
  try {
    for await (const chunk of chunksOf(flow)) {
      if (chunk.length > 0 && !context.stdout.write(chunk)) await once(context.stdout, 'drain', { signal });
    }
  } finally {
    // A filter may have left its input open, and a file with it. Closing may wait for a silent source, so it is not awaited.
    for (const each of made) each.return(undefined).catch(ignore);
  }
  if (failures.length > 0) throw failures[0];
}
