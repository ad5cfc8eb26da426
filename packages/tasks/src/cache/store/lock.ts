import { readFileSync, rmSync, unlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { codeOf, pause, startTimer, statIfPossible } from '@pipewright/core/internal';

/** The last beat of a run that was killed shows until when it was alive. */
const HEARTBEAT_MS = 250;
/** For a lock whose holder has not written its name yet. */
const NAMELESS_MS = 2000;
const SILENT_WAIT_MS = 1000;
/** For a holder whose process we cannot see. */
const ABANDONED_MS = 60_000;
const RETRY_MS = 25;

let machine: string | undefined;

/** Process ids mean something only within one host and one container. */
function thisMachine(): string {
  machine ??= `${hostname()} ${statIfPossible('/proc/self/ns/pid')?.ino}`;
  return machine;
}

export interface HeldLock {
  readonly hasWaited: boolean;
  /** The holder whose lock was broken, because it had died. */
  readonly broken: { readonly pid: number; readonly aliveAtMs: number } | undefined;
  release(): void;
}

/** Waits until no other run holds `path`. `onWait` is told of the holder, once, if that takes a while. */
export async function lock(path: string, signal: AbortSignal, onWait: (holder: string) => void): Promise<HeldLock> {
  let broken: HeldLock['broken'];
  let tries = 0;
  for (; !tryToTake(path); tries++) {
    if (isAbandoned(path) && tryToTake(`${path}.breaking`)) {
      // Asked again, as another may have broken it and taken it meanwhile.
      if (isAbandoned(path)) {
        broken = { pid: holderOf(path).pid, aliveAtMs: statIfPossible(path)?.ctimeMs ?? 0 };
        rmSync(path, { force: true });
      }
      rmSync(`${path}.breaking`, { force: true });
      continue;
    }
    if (isAbandoned(`${path}.breaking`)) rmSync(`${path}.breaking`, { force: true });
    if (tries === SILENT_WAIT_MS / RETRY_MS) {
      const { pid, where } = holderOf(path);
      onWait(where === thisMachine() ? `process ${pid}` : 'on another machine or in another container');
    }
    await pause(RETRY_MS);
    signal.throwIfAborted();
  }
  const beat = (): void => {
    touch(path);
    cancel = startTimer(HEARTBEAT_MS, beat, false);
  };
  let cancel = startTimer(HEARTBEAT_MS, beat, false);
  const release = (): void => {
    cancel();
    try {
      unlinkSync(path);
    } catch {
      // The task may have removed the store.
    }
  };
  return { hasWaited: tries > 0, broken, release };
}

export function touch(path: string): void {
  try {
    const seconds = Date.now() / 1000;
    utimesSync(path, seconds, seconds);
  } catch {
    // It is gone, or the store is read-only.
  }
}

function tryToTake(path: string): boolean {
  try {
    writeFileSync(path, `${process.pid} ${thisMachine()}`, { flag: 'wx' });
    return true;
  } catch (thrown) {
    if (codeOf(thrown) === 'EEXIST') return false;
    // A full disk leaves it empty.
    if (statIfPossible(path)) rmSync(path, { force: true });
    throw thrown;
  }
}

function holderOf(path: string): { pid: number; where?: string } {
  try {
    const [, pid = 0, where] = /^(\d+) (.*)$/s.exec(readFileSync(path, 'utf8')) ?? [];
    return { pid: Number(pid), where };
  } catch {
    return { pid: 0 };
  }
}

function isAbandoned(path: string): boolean {
  const age = Date.now() - (statIfPossible(path)?.mtimeMs ?? Date.now());
  const { pid, where } = holderOf(path);
  if (!pid) return age > NAMELESS_MS;
  try {
    if (where === thisMachine()) process.kill(pid, 0);
  } catch (thrown) {
    if (codeOf(thrown) === 'ESRCH') return true;
  }
  return age > ABANDONED_MS;
}
