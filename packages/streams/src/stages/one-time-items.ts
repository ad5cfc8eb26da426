import type { Context } from '@pipewright/core';
import { attemptOf, hasMethod } from '@pipewright/core/internal';

// A generator object or a stream can be read once. Reading it again would give its rest, or nothing, and succeed.

type Items = Iterable<unknown> | AsyncIterable<unknown>;

/** The iterators and streams that have been read, except for those that turned out to be empty. */
const used = new WeakSet<object>();

/** Gives the same items. A retry of a used source fails. A later run may go on with one, and fails if nothing is left. */
export function claimItems(items: Items, context: Context): Items {
  const isAsync = Symbol.asyncIterator in items;
  const isStream = hasMethod(items, 'read') || hasMethod(items, 'getReader');
  const iterator = isAsync ? items[Symbol.asyncIterator]() : items[Symbol.iterator]();
  const source = isStream ? items : iterator;
  const wasUsed = used.has(source);
  const { isRetry, retry } = attemptOf(context);
  const usedUp = (): Error => {
    const reason = retry ? `. The first attempt: ${retry.firstFailure.message}` : '';
    return new Error(
      `the iterator or stream was read by an earlier ${retry ? 'attempt' : 'run'}, and cannot be read again. Give an array, or an object that makes a new iterator each time${reason}`,
    );
  };
  // Node destroys a stream when a loop leaves it, and would only say that it was aborted.
  if (wasUsed && (isRetry || Reflect.get(source, 'destroyed') === true)) throw usedUp();
  used.add(source);

  let isFirst = true;
  const checkFirst = (step: IteratorResult<unknown>): IteratorResult<unknown> => {
    if (step.done && wasUsed) throw usedUp();
    if (step.done) used.delete(source);
    return step;
  };
  const next = (): unknown => {
    const step = iterator.next();
    if (!isFirst) return step;
    isFirst = false;
    return isAsync ? Promise.resolve(step).then(checkFirst) : checkFirst(step as IteratorResult<unknown>);
  };
  const checked = { next, return: iterator.return?.bind(iterator) };
  return { [isAsync ? Symbol.asyncIterator : Symbol.iterator]: () => checked } as unknown as Items;
}
