import { type Claim, sendSignal } from './claims.ts';
import type { StopRequest, TreeStop } from './tree-stopper.ts';

const POLL_MS = 10;
const TASKKILL_TIMEOUT_MS = 3000;
const GIVE_UP_MS = 1000;

/** Windows has no polite signal to send. Only Ctrl-C, which the console gives to all, earns a grace period. */
export function endTreesOnWindows(claims: readonly Claim[], { signal, wasReceived }: StopRequest): TreeStop {
  let skipsGrace = !(wasReceived && signal === 'SIGINT');
  const endOne = async (claim: Claim): Promise<void> => {
    await waitUntil(() => skipsGrace || claim.pid === undefined, claim.graceMs);
    if (claim.pid !== undefined) await taskkill(claim.pid);
    // The root must die even where taskkill is missing or fails.
    if (claim.pid !== undefined) sendSignal(claim.pid, 'SIGKILL');
    await waitUntil(() => claim.pid === undefined, GIVE_UP_MS);
  };
  return {
    done: Promise.all(claims.map(endOne)).then(() => {}),
    skipGrace() {
      skipsGrace = true;
    },
  };
}

export function killTreesOnWindowsNow(claims: readonly Claim[]): void {
  const pids = claims.flatMap(({ pid }) => pid ?? []);
  if (pids.length === 0) return;
  const args = ['/T', '/F', ...pids.flatMap((pid) => ['/PID', String(pid)])];
  const program = `${process.env.SystemRoot ?? 'C:\\Windows'}\\System32\\taskkill.exe`;
  process
    .getBuiltinModule('node:child_process')
    .spawnSync(program, args, { stdio: 'ignore', timeout: TASKKILL_TIMEOUT_MS });
  for (const pid of pids) sendSignal(pid, 'SIGKILL');
}

async function taskkill(pid: number): Promise<void> {
  let isDone = false;
  const finish = (): void => {
    isDone = true;
  };
  import('tree-kill').then(({ default: treeKill }) => treeKill(pid, finish)).catch(finish);
  await waitUntil(() => isDone, TASKKILL_TIMEOUT_MS);
}

async function waitUntil(holds: () => boolean, longestMs: number): Promise<void> {
  const deadline = performance.now() + longestMs;
  while (!holds() && performance.now() < deadline) await new Promise((resolve) => setTimeout(resolve, POLL_MS));
}
