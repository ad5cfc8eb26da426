import { mayBeOurSignalToo } from '../../os/host/signals.ts';
import { nextTurn, pause } from '../../os/host/timers.ts';
import type { Child, ExitStatus, Launch } from '../../os/launch/launcher.ts';
import { type Claim, sendSignal } from '../../os/trees/claims.ts';
import { voidPipeClaims } from '../../os/trees/release.ts';
import type { Scope } from '../../scope/scope.ts';
import { GAVE_UP, unless } from '../../scope/timing.ts';
import { lendInterrupt } from '../supervision/shutdown.ts';

const SIGNAL_RACE_MS = 10;

/** Makes the process the region's, and waits until it has exited and, after a stop, until its whole tree is gone. */
export async function ownProcess(child: Child, launch: Launch, scope: Scope): Promise<ExitStatus | typeof GAVE_UP> {
  const { pid, send, drained } = child;
  let { exited } = child;
  if (pid === undefined) return exited;
  const { region, job } = scope;
  const claim: Claim = {
    pid,
    group: launch.ownGroup ? pid : undefined,
    graceMs: scope.killGrace,
    stopSignal: scope.stopSignal,
    isOwned: scope.isOwned,
    forwardSignal: scope.forwardSignal,
  };
  const takeInterruptBack = scope.interactive ? lendInterrupt() : undefined;
  if (takeInterruptBack) region.defer(() => takeInterruptBack(false));
  const channel = send && job.live?.channel;
  channel?.connect(send);
  const release = region.claim(claim);
  for (const pids of job.pids) pids.add(pid);
  if (scope.onSpawn) {
    exited = new Promise((resolve, reject) => {
      child.exited.then(resolve, reject);
      const letGo = (): void => {
        if (claim.pid === undefined || region.stop) return;
        claim.pid = undefined;
        release();
        voidPipeClaims(pid);
        child.unref();
        resolve({ code: 0 });
      };
      scope.onSpawn!({ pid, release: letGo });
    });
  }
  const forget = (): void => {
    claim.pid = undefined;
    channel?.connect(undefined);
    for (const pids of job.pids) pids.delete(pid);
    if (claim.group === undefined || !sendSignal(-claim.group, 0)) release();
  };
  exited.then(forget, forget);
  const status = await unless(exited, (giveUp) => region.onStop(() => void region.stop!.treeStop.done.then(giveUp)));
  // Ctrl-C may have reached this process too. We wait for that signal, so that no next command starts before it.
  if (status !== GAVE_UP && !region.stop && mayBeOurSignalToo(status)) {
    await pause(SIGNAL_RACE_MS);
  }
  await nextTurn();
  if (status !== GAVE_UP) {
    takeInterruptBack?.(status.signal === 'SIGINT');
    if (drained) await drained;
  }
  if (region.stop) await region.stop.treeStop.done;
  return status;
}
