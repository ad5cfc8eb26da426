import { ignore } from '../errors/thrown.ts';
import type { Cancel } from '../os/host/timers.ts';
import { isRealTimer, onNextTurn, startTimer } from '../os/host/timers.ts';

const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** A timer for which a very long wait does not overflow into none at all. */
export function after(milliseconds: number, act: () => void): Cancel {
  let cancel = ignore;
  const wait = (left: number): void => {
    cancel =
      left > LONGEST_TIMER_MS
        ? startTimer(LONGEST_TIMER_MS, () => wait(left - LONGEST_TIMER_MS))
        : startTimer(left, act);
  };
  if (Number.isFinite(milliseconds)) wait(milliseconds);
  return () => cancel();
}

/** For a time that the user gave. It runs in real time, but a test may also bring it about with its fake clock. */
export function afterUserTime(milliseconds: number, act: () => void): Cancel {
  const cancelReal = after(milliseconds, () => fire());
  const isFaked = !isRealTimer(globalThis.setTimeout) && milliseconds <= LONGEST_TIMER_MS;
  const { clearTimeout: clearFake } = globalThis;
  const fake = isFaked ? globalThis.setTimeout(() => fire(), milliseconds) : undefined;
  const cancel = (): void => {
    cancelReal();
    if (isFaked) clearFake(fake);
  };
  const fire = (): void => {
    cancel();
    act();
  };
  return cancel;
}

/** Timers fire before the loop polls, so after a stall this lets the events that were already due go first. */
export function afterEvents(milliseconds: number, act: () => void): Cancel {
  let cancel = after(milliseconds, () => {
    cancel = onNextTurn(act);
  });
  return () => cancel();
}

/** Keeps this process alive until cancelled. */
export function keepAlive(): Cancel {
  return after(Number.MAX_SAFE_INTEGER, ignore);
}

export const GAVE_UP = Symbol.for('pipewright.gave-up');

/** Settles as `work` does, unless the trigger that `arm` sets up fires first. */
export function unless<Value>(
  work: Promise<Value>,
  arm: (giveUp: () => void) => Cancel,
): Promise<Value | typeof GAVE_UP> {
  return new Promise((resolve, reject) => {
    const cancel = arm(() => {
      resolve(GAVE_UP);
      void Promise.resolve().then(() => cancel());
    });
    work.then(
      (value) => {
        cancel();
        resolve(value);
      },
      (thrown) => {
        cancel();
        reject(thrown);
      },
    );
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
