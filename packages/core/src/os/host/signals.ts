import { onExit } from 'signal-exit';
import { isWindows, isWorker } from './platform.ts';
import { signalNumber } from './signal-numbers.ts';

const ENDING_SIGNALS: readonly NodeJS.Signals[] = ['SIGINT', 'SIGTERM', 'SIGHUP'];
/** Marks our listeners, also for another copy of this library in the same process. */
const OURS = Symbol.for('pipewright.signal-listener');
const CONTROL_C_EXIT = 0xc000013a;
/** Process 1 is not ended by a signal that it has no handler for. */
const EXIT_ANYWAY_MS = 500;

/**
 * Calls `onSignal` for an ending signal that the application has no handler for, and `onLastMoment` synchronously
 * when the process exits in any other way. Returns the function that removes all listeners.
 */
export function watchHost(onSignal: (signal: NodeJS.Signals) => void, onLastMoment: () => void): () => void {
  if (isWorker) {
    process.on('exit', onLastMoment);
    return () => process.off('exit', onLastMoment);
  }
  // Returning true from the handler would swallow the signal.
  const removeExitHandler = onExit(() => void onLastMoment());
  const listeners = ENDING_SIGNALS.map((signal) => {
    const listener = Object.assign(() => hasApplicationHandler(signal) || onSignal(signal), { [OURS]: true });
    // First in line, because a `once` handler is off the list by the time it has run.
    process.prependListener(signal, listener);
    return { signal, listener };
  });
  return () => {
    for (const { signal, listener } of listeners) process.off(signal, listener);
    removeExitHandler();
  };
}

/** Each loaded copy of signal-exit, version 4 or 3, has one listener that is not the application's. */
function hasApplicationHandler(signal: NodeJS.Signals): boolean {
  const countAt = (holder: object, key: PropertyKey): number => Reflect.get(holder, key)?.count ?? 0;
  const passive = countAt(globalThis, Symbol.for('signal-exit emitter')) + countAt(process, '__signal_exit_emitter__');
  return process.listeners(signal).filter((listener) => !(OURS in listener)).length > passive;
}

/** Our listeners must be gone by now. */
export function dieBy(signal: NodeJS.Signals): void {
  const exit = (): never => process.exit(128 + signalNumber(signal)!);
  if (isWindows) exit();
  // The timer also keeps the loop alive for other users of signal-exit, who raise the signal again.
  setTimeout(exit, EXIT_ANYWAY_MS);
  process.kill(process.pid, signal);
}

/** Ctrl-C reaches us and our children together, but we may hear of a child's end first. */
export function mayBeOurSignalToo(status: { readonly code: number }): boolean {
  if (status.code <= 128) return false;
  return status.code === CONTROL_C_EXIT || ENDING_SIGNALS.some((signal) => status.code === 128 + signalNumber(signal)!);
}
