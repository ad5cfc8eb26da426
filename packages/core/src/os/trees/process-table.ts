import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { hasProc, mayHavePs } from '../host/platform.ts';

export interface ProcessRow {
  readonly pid: number;
  readonly parent: number;
  readonly group: number;
  /** Known only from /proc. */
  readonly session?: number;
  /** Tells a process from a later one with the same pid. Milliseconds since boot on Linux, since 1970 from `ps`. */
  readonly started: number;
  /** The start time as the system writes it, without spaces. */
  readonly startText: string;
  /** It has ended, and only waits for its parent to notice. */
  readonly isZombie: boolean;
  readonly isForeground: boolean;
  /** It has a controlling terminal. From `ps` we know that only while it is in the foreground. */
  readonly hasTerminal: boolean;
  readonly ignoresInterrupt: boolean;
  readonly ignoresHangup: boolean;
}

export type ProcessTable = ReadonlyMap<number, ProcessRow>;

/** This is synchronous, as it must work while the process exits. Returns undefined if processes cannot be listed. */
export function readProcessTable(): ProcessTable | undefined {
  const rows = orNothing(() => (hasProc ? readProc() : mayHavePs ? readPs(['-A']) : undefined));
  const table = new Map(rows?.map((row) => [row.pid, row]));
  // A list that lacks this process is incomplete.
  return table.has(process.pid) ? table : undefined;
}

/** One process, without a look at all the others where that can be avoided. */
export function readProcess(pid: number): ProcessRow | undefined {
  return hasProc ? readStat(String(pid)) : mayHavePs ? orNothing(() => readPs(['-p', String(pid)])[0]) : undefined;
}

/** The names of what a process has open, by descriptor. Linux only. */
export function openFilesOf(pid: number): Map<string, string | undefined> {
  const fds = orNothing(() => readdirSync(`/proc/${pid}/fd`)) ?? [];
  return new Map(fds.map((fd) => [fd, orNothing(() => readlinkSync(`/proc/${pid}/fd/${fd}`))]));
}

export function closesOnExec(pid: number, fd: string): boolean {
  const flags = orNothing(() => /flags:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/fdinfo/${fd}`, 'latin1'))?.[1]);
  return flags === undefined || (Number.parseInt(flags, 8) & 0o2000000) !== 0;
}

/** Any process may end while we read about it, so a failure here is ordinary. */
function orNothing<Value>(read: () => Value): Value | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

export const MS_PER_TICK = 10;
const HANGUP_BIT = 1;
const INTERRUPT_BIT = 2;

function readProc(): ProcessRow[] {
  return readdirSync('/proc').flatMap((name) => (/^\d/.test(name) && readStat(name)) || []);
}

function readStat(name: string): ProcessRow | undefined {
  const stat = orNothing(() => readFileSync(`/proc/${name}/stat`, 'utf8'));
  if (!stat) return undefined;
  const fields = statFields(stat);
  return {
    pid: Number(name),
    parent: Number(fields[1]),
    group: Number(fields[2]),
    session: Number(fields[3]),
    started: Number(fields[19]) * MS_PER_TICK,
    startText: fields[19]!,
    isZombie: 'ZX'.includes(fields[0]!) && Number(fields[17]) <= 1,
    isForeground: fields[2] === fields[5],
    hasTerminal: fields[4] !== '0',
    ignoresInterrupt: (Number(fields[30]) & INTERRUPT_BIT) !== 0,
    ignoresHangup: (Number(fields[30]) & HANGUP_BIT) !== 0,
  };
}

function readPs(which: readonly string[]): ProcessRow[] {
  const columns = ['pid', 'ppid', 'pgid', 'stat', 'lstart'].flatMap((column) => ['-o', `${column}=`]);
  const listing = process.getBuiltinModule('node:child_process').execFileSync('ps', [...which, ...columns], {
    env: { PATH: '/bin:/usr/bin', LC_ALL: 'C', TZ: 'UTC' },
    stdio: ['ignore', 'pipe', 'ignore'],
    encoding: 'latin1',
    maxBuffer: Number.POSITIVE_INFINITY,
  });
  return [...listing.matchAll(/^ *(\d+) +(\d+) +(\d+) +(\S+) +(.+)$/gm)].map(
    ([, pid, parent, group, state, started]) => ({
      pid: Number(pid),
      parent: Number(parent),
      group: Number(group),
      started: Date.parse(`${started!.trim()} UTC`) || 0,
      startText: started!.replaceAll(' ', ''),
      isZombie: state!.startsWith('Z'),
      isForeground: state!.includes('+'),
      hasTerminal: state!.includes('+'),
      ignoresInterrupt: false,
      ignoresHangup: false,
    }),
  );
}

/** Whether another process group has our controlling terminal. Without /proc that is slow to find out, so it is false. */
export function isInBackground(): boolean {
  const fields = hasProc ? orNothing(() => statFields(readFileSync('/proc/self/stat', 'utf8'))) : undefined;
  return fields !== undefined && Number(fields[5]) > 0 && fields[5] !== fields[2];
}

/** The fields after the program's name, which may hold any character. An index is proc(5)'s field number less 3. */
function statFields(stat: string): string[] {
  return stat.slice(stat.lastIndexOf(')') + 2).split(' ');
}
