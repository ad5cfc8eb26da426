import { ignore } from '../../errors/thrown.ts';
import { now } from '../host/clock.ts';
import { pause } from '../host/timers.ts';
import { type Claim, sendSignal } from './claims.ts';
import type { StopRequest, TreeStop } from './tree-stopper.ts';

const POLL_MS = 10;
const TASKKILL_TIMEOUT_MS = 3000;
const GIVE_UP_MS = 1000;

/** Windows has no polite signal to send. Only Ctrl-C, which the console gives to all, earns a grace period. */
export function endTreesOnWindows(claims: readonly Claim[], { signal, wasReceived }: StopRequest): TreeStop {
  let skipsGrace = !(wasReceived && signal === 'SIGINT');
  let wasForced = false;
  const endOne = async (claim: Claim): Promise<void> => {
    await waitUntil(() => skipsGrace || claim.pid === undefined, claim.graceMs);
    wasForced ||= claim.pid !== undefined;
    if (claim.pid !== undefined) await taskkill(claim.pid);
    // The root must die even where taskkill is missing or fails.
    if (claim.pid !== undefined) sendSignal(claim.pid, 'SIGKILL');
    await waitUntil(() => claim.pid === undefined, GIVE_UP_MS);
  };
  return {
    done: Promise.all(claims.map(endOne)).then(() => {}),
    get neededSigkill() {
      return wasForced;
    },
    skipGrace() {
      skipsGrace = true;
    },
  };
}

export function killTreesOnWindowsNow(claims: readonly Claim[]): void {
  const pids = claims.flatMap(({ pid }) => pid ?? []);
  if (pids.length === 0) return;
  process.getBuiltinModule('node:child_process').spawnSync(...taskkillOf(pids));
  for (const pid of pids) sendSignal(pid, 'SIGKILL');
}

/** taskkill is named by its full path, as Windows would first look for it in the working directory. */
function taskkillOf(pids: readonly number[]): [program: string, args: string[], options: object] {
  return [
    `${process.env.SystemRoot || 'C:\\Windows'}\\System32\\taskkill.exe`,
    ['/T', '/F', ...pids.flatMap((pid) => ['/PID', String(pid)])],
    { stdio: 'ignore', timeout: TASKKILL_TIMEOUT_MS, windowsHide: true },
  ];
}

async function taskkill(pid: number): Promise<void> {
  const { spawn } = process.getBuiltinModule('node:child_process');
  await new Promise((done) =>
    spawn(...taskkillOf([pid]))
      .on('error', done)
      .on('exit', done),
  ).catch(ignore);
}

async function waitUntil(holds: () => boolean, longestMs: number): Promise<void> {
  const deadline = now() + longestMs;
  while (!holds() && now() < deadline) await pause(POLL_MS);
}
