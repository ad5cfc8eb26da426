import type { Stats } from 'node:fs';
import { statSync } from 'node:fs';
import { isAbsolute, join, resolve } from 'node:path';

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
 * Node's realpath goes by the result of the latest stat, whoever made it. After a FIFO's it stops following symlinks,
 * and the next module from a pnpm install loads empty.
 */
export function forgetLastStat(): void {
  statSync(process.execPath, { throwIfNoEntry: false });
}

export function resolveIn(cwd: string, path: string): string {
  // Resolving asks for this process's directory only if `cwd` is relative, which means that it was deleted.
  return isAbsolute(cwd) || isAbsolute(path) ? resolve(cwd, path) : join(cwd, path);
}
