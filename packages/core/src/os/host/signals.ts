import { onExit } from 'signal-exit';
import { ignore } from '../../errors/thrown.ts';
import { isWindows, isWorker } from './platform.ts';
import { signalNumber } from './signal-numbers.ts';
import { rememberTerminal, restoreNodeHandlers, restoreTerminal } from './terminal.ts';
import { startTimer } from './timers.ts';

const ENDING_SIGNALS: readonly NodeJS.Signals[] = ['SIGINT', 'SIGTERM', 'SIGHUP'];
/** Marks our listeners, also for another copy of this library in the same process. */
const OURS = Symbol.for('pipewright.signal-listener');
/** Jest gives its tests a copy of `process`, and takes signal-exit's state apart before we have stopped listening. */
const hearsNoSignals =
  isWorker || (Boolean(process.env.JEST_WORKER_ID) && !(process.getBuiltinModule('node:fs') instanceof Object));
const CONTROL_C_EXIT = 0xc000013a;
/** We exit after this long if someone else's listener takes the signal and does not end the process. */
const EXIT_ANYWAY_MS = 500;

/**
 * Calls `onSignal` for an ending signal that the application has no handler for, and `onLastMoment` synchronously
 * when the process exits in any other way. Returns the function that removes all listeners.
 */
export function watchHost(onSignal: (signal: NodeJS.Signals) => void, onLastMoment: () => void): () => void {
  const removeExitHandler = atLastMoment(onLastMoment);
  if (hearsNoSignals) return removeExitHandler;
  rememberTerminal();
  let showListeners: (() => void) | undefined;
  const listeners = ENDING_SIGNALS.map((signal) => {
    const hear = (): void => {
      if (countApplicationHandlers(signal) === 0) onSignal(signal);
      else showListeners ??= hideListeners();
    };
    const listener = Object.assign(hear, { [OURS]: true });
    // Our listener must run first, because a `once` handler is removed when it runs, and we would not see it.
    process.prependListener(signal, listener);
    return { signal, listener };
  });
  return () => {
    showListeners?.();
    for (const { signal, listener } of listeners) process.off(signal, listener);
    removeExitHandler();
  };
}

/** Calls `act` synchronously when the process exits or a signal ends it, until the returned function is called. */
export function atLastMoment(act: () => void): () => void {
  if (hearsNoSignals) {
    process.on('exit', act);
    return () => process.off('exit', act);
  }
  const remove = onExit((_code, signal) => {
    act();
    if (!signal) return;
    restoreNodeHandlers();
    // Process 1 is not ended by a signal that it has no handler for.
    if (process.pid === 1) void Promise.resolve().then(() => exitAs(signal));
  });
  return () => {
    remove();
    restoreNodeHandlers();
  };
}

function exitAs(signal: NodeJS.Signals): never {
  return process.exit(128 + signalNumber(signal)!);
}

/** Each loaded copy of signal-exit, version 4 or 3, has one listener that is not the application's. */
function countApplicationHandlers(signal: NodeJS.Signals): number {
  const countAt = (holder: object, key: PropertyKey): number => Reflect.get(holder, key)?.count ?? 0;
  const passive = countAt(globalThis, Symbol.for('signal-exit emitter')) + countAt(process, '__signal_exit_emitter__');
  return Math.max(0, process.listeners(signal).filter((listener) => !(OURS in listener)).length - passive);
}

/**
 * Some handlers end the process only if no other listener is left, as Prisma's does. We defer to them, so they must not
 * defer to us. Removing our listeners would not do, as a second signal would then end the process with no cleanup. So
 * `process.listenerCount` leaves them out, until the returned function is called.
 */
function hideListeners(): () => void {
  const { listenerCount } = process;
  const wasReplaced = Object.hasOwn(process, 'listenerCount');
  let isHiding = true;
  const hiding: typeof listenerCount = (event, ...rest) =>
    isHiding && rest.length === 0 && ENDING_SIGNALS.includes(event as NodeJS.Signals)
      ? countApplicationHandlers(event as NodeJS.Signals)
      : listenerCount.call(process, event, ...rest);
  // When a listener is removed, Node itself counts the rest, and stops catching the signal if there are none.
  const reveal = (): void => {
    isHiding = false;
  };
  const hide = (): void => {
    isHiding = true;
  };
  const emitter: NodeJS.EventEmitter = process;
  emitter.prependListener('removeListener', reveal).on('removeListener', hide);
  process.listenerCount = hiding;
  return () => {
    emitter.off('removeListener', hide).off('removeListener', reveal);
    reveal();
    if (process.listenerCount !== hiding) return;
    if (wasReplaced) process.listenerCount = listenerCount;
    else Reflect.deleteProperty(process, 'listenerCount');
  };
}

/** Ends this process by the signal. The caller must have removed our listeners. */
export function dieBy(signal: NodeJS.Signals): void {
  if (isWindows) exitAs(signal);
  restoreTerminal();
  if (process.pid === 1) exitAs(signal);
  // Other users of signal-exit raise the signal again, and the timer keeps the loop alive for them.
  if (process.listenerCount(signal) > 0) atLastMoment(ignore);
  startTimer(EXIT_ANYWAY_MS, () => exitAs(signal));
  process.kill(process.pid, signal);
}

/** Ctrl-C reaches us and our children together, but we may hear of a child's end first. */
export function mayBeOurSignalToo(status: { readonly code: number }): boolean {
  if (status.code <= 128) return false;
  return status.code === CONTROL_C_EXIT || ENDING_SIGNALS.some((signal) => status.code === 128 + signalNumber(signal)!);
}
