import { accessSync, constants, lstatSync, type Stats, statSync } from 'node:fs';
import { isWindows, statIfPossible } from '@pipewright/core/internal';

const BY_STATS: Record<string, (stats: Stats) => boolean> = {
  '-a': () => true,
  '-e': () => true,
  '-f': (stats) => stats.isFile(),
  '-d': (stats) => stats.isDirectory(),
  '-s': (stats) => stats.size > 0,
  '-p': (stats) => stats.isFIFO(),
  '-S': (stats) => stats.isSocket(),
  '-b': (stats) => stats.isBlockDevice(),
  '-c': (stats) => stats.isCharacterDevice(),
  '-u': (stats) => (stats.mode & 0o4000) > 0,
  '-g': (stats) => (stats.mode & 0o2000) > 0,
  '-k': (stats) => (stats.mode & 0o1000) > 0,
};
const BY_ACCESS: Record<string, number> = { '-r': constants.R_OK, '-w': constants.W_OK, '-x': constants.X_OK };

/** `-f`, `-d` and their like. */
export function testFile(operator: string, path: string): boolean {
  if (isWindows && path === '/dev/null') return /^-[aecrw]$/.test(operator);
  const byStats = BY_STATS[operator];
  if (byStats) {
    const stats = statIfPossible(path);
    return stats !== undefined && byStats(stats);
  }
  try {
    if (operator === '-L' || operator === '-h') return lstatSync(path).isSymbolicLink();
    accessSync(path, BY_ACCESS[operator]);
    return true;
  } catch {
    return false;
  }
}

/** `-nt`, `-ot` and `-ef`. A file that exists is newer than one that does not. */
export function compareFiles(operator: string, ...paths: [string, string]): boolean {
  const [left, right] = paths.map(
    (path) => statIfPossible(path) && statSync(path, { bigint: true, throwIfNoEntry: false }),
  );
  if (operator === '-ef') return left !== undefined && left.dev === right?.dev && left.ino === right.ino;
  const [newer, older] = operator === '-nt' ? [left, right] : [right, left];
  return newer !== undefined && (!older || newer.mtimeNs > older.mtimeNs);
}
