import { codeOf, isOutOfDescriptors } from '../../errors/thrown.ts';
import { now } from '../host/clock.ts';
import { hasProc, isWindows, mayHavePs } from '../host/platform.ts';
import type { Cancel } from '../host/timers.ts';
import { startTimer } from '../host/timers.ts';
import { loadLauncher } from '../launch/launch.ts';
import { openPipe } from '../pipes/open-pipe.ts';
import type { OsPipe } from '../pipes/pipe.ts';
import type { Claim } from './claims.ts';
import { earliestHolder } from './claims.ts';
import { guardianScript } from './guardian-script.ts';
import type { ProcessRow } from './process-table.ts';
import { MS_PER_TICK, readProcess } from './process-table.ts';

// Nothing in this process can act on SIGKILL, so a small process outside it is told what to end if we vanish.

/** Commands that end sooner start no guardian. */
const MOMENT_MS = 50;
/** It is let go when nothing has lived a moment for this long, so that a run of short commands stops paying for it. */
const RETIRE_MS = 1000;
const ENVIRONMENT = { PATH: '/usr/bin:/bin:/run/current-system/sw/bin', LC_ALL: 'C', TZ: 'UTC' };

type Entry = readonly [name: string, value: string];

interface Watched {
  readonly since: number;
  readonly describe: () => Entry[];
  /** Present once the guardian has been told. */
  names?: string[];
}

const watched = new Map<object, Watched>();
let channel: OsPipe | undefined;
let isStarting = false;
let isPossible = !isWindows && (hasProc || mayHavePs) && process.pid !== 1;
let cancelReview: Cancel | undefined;
let lastNeeded = 0;

export function guardClaim(claim: Claim): void {
  guard(claim, () => entriesOf(claim));
}

/** One that is being stopped may lose its parent, and with it the only claim that leads to it. */
export function guardProcess(key: object, { pid, startText }: ProcessRow): void {
  if (!watched.has(key)) guard(key, () => (startText ? [[`t${pid}`, startText]] : []));
}

export function unguard(key: object): void {
  const item = watched.get(key);
  if (!item) return;
  watched.delete(key);
  if (!item.names) return;
  if (now() - item.since >= MOMENT_MS) lastNeeded = now();
  send(item.names);
  reviewLater();
}

/** For when no job is left. */
export function retireGuardian(): void {
  cancelReview?.();
  cancelReview = undefined;
  for (const item of watched.values()) {
    send(item.names ?? []);
    item.names = undefined;
  }
  const pipe = channel;
  channel = undefined;
  // What is still on its way must arrive, or finished jobs would look like running ones.
  if (pipe?.writer().writableLength) pipe.writer().write('', () => pipe.closeWrite());
  else pipe?.closeWrite();
}

function guard(key: object, describe: Watched['describe']): void {
  if (!isPossible) return;
  const item = { since: now(), describe };
  watched.set(key, item);
  if (channel) tell(item);
  else reviewLater();
}

function reviewLater(): void {
  cancelReview ??= startTimer(MOMENT_MS, review, false);
}

function review(): void {
  cancelReview = undefined;
  const [oldest] = watched.values();
  if (oldest && now() - oldest.since >= MOMENT_MS - 1) {
    lastNeeded = now();
    if (!channel && !isStarting && process.env.PIPEWRIGHT_GUARDIAN !== '0') void start();
    return;
  }
  if (channel && now() - lastNeeded > RETIRE_MS) retireGuardian();
  if (channel || oldest) reviewLater();
}

async function start(): Promise<void> {
  isStarting = true;
  let pipe: OsPipe | undefined;
  try {
    const launcher = await loadLauncher();
    pipe = await openPipe();
    // The shell that we start leaves it in the background, so it is no child that Node would wait for.
    const { exited } = launcher({
      file: '/bin/sh',
      argv0: 'sh',
      args: ['-c', guardianScript(hasProc)],
      env: ENVIRONMENT,
      cwd: '/',
      stdio: [pipe.readEnd(), 'ignore', 'ignore'],
      ownGroup: true,
    });
    pipe.closeRead();
    exited.catch(noteFailure);
    const opened = pipe;
    // Someone has ended it. The next command that lives a moment starts another.
    pipe.writer().once('error', () => channel === opened && retireGuardian());
    channel = pipe;
    for (const item of watched.values()) tell(item);
    if (watched.size === 0) retireGuardian();
  } catch (thrown) {
    pipe?.closeRead();
    pipe?.closeWrite();
    noteFailure(thrown);
  }
  isStarting = false;
}

/** With no shell, or no leave to start one, there is no guardian. A shortage passes. */
function noteFailure(thrown: unknown): void {
  if (!isOutOfDescriptors(thrown) && codeOf(thrown) !== 'EAGAIN') isPossible = false;
}

function tell(item: Watched): void {
  const entries = item.describe();
  item.names = entries.map(([name]) => name);
  send(entries.map((entry) => entry.join(' ')));
}

function send(lines: readonly string[]): void {
  if (lines.length > 0) channel?.writer().write(`${lines.join('\n')}\n`);
}

function entriesOf(claim: Claim): Entry[] {
  const { pid, group, pipe } = claim;
  const start = pid === undefined ? undefined : readProcess(pid)?.startText;
  const entries: Entry[] = [];
  if (start) entries.push([`p${pid}`, start]);
  if (group !== undefined) entries.push([`g${group}`, start ?? 'gone']);
  for (const name of pipe?.procNames() ?? []) {
    const since = Math.max(0, Math.floor(earliestHolder(claim) / MS_PER_TICK));
    entries.push([`f${name.replace(/\D/g, '')}`, String(since)]);
  }
  return entries;
}
