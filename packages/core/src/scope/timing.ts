const LONGEST_TIMER_MS = 2 ** 31 - 1;

export type Cancel = () => void;

/** Like setTimeout, but a very long wait does not overflow into none at all. */
export function after(milliseconds: number, act: () => void): Cancel {
  let timer: NodeJS.Timeout | undefined;
  const wait = (left: number): void => {
    timer =
      left > LONGEST_TIMER_MS ? setTimeout(wait, LONGEST_TIMER_MS, left - LONGEST_TIMER_MS) : setTimeout(act, left);
  };
  if (Number.isFinite(milliseconds)) wait(milliseconds);
  return () => clearTimeout(timer);
}

/** Timers fire before the loop polls, so after a stall this lets the events that were already due go first. */
export function afterEvents(milliseconds: number, act: () => void): Cancel {
  let immediate: NodeJS.Immediate | undefined;
  const cancel = after(milliseconds, () => {
    immediate = setImmediate(act);
  });
  return () => {
    cancel();
    clearImmediate(immediate);
  };
}

export function nextTurn(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}

export const GAVE_UP = Symbol('gave up');

/** Settles as `work` does, unless the trigger that `arm` sets up fires first. */
export function unless<Value>(
  work: Promise<Value>,
  arm: (giveUp: () => void) => Cancel,
): Promise<Value | typeof GAVE_UP> {
  return new Promise((resolve, reject) => {
    const cancel = arm(() => {
      resolve(GAVE_UP);
      queueMicrotask(() => cancel());
    });
    work.finally(cancel).then(resolve, reject);
  });
}

export function never<Value>(): Promise<Value> {
  return new Promise(() => {});
}

const abortWatchers = new WeakMap<AbortSignal, { acts: Set<() => void>; listener: () => void }>();

/** Any number of jobs share one listener, so there is no MaxListeners warning. */
export function onAbort(signal: AbortSignal, act: () => void): Cancel {
  let watcher = abortWatchers.get(signal);
  if (!watcher) {
    const acts = new Set<() => void>();
    watcher = {
      acts,
      listener() {
        for (const each of acts) each();
      },
    };
    abortWatchers.set(signal, watcher);
  }
  const { acts, listener } = watcher;
  if (acts.size === 0) signal.addEventListener('abort', listener);
  acts.add(act);
  return () => {
    acts.delete(act);
    if (acts.size === 0) signal.removeEventListener('abort', listener);
  };
}
