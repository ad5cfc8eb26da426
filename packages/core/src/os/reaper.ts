import { Census } from './census.ts';
import { type Claim, liveClaims, sendSignal } from './claims.ts';
import { Hunt, type Quarry, type StopRequest } from './hunt.ts';
import { closeSparePipes } from './open-pipe.ts';
import { hasProc, isWindows } from './platform.ts';
import { endTreesOnWindows, killTreesOnWindowsNow } from './windows-trees.ts';

const SHORTEST_PAUSE_MS = hasProc ? 2 : 10;
const LONGEST_PAUSE_MS = hasProc ? 50 : 200;
/** Something that we may not signal could fork for ever. */
const MOST_FREEZE_ROUNDS = 20;

export interface Sweep {
  /** Resolves when the processes are gone, or nothing more can be done about them. */
  readonly done: Promise<void>;
  hurry(): void;
  readonly hunt?: Hunt;
}

const hunts = new Map<Hunt, () => void>();
let timer: NodeJS.Timeout | undefined;
let pause = SHORTEST_PAUSE_MS;

/**
 * Signals the claimed process trees, gives them their grace period, and then kills them. `inner` are the sweeps of
 * parts that were stopped earlier: until those are done, they may leave orphans that only these claims lead to.
 */
export function endTrees(claims: readonly Claim[], request: StopRequest, inner: readonly Sweep[]): Sweep {
  if (claims.length === 0) return { done: Promise.resolve(), hurry() {} };
  if (isWindows) return endTreesOnWindows(claims, request);
  const hunt = new Hunt(
    claims,
    request,
    inner.flatMap((sweep) => (sweep.hunt && hunts.has(sweep.hunt) ? sweep.hunt : [])),
  );
  const done = new Promise<void>((resolve) => hunts.set(hunt, resolve));
  lookSoon();
  return {
    done,
    hunt,
    hurry() {
      hunt.hurry();
      if (hunts.has(hunt)) lookSoon();
    },
  };
}

/** For the last moment of the process, when nothing asynchronous runs any more. */
export function killAllTreesNow(): void {
  if (isWindows) {
    killTreesOnWindowsNow([...liveClaims]);
    return;
  }
  const all = [...hunts.keys(), new Hunt([...liveClaims], { signal: 'SIGKILL' }, [])];
  for (const hunt of all) hunt.hurry();
  if (liveClaims.size > 0 || hunts.size > 0) strike(all);
}

/** A thousand jobs stopped in one turn of the loop share one look at the process table. */
function lookSoon(): void {
  clearTimeout(timer);
  pause = SHORTEST_PAUSE_MS;
  timer = setTimeout(look);
}

function look(): void {
  strike([...hunts.keys()]);
  let wait = pause;
  for (const [hunt, resolve] of hunts) {
    if (hunt.isOver) {
      hunts.delete(hunt);
      resolve();
    } else wait = Math.min(wait, hunt.nextDeadline);
  }
  pause = Math.min(pause * 1.5, LONGEST_PAUSE_MS);
  timer = hunts.size > 0 ? setTimeout(look, Math.max(wait, 1)) : undefined;
}

/**
 * A process could fork between our look and our signal, and leave a child that nothing leads to any more. So the
 * targets are frozen, and looked for again, until no new one turns up.
 */
function strike(all: readonly Hunt[]): void {
  const frozen = new Set<number>();
  let plans: [Hunt, [Quarry, NodeJS.Signals][]][] = [];
  let census: Census | undefined;
  for (let round = 0; round < MOST_FREEZE_ROUNDS; round++) {
    census = takeCensus(all);
    plans = all.map((hunt) => [hunt, hunt.due(census!)]);
    const fresh = plans.flatMap(([, due]) => due.map(([{ row }]) => row.pid)).filter((pid) => !frozen.has(pid));
    if (fresh.length === 0 || !census.isComplete) break;
    for (const pid of fresh) {
      sendSignal(pid, 'SIGSTOP');
      frozen.add(pid);
    }
  }
  for (const [hunt, due] of plans) {
    for (const [{ row, claim }, signal] of due) {
      // With no list of processes, a group is the only way to reach beyond our own child.
      sendSignal(!census?.isComplete && claim.group ? -claim.group : row.pid, signal);
    }
    hunt.noteSignals(due);
  }
  // Children first, so that no parent wakes to find one stopped.
  for (const pid of [...frozen].reverse()) sendSignal(pid, 'SIGCONT');
}

function takeCensus(all: readonly Hunt[]): Census {
  let census = new Census();
  // Reading the list takes a descriptor.
  if (!census.isComplete && closeSparePipes()) census = new Census();
  const taken = new Set(all.flatMap((hunt) => [...hunt.quarries.keys()]));
  for (const hunt of all) {
    hunt.update(census, (pid) => taken.has(pid));
    for (const pid of hunt.quarries.keys()) taken.add(pid);
  }
  return census;
}
