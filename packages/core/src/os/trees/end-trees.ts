import { ignore } from '../../errors/thrown.ts';
import { hasProc, isWindows } from '../host/platform.ts';
import { startTimer } from '../host/timers.ts';
import { closeSparePipes } from '../pipes/open-pipe.ts';
import { type Claim, liveClaims, sendSignal } from './claims.ts';
import { unguard } from './guardian.ts';
import { ProcessSnapshot } from './process-snapshot.ts';
import { mayUseTreeKill, signalWithTreeKill } from './tree-kill.ts';
import type { TreeStop } from './tree-stopper.ts';
import { type StopRequest, type Target, TreeStopper } from './tree-stopper.ts';
import { endTreesOnWindows, killTreesOnWindowsNow } from './windows-trees.ts';

const SHORTEST_PAUSE_MS = hasProc ? 2 : 10;
const LONGEST_PAUSE_MS = hasProc ? 50 : 200;
/** A process that we may not freeze could go on forking for ever, so the number of rounds has a limit. */
const MOST_FREEZE_ROUNDS = 20;

const stoppers = new Map<TreeStopper, () => void>();
let cancelCheck = ignore;
let pause = SHORTEST_PAUSE_MS;

/**
 * Signals the claimed process trees, gives them their grace period, and then kills them. `inner` are the stops of
 * parts that were stopped earlier: until those are done, they may leave orphans that only these claims lead to.
 */
export function endTrees(claims: readonly Claim[], request: StopRequest, inner: readonly TreeStop[]): TreeStop {
  const farTrees = claims.flatMap(({ far }) => far ?? []);
  const here = endLocalTrees(
    claims.filter(({ far }) => !far),
    request,
    inner,
  );
  for (const tree of farTrees) tree.stop(request);
  return {
    done: here.done,
    stopper: here.stopper,
    get neededSigkill() {
      return [here, ...farTrees, ...inner].some((each) => each.neededSigkill);
    },
    skipGrace() {
      for (const each of [here, ...farTrees]) each.skipGrace();
    },
  };
}

function endLocalTrees(claims: readonly Claim[], request: StopRequest, inner: readonly TreeStop[]): TreeStop {
  if (claims.length === 0) return { done: Promise.resolve(), neededSigkill: false, skipGrace() {} };
  if (isWindows) return endTreesOnWindows(claims, request);
  const stopper = new TreeStopper(
    claims,
    request,
    inner.flatMap((treeStop) => (treeStop.stopper && stoppers.has(treeStop.stopper) ? treeStop.stopper : [])),
  );
  const done = new Promise<void>((resolve) => stoppers.set(stopper, resolve));
  checkSoon();
  return {
    done,
    stopper,
    get neededSigkill() {
      return stopper.neededSigkill;
    },
    skipGrace() {
      stopper.skipGrace();
      if (stoppers.has(stopper)) checkSoon();
    },
  };
}

/** For the last moment of the process, when nothing asynchronous runs any more. */
export function killAllTreesNow(): void {
  if (isWindows) {
    killTreesOnWindowsNow([...liveClaims]);
    return;
  }
  const all = [...stoppers.keys(), new TreeStopper([...liveClaims], { signal: 'SIGKILL' }, [])];
  for (const stopper of all) stopper.skipGrace();
  if (liveClaims.size > 0 || stoppers.size > 0) signalDue(all, false);
}

/** A thousand jobs stopped in one turn of the loop share one look at the process table. */
function checkSoon(): void {
  cancelCheck();
  pause = SHORTEST_PAUSE_MS;
  cancelCheck = startTimer(0, check);
}

function check(): void {
  signalDue([...stoppers.keys()], true);
  let wait = pause;
  for (const [stopper, resolve] of stoppers) {
    if (stopper.isOver) {
      stoppers.delete(stopper);
      for (const target of stopper.targets.values()) unguard(target);
      resolve();
    } else wait = Math.min(wait, stopper.nextDeadline);
  }
  pause = Math.min(pause * 1.5, LONGEST_PAUSE_MS);
  if (stoppers.size > 0) cancelCheck = startTimer(Math.max(wait, 1), check);
}

/**
 * A process could fork between our look and our signal, and leave a child that nothing leads to any more. So the
 * targets are frozen, and looked for again, until no new one turns up.
 */
function signalDue(all: readonly TreeStopper[], canWait: boolean): void {
  const frozen = new Set<number>();
  let plans: [TreeStopper, [Target, NodeJS.Signals][]][] = [];
  let snapshot: ProcessSnapshot | undefined;
  for (let round = 0; round < MOST_FREEZE_ROUNDS; round++) {
    snapshot = takeSnapshot(all);
    plans = all.map((stopper) => [stopper, stopper.due(snapshot!)]);
    const fresh = plans.flatMap(([, due]) => due.map(([{ row }]) => row.pid)).filter((pid) => !frozen.has(pid));
    if (fresh.length === 0 || !snapshot.isComplete) break;
    for (const pid of fresh) {
      sendSignal(pid, 'SIGSTOP');
      frozen.add(pid);
    }
  }
  for (const [stopper, due] of plans) {
    for (const [{ row, claim }, signal] of due) {
      if (snapshot?.isComplete) sendSignal(row.pid, signal);
      else signalWithoutList(row.pid, claim, signal, canWait);
    }
    stopper.noteSignals(due);
  }
  // Children are continued first, so that no parent sees its child as suspended.
  for (const pid of [...frozen].reverse()) sendSignal(pid, 'SIGCONT');
}

/** With no list of processes, only a process group or tree-kill reaches beyond our own child. */
function signalWithoutList(pid: number, claim: Claim, signal: NodeJS.Signals, canWait: boolean): void {
  const isForTree = signal === 'SIGKILL' || claim.stopSignal?.to !== 'command';
  if (isForTree && claim.group) sendSignal(-claim.group, signal);
  else if (isForTree && canWait && mayUseTreeKill()) void signalWithTreeKill(claim, signal);
  else sendSignal(pid, signal);
}

function takeSnapshot(all: readonly TreeStopper[]): ProcessSnapshot {
  let snapshot = new ProcessSnapshot();
  // Reading the list needs a free descriptor, and the unused pipes may hold the last ones.
  if (!snapshot.isComplete && closeSparePipes()) snapshot = new ProcessSnapshot();
  const taken = new Set(all.flatMap((stopper) => [...stopper.targets.keys()]));
  for (const stopper of all) {
    stopper.update(snapshot, (pid) => taken.has(pid));
    for (const pid of stopper.targets.keys()) taken.add(pid);
  }
  return snapshot;
}
