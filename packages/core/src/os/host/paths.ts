import type { Stats } from 'node:fs';
import { closeSync, constants, openSync, rmSync, statSync } from 'node:fs';
import { isAbsolute, join, resolve } from 'node:path';
import { hasProc, isWindows } from './platform.ts';

export const NULL_DEVICE = isWindows ? '\\\\.\\nul' : '/dev/null';

export function statIfPossible(path: string): Stats | undefined {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (stats?.isFIFO() || stats?.isSocket()) forgetLastStat();
    return stats;
  } catch {
    return undefined;
  }
}

/**
 * Works around a bug in Node: its realpath reads the result of the latest stat call, whoever made that. If that was of a
 * FIFO, realpath stops following symlinks, and the next module from a pnpm install loads empty.
 */
export function forgetLastStat(): void {
  statSync(process.execPath, { throwIfNoEntry: false });
}

export function resolveIn(cwd: string, path: string): string {
  // `cwd` is relative only if this process's directory was deleted. `resolve` would then ask for it, and throw.
  return isAbsolute(cwd) || isAbsolute(path) ? resolve(cwd, path) : join(cwd, path);
}

/** Another open file for the same pipe, with a blocking mode of its own. Linux only. */
export function reopen(fd: number, flags: number): number {
  return openSync(`/proc/self/fd/${fd}`, flags);
}

/** Returns undefined if there is no /proc, `fd` is a socket or another user's pipe, or no descriptor is left. */
export function reopenForWriting(fd: number): number | undefined {
  try {
    // Without O_NONBLOCK it would wait for a FIFO's reader. Launchers make it blocking again.
    return hasProc ? reopen(fd, constants.O_WRONLY | constants.O_NONBLOCK) : undefined;
  } catch {
    return undefined;
  }
}

/** Like `reopenForWriting`, but writes block. */
export function reopenBlocking(fd: number): number | undefined {
  let reader: number | undefined;
  try {
    if (!hasProc) return undefined;
    // While we are a reader ourselves, opening a FIFO does not wait for one.
    reader = reopen(fd, constants.O_RDONLY | constants.O_NONBLOCK);
    return reopen(fd, constants.O_WRONLY);
  } catch {
    return undefined;
  } finally {
    if (reader !== undefined) closeSync(reader);
  }
}

/** A private file for reading and writing that is unlinked at once, so that no way of ending can leave it behind. */
export function openNameless(folder: string): number {
  const path = join(folder, `pipewright-${crypto.randomUUID()}`);
  const fd = openSync(path, 'wx+', 0o600);
  rmSync(path);
  return fd;
}
