import type { Stats } from 'node:fs';
import { lstatSync } from 'node:fs';
import { basename, dirname, relative, sep } from 'node:path';
import { codeOf, quote } from '@pipewright/core/internal';

export function* foldersUpFrom(start: string): Iterable<string> {
  for (let dir = start; ; dir = dirname(dir)) {
    yield dir;
    if (dirname(dir) === dir) return;
  }
}

export function slashed(path: string): string {
  return sep === '/' ? path : path.replaceAll(sep, '/');
}

/** Whether `path` is the folder or lies beneath it, by their text. */
export function isInside(path: string, folder: string): boolean {
  return (
    (path.length === folder.length || path[folder.length] === sep || folder.endsWith(sep)) && path.startsWith(folder)
  );
}

/** Undefined if nothing is there. Any other failure is thrown, since a file that we cannot see is not a missing one. */
export function lstatOrMissing(path: string): Stats | undefined {
  try {
    const stats = lstatSync(path, { throwIfNoEntry: false });
    if (!stats && basename(path).includes('\uFFFD')) throw new Error(`the name of ${quote(path)} is not UTF-8`);
    return stats;
  } catch (thrown) {
    if (codeOf(thrown) === 'ENOTDIR') return undefined;
    throw thrown;
  }
}

/** A file's size, times and inode. They differ after any write to it, even one that was undone. */
export type Stamp = Pick<Stats, 'size' | 'mtimeMs' | 'ctimeMs' | 'ino'>;

export function stampOf({ size, mtimeMs, ctimeMs, ino }: Stamp): string {
  return `${size} ${mtimeMs} ${ctimeMs} ${ino}`;
}

export function isSameStamp(a: Stamp, b: Stamp | undefined): boolean {
  return a.ctimeMs === b?.ctimeMs && a.mtimeMs === b.mtimeMs && a.size === b.size && a.ino === b.ino;
}

/** The path from `root`, with forward slashes. */
export function nameFrom(root: string, path: string): string {
  return slashed(
    path[root.length] === sep && path.startsWith(root) ? path.slice(root.length + 1) : relative(root, path),
  );
}
