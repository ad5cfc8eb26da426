import type { Stats } from 'node:fs';
import { lstatSync } from 'node:fs';
import { basename, dirname, sep } from 'node:path';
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

/** It differs after any write to the file, even one that was undone. */
export function stampOf({ size, mtimeMs, ctimeMs, ino }: Stats): string {
  return `${size} ${mtimeMs} ${ctimeMs} ${ino}`;
}
