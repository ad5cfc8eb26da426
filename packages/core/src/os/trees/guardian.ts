import { now } from '../host/clock.ts';
import { hasProc, isWindows, mayHavePs } from '../host/platform.ts';
import { startTimer } from '../host/timers.ts';
import { loadLauncher } from '../launch/launch.ts';
import { openPipe } from '../pipes/open-pipe.ts';
import { type Claim, earliestHolder } from './claims.ts';
import { type Channel, type Entry, GuardianKeeper } from './guardian-keeper.ts';
import { guardianScript } from './guardian-script.ts';
import { MS_PER_TICK, type ProcessRow, readProcess } from './process-table.ts';

// Connects this process's GuardianKeeper to the real system.

const ENVIRONMENT = { PATH: '/usr/bin:/bin:/run/current-system/sw/bin', LC_ALL: 'C', TZ: 'UTC' };

/** Process 1 needs no guardian, because the kernel ends all other processes when it dies. */
const keeper =
  !isWindows && (hasProc || mayHavePs) && process.pid !== 1
    ? new GuardianKeeper({
        now,
        startTimer: (milliseconds, act) => startTimer(milliseconds, act, false),
        isSwitchedOff: () => process.env.PIPEWRIGHT_GUARDIAN === '0',
        start,
      })
    : undefined;

export function guardClaim(claim: Claim): void {
  keeper?.guard(claim, () => entriesOf(claim));
}

/** A process that is being stopped may lose its parent, and with it the only claim that leads to it. */
export function guardProcess(key: object, { pid, startText }: ProcessRow): void {
  keeper?.guard(key, () => (startText ? [[`t${pid}`, startText]] : []));
}

export function unguard(key: object): void {
  keeper?.unguard(key);
}

/** Call this when no job is left. */
export function retireGuardian(): void {
  keeper?.retire();
}

async function start(onFailure: (thrown: unknown) => void): Promise<Channel> {
  const launcher = await loadLauncher();
  const pipe = await openPipe();
  try {
    // The shell that we start leaves the guardian in the background, so it is no child that Node would wait for.
    launcher({
      file: '/bin/sh',
      argv0: 'sh',
      args: ['-c', guardianScript(hasProc)],
      env: ENVIRONMENT,
      cwd: '/',
      stdio: [pipe.readEnd(), 'ignore', 'ignore'],
      ownGroup: true,
    }).exited.catch(onFailure);
    // Opening the writer needs a descriptor and may fail. It is done here so that a failure closes the pipe.
    pipe.writer();
    return pipe;
  } catch (thrown) {
    pipe.closeWrite();
    throw thrown;
  } finally {
    pipe.closeRead();
  }
}

function entriesOf(claim: Claim): Entry[] {
  const { pid, group, pipe, mark } = claim;
  const start = pid === undefined ? undefined : readProcess(pid)?.startText;
  const entries: Entry[] = [];
  if (start) entries.push([`p${pid}`, start]);
  if (group !== undefined) entries.push([`g${group}`, start ?? 'gone']);
  if (mark) entries.push([`m${mark}`, '0']);
  for (const name of pipe?.procNames() ?? []) {
    const since = Math.max(0, Math.floor(earliestHolder(claim) / MS_PER_TICK));
    entries.push([`f${name.replace(/\D/g, '')}`, String(since)]);
  }
  return entries;
}
