import { closeSync, constants, fstatSync, openSync, readlinkSync, realpathSync } from 'node:fs';
import { statIfPossible } from './paths.ts';
import { hasProc, isWindows } from './platform.ts';

// A shell stays in its directory when that is renamed, as a deploy does. We go by paths, so we must find it again.

/** Gives the path by which a directory is reached now. */
export type FindDirectory = () => string;

let confirmed: string | undefined;

/** `path` is what `process.cwd()` gave, which Node keeps until the next `chdir`. */
export function findOwnDirectory(path: string): string {
  try {
    if (isWindows || process.cwd() !== path) return path;
    const real = realpathSync.native('.');
    if (real === path) confirmed = path;
    // One that never was the real directory comes from a test's mock.
    return confirmed === path || !statIfPossible(path) ? real : path;
  } catch {
    // It has been deleted, but children can still inherit it.
    return statIfPossible(path) ? path : '.';
  }
}

/** Holds any other directory open, so that /proc can tell where it went. One that was deleted goes by its old path. */
export function holdDirectory(path: string): { find: FindDirectory; close(): void } | undefined {
  if (!hasProc) return undefined;
  try {
    const fd = openSync(path, constants.O_RDONLY | constants.O_DIRECTORY);
    const { ino, dev } = fstatSync(fd);
    const leadsThere = (candidate: string): boolean => {
      const stats = statIfPossible(candidate);
      return stats?.ino === ino && stats.dev === dev;
    };
    let isOpen = true;
    return {
      find() {
        if (!isOpen || leadsThere(path)) return path;
        const moved = readlinkSync(`/proc/self/fd/${fd}`);
        return leadsThere(moved) ? moved : path;
      },
      close() {
        isOpen = false;
        closeSync(fd);
      },
    };
  } catch {
    return undefined;
  }
}
