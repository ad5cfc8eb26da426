import { onExit } from 'signal-exit';

// All our users share one handler in signal-exit, so that its listeners can be taken away for a while.

type Act = (signal: NodeJS.Signals | null) => void;

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

const acts = new Set<Act>();
let unhook: (() => void) | undefined;
/** Whether signal-exit's listeners came with our handler, and so can be silenced. */
let ownsListeners = false;
let isPaused = false;

function runAll(signal: NodeJS.Signals | null): void {
  for (const act of [...acts]) act(signal);
}

function onPlainExit(): void {
  runAll(null);
}

function hook(): void {
  const before = SIGNALS.map((signal) => process.listeners(signal));
  unhook = onExit((_code, signal) => runAll(signal));
  ownsListeners = false;
  for (const [index, signal] of SIGNALS.entries()) {
    const listener = process.listeners(signal).find((each) => !before[index]!.includes(each));
    if (!listener) continue;
    ownsListeners = true;
    // A listener that is removed during an event still gets that event, and this one would then end the process.
    // Node finds a wrapper by its `listener`, so signal-exit can still remove it.
    const unlessPaused = Object.assign(() => isPaused || listener(signal), { listener });
    process.off(signal, listener).on(signal, unlessPaused);
  }
}

function update(): void {
  const isWanted = acts.size > 0 && !isPaused;
  if (isWanted && !unhook) hook();
  if (isWanted) return;
  unhook?.();
  unhook = undefined;
}

/** Calls `act` when the process exits or a signal ends it, until the returned function is called. */
export function addLastAct(act: Act): () => void {
  acts.add(act);
  update();
  return () => {
    acts.delete(act);
    update();
  };
}

/** For use within a signal's listener. Only an exit is heard until the returned function is called. */
export function pauseLastMoment(): () => void {
  isPaused = true;
  process.on('exit', onPlainExit);
  if (ownsListeners) update();
  else process.nextTick(update);
  return () => {
    isPaused = false;
    process.off('exit', onPlainExit);
    update();
  };
}
