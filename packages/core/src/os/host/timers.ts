import { ignore } from '../../errors/thrown.ts';
import { now } from './clock.ts';
import { isNode } from './platform.ts';

// Processes run in real time, so our timers must too, whether a test runner fakes them before or after we load.

export type Cancel = () => void;

const { setTimeout, clearTimeout, setImmediate, clearImmediate } = process.getBuiltinModule('node:timers');
const areReal = !isNode || (reachesLoop(setTimeout, clearTimeout) && reachesLoop(setImmediate, clearImmediate));

export function isRealTimer(candidate: unknown): boolean {
  return !isNode || (areReal && candidate === setTimeout);
}

function reachesLoop<Handle>(set: (act: () => void) => Handle, clear: (handle: Handle) => void): boolean {
  const before = process.getActiveResourcesInfo().length;
  const handle = set(ignore);
  const isCounted = process.getActiveResourcesInfo().length > before;
  clear(handle);
  return isCounted;
}

/** No test runner fakes `scheduler`, so it always reaches the real timers. It is slower, so it is only the fallback. */
function schedule(method: 'wait' | 'yield', act: () => void, milliseconds?: number, ref?: boolean): Cancel {
  const { scheduler } = process.getBuiltinModule('node:timers/promises');
  const controller = new AbortController();
  const { signal } = controller;
  Object.getPrototypeOf(scheduler)
    [method].call(scheduler, milliseconds, { signal, ref })
    .then(() => signal.aborted || act(), ignore);
  return () => controller.abort();
}

export function startTimer(milliseconds: number, act: () => void, keepsAlive = true): Cancel {
  if (!areReal) return schedule('wait', act, Math.max(milliseconds, 1), keepsAlive);
  const timer = setTimeout(act, milliseconds);
  if (!keepsAlive) timer.unref();
  return () => clearTimeout(timer);
}

export function onNextTurn(act: () => void): Cancel {
  if (!areReal) return schedule('yield', act);
  const immediate = setImmediate(act);
  return () => clearImmediate(immediate);
}

/** Waits two turns of the event loop. The loop polls between them, so all events that are due now come first. */
export function afterPolling(act: () => void): Cancel {
  let cancel = onNextTurn(() => {
    cancel = onNextTurn(act);
  });
  return () => cancel();
}

export function nextTurn(): Promise<void> {
  return new Promise((resolve) => onNextTurn(resolve));
}

/** Work that never waits lets timers and signals be heard this often. */
const BUSY_MS = 10;
let busySince: number | undefined;

/** Gives a turn of the event loop to wait for, if there has been none for a while. */
export function turnIfDue(): Promise<void> | undefined {
  if (busySince !== undefined) return now() - busySince > BUSY_MS ? nextTurn() : undefined;
  busySince = now();
  onNextTurn(() => {
    busySince = undefined;
  });
  return undefined;
}

export function pause(milliseconds: number): Promise<void> {
  return new Promise((resolve) => startTimer(milliseconds, resolve));
}
