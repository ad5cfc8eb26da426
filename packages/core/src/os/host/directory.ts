import { closeSync, constants, fstatSync, openSync, readlinkSync, realpathSync } from 'node:fs';
import { statIfPossible } from './paths.ts';
import { hasProc, isWindows } from './platform.ts';

// A shell stays in its working directory when a deploy renames it. We use paths, so we must find the new path.

/** Gives the path by which a directory is reached now. */
export interface FindDirectory {
  (): string;
  /** Once the directory has been removed, gives a path by which a child can still enter it. */
  readonly ifRemoved?: () => string | undefined;
}

let confirmed: string | undefined;

/** `path` is what `process.cwd()` gave, which Node keeps until the next `chdir`. */
export function findOwnDirectory(path: string): string {
  try {
    if (isWindows || process.cwd() !== path) return path;
    const real = realpathSync.native('.');
    if (real === path) confirmed = path;
    // If `path` exists and never was the real directory, a test has mocked `process.cwd()`, and we follow the mock.
    return confirmed === path || !statIfPossible(path) ? real : path;
  } catch {
    // The directory has been deleted, but children can still inherit it.
    return statIfPossible(path) ? path : '.';
  }
}

/** Holds a directory open, so that /proc can tell its new path after a rename. A deleted one keeps its old path. */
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
    const find = (): string => {
      if (!isOpen || leadsThere(path)) return path;
      const moved = readlinkSync(`/proc/self/fd/${fd}`);
      return leadsThere(moved) ? moved : path;
    };
    const ifRemoved = (): string | undefined =>
      isOpen && !statIfPossible(find()) ? `/proc/${process.pid}/fd/${fd}` : undefined;
    return {
      find: Object.assign(find, { ifRemoved }),
      close() {
        isOpen = false;
        closeSync(fd);
      },
    };
  } catch {
    return undefined;
  }
}
