import { readFileSync, rmSync, unlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { codeOf, pause, startTimer, statIfPossible } from '@pipewright/core/internal';

const HEARTBEAT_MS = 2000;
/** For a holder whose process we cannot see. */
const ABANDONED_MS = 60_000;
const RETRY_MS = 25;

let machine: string | undefined;

/** Process ids mean something only within one host and one container. */
function thisMachine(): string {
  machine ??= `${hostname()} ${statIfPossible('/proc/self/ns/pid')?.ino}`;
  return machine;
}

/** Waits until no other run holds `path`. Returns the function that lets go. */
export async function lock(path: string, signal: AbortSignal): Promise<() => void> {
  while (!tryToTake(path)) {
    if (isAbandoned(path) && tryToTake(`${path}.breaking`)) {
      // Asked again, as another may have broken it and taken it meanwhile.
      if (isAbandoned(path)) rmSync(path, { force: true });
      rmSync(`${path}.breaking`, { force: true });
      continue;
    }
    if (isAbandoned(`${path}.breaking`)) rmSync(`${path}.breaking`, { force: true });
    await pause(RETRY_MS);
    signal.throwIfAborted();
  }
  const beat = (): void => {
    touch(path);
    cancel = startTimer(HEARTBEAT_MS, beat, false);
  };
  let cancel = startTimer(HEARTBEAT_MS, beat, false);
  return () => {
    cancel();
    if (statIfPossible(path)) unlinkSync(path);
  };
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
    rmSync(path, { force: true });
    throw thrown;
  }
}

function isAbandoned(path: string): boolean {
  const age = Date.now() - (statIfPossible(path)?.mtimeMs ?? Date.now());
  try {
    const [, pid, where] = /^(\d+) (.*)$/s.exec(readFileSync(path, 'utf8')) ?? [];
    if (!pid) return age > HEARTBEAT_MS;
    if (where === thisMachine()) process.kill(Number(pid), 0);
  } catch (thrown) {
    if (codeOf(thrown) === 'ESRCH') return true;
  }
  return age > ABANDONED_MS;
}
