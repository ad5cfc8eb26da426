import { ignore } from '../../errors/thrown.ts';
import { now } from '../../os/host/clock.ts';
import { dieBy, watchHost } from '../../os/host/signals.ts';
import { afterPolling } from '../../os/host/timers.ts';
import { killAllTreesNow } from '../../os/trees/end-trees.ts';
import { retireGuardian } from '../../os/trees/guardian.ts';
import { reapOrphansAsInit } from '../../os/trees/orphans.ts';

/** npm and other wrappers pass on the Ctrl-C that the terminal has already sent us. */
const REPEATED_SIGNAL_MS = 150;

export interface Stoppable {
  /** Started by a `Finally` cleanup, and so left to finish. */
  readonly inCleanup: boolean;
  /** `wasReceived` is false when the process is ending of its own accord. */
  interrupt(signal: NodeJS.Signals, wasReceived: boolean): void;
}

const jobs = new Set<Stoppable>();
let unwatch: (() => void) | undefined;
let cancelIdleCheck = ignore;
let ending: { readonly signal: NodeJS.Signals; readonly at: number; readonly isOwn?: true } | undefined;
let onJobEnded = ignore;

/** The signal that this process is about to die by, if any. */
export function endingSignal(): NodeJS.Signals | undefined {
  return ending?.signal;
}

export function hasRunningJobs(): boolean {
  return jobs.size > 0;
}

/** Has the job stopped when this process gets a signal or exits, until the returned function is called. */
export function register(job: Stoppable): () => void {
  jobs.add(job);
  cancelIdleCheck();
  reapOrphansAsInit();
  unwatch ??= watchHost(onSignal, killAllTreesNow);
  return () => {
    jobs.delete(job);
    onJobEnded();
    if (jobs.size > 0) return;
    // A signal that came while we listened would be lost with the listener, so the loop polls once more first.
    cancelIdleCheck = afterPolling(stopWatching);
  };
}

/** Stops every job but `own` and those of cleanups, as a signal would, and waits for them. No other job starts any more. */
export function endOtherJobs(own: Stoppable | undefined): Promise<void> {
  const others = (): Stoppable[] => [...jobs].filter((job) => job !== own && !job.inCleanup);
  if (!ending) {
    ending = { signal: 'SIGTERM', at: now(), isOwn: true };
    for (const job of others()) job.interrupt('SIGTERM', false);
  }
  return new Promise((resolve) => {
    onJobEnded = () => others().length === 0 && resolve();
    onJobEnded();
  });
}

const interactives = new Set<{ wasInterrupted: boolean }>();

/**
 * Leaves Ctrl-C to a command until the returned function is called. As in bash, this process acts on the Ctrl-C only
 * if the command died of it.
 */
export function lendInterrupt(): (diedOfIt: boolean) => void {
  const interactive = { wasInterrupted: false };
  interactives.add(interactive);
  return (diedOfIt) => {
    interactives.delete(interactive);
    if (!diedOfIt || !interactive.wasInterrupted) return;
    interactives.clear();
    onSignal('SIGINT');
  };
}

function stopWatching(): void {
  retireGuardian();
  // Process 1 would ignore a signal that came between two jobs, and the script would go on.
  if (process.pid === 1 && !ending) return;
  unwatch?.();
  unwatch = undefined;
  if (ending) dieBy(ending.signal);
}

export function onSignal(signal: NodeJS.Signals): void {
  if (signal === 'SIGINT' && !ending && interactives.size > 0) {
    for (const each of interactives) each.wasInterrupted = true;
  } else if (!ending || ending.isOwn) {
    ending = { signal, at: now() };
    for (const job of jobs) if (!job.inCleanup) job.interrupt(signal, true);
    if (jobs.size === 0) stopWatching();
  } else if (signal === 'SIGINT' && now() - ending.at > REPEATED_SIGNAL_MS) {
    killAllTreesNow();
    stopWatching();
  }
}
