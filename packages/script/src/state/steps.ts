// The interpreter is written as generators. They run straight through where nothing waits, as in a loop of built-ins, and
// yield a promise where something does.

import { turnIfDue } from '@pipewright/core/internal';

/** Yielded now and then by work that never waits, so that timers and signals are heard. */
export const BREATHE = Symbol('breathe');

/** Other steps that are yielded run on a stack of the driver's, so that deep recursion cannot overflow JavaScript's. */
export interface Steps<Result> extends Generator<Promise<unknown> | Steps<unknown> | typeof BREATHE, Result, unknown> {}

export function* waitFor<Result>(promise: Promise<Result>): Steps<Result> {
  return (yield promise) as Result;
}

export function* onOwnStack<Result>(steps: Steps<Result>): Steps<Result> {
  return (yield steps) as Result;
}

export function isSteps<Result>(result: Result | Steps<Result>): result is Steps<Result> {
  return typeof result === 'object' && result !== null && Symbol.iterator in result && 'next' in result;
}

class Driver<Result> {
  readonly #stack: Steps<unknown>[];

  constructor(steps: Steps<Result>) {
    this.#stack = [steps];
  }

  /** Goes on with a value or a failure, up to the end or the next wait. */
  advance(given: unknown, hasFailed: boolean): IteratorResult<Promise<unknown> | typeof BREATHE, Result> {
    const stack = this.#stack;
    for (let [value, isThrown] = [given, hasFailed]; ; ) {
      try {
        const step = isThrown ? stack.at(-1)!.throw(value) : stack.at(-1)!.next(value);
        [value, isThrown] = [step.value, false];
        if (step.done) stack.pop();
        else if (step.value === BREATHE || 'then' in step.value) return { value: step.value };
        else stack.push(step.value);
      } catch (thrown) {
        [value, isThrown] = [thrown, true];
        stack.pop();
      }
      if (stack.length > 0) continue;
      if (isThrown) throw value;
      return { done: true, value: value as Result };
    }
  }
}

export async function drive<Result>(steps: Steps<Result>): Promise<Result> {
  const driver = new Driver(steps);
  for (let step = driver.advance(undefined, false); ; ) {
    if (step.done) return step.value;
    const promise = step.value === BREATHE ? turnIfDue() : step.value;
    let [value, hasFailed]: [unknown, boolean] = [undefined, false];
    try {
      if (promise) value = await promise;
    } catch (thrown) {
      [value, hasFailed] = [thrown, true];
    }
    step = driver.advance(value, hasFailed);
  }
}

/** For steps within code that cannot wait. If they must, they are left to end by themselves, and `cannotWait` throws. */
export function driveNow<Result>(steps: Steps<Result>, cannotWait: () => never): Result {
  const driver = new Driver(steps);
  for (let step = driver.advance(undefined, false); ; step = driver.advance(undefined, false)) {
    if (step.done) return step.value;
    if (step.value === BREATHE) continue;
    const unwind = async (first: Promise<unknown>): Promise<void> => {
      for (let waiting: unknown = first; ; ) {
        const next = driver.advance(await waiting, false);
        if (next.done) return;
        waiting = next.value;
      }
    };
    unwind(step.value).catch(() => {});
    cannotWait();
  }
}
