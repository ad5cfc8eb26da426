import { nextTurn, now } from '@pipewright/core/internal';

// Small files are read many times faster without the thread pool. Long loops over them therefore pause now and then,
// so that timers and signals are heard.

const LONGEST_STRETCH_MS = 20;

let lastTurn = 0;

export function isTurnDue(): boolean {
  return now() - lastTurn > LONGEST_STRETCH_MS;
}

/** Lets the event loop run once. Throws if the work was stopped meanwhile. */
export async function takeTurn(signal?: AbortSignal): Promise<void> {
  await nextTurn();
  lastTurn = now();
  signal?.throwIfAborted();
}

/** Stops waiting when the signal fires. The work goes on, as others may wait for it too. */
export function untilStopped<Value>(work: Promise<Value>, signal: AbortSignal | undefined): Promise<Value> {
  if (!signal) return work;
  return new Promise((resolve, reject) => {
    const stop = (): void => reject(signal.reason);
    if (signal.aborted) stop();
    signal.addEventListener('abort', stop);
    void work.then(resolve, reject).then(() => signal.removeEventListener('abort', stop));
  });
}
