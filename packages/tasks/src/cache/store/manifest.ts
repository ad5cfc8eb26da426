import { posix, resolve } from 'node:path';
import { isWindows, quote } from '@pipewright/core/internal';
import type { PathSet } from '../../files/path-set.ts';
import { isInside } from '../../files/paths.ts';
import { isTurnDue, takeTurn } from '../../files/turns.ts';
import type { StoredFile } from '../task/files.ts';

export const FORMAT_VERSION = 1;
export const MOST_ENTRY_BYTES = 16 * 2 ** 30;
/** The manifest and the log are held in memory. */
export const MOST_PART_BYTES = 64 * 2 ** 20;

export interface Manifest {
  readonly version: number;
  readonly key: string;
  readonly durationMs: number;
  /** Its output was written for a terminal. */
  readonly isColoured: boolean;
  readonly logHash: string;
  /** It was made by a release that keeps a record of each task's own files, and has none of the user's. */
  readonly hasOnlyOwnFiles?: boolean;
  readonly files: readonly StoredFile[];
}

/** An entry is untrusted. Throws unless all that it holds lies within the outputs, and leads nowhere else. */
export async function checkStoredFiles(files: readonly StoredFile[], root: string, outputs: PathSet): Promise<void> {
  // Some file systems ignore case.
  const types = new Map(files.map(({ path, type }) => [path, type]));
  const links = new Set(files.flatMap(({ path, type }) => (type === 'link' ? path.normalize().toLowerCase() : [])));
  let total = 0;
  for (const { path, type, mode, size, hash, target } of files) {
    if (isTurnDue()) await takeTurn();
    const refuse = (problem: string): never => {
      throw new Error(`${quote(path)} ${problem}`);
    };
    const names = path.split('/');
    const isOdd = (name: string): boolean => /^(\.\.?|\.git|)$|\0/i.test(name) || (isWindows && /[\\:]/.test(name));
    if (names.some(isOdd) || !outputs.has(resolve(root, path))) refuse('lies outside the outputs');
    for (let dir = posix.dirname(path); dir !== '.'; dir = posix.dirname(dir))
      if (links.has(dir.normalize().toLowerCase()) || types.get(dir) === 'file') refuse('lies behind a link or a file');
    if (type === 'link') {
      // A `..` after a name could follow another link.
      const isPlain =
        typeof target === 'string' &&
        /^(\.\.?(\/|$))*(?!(.*\/)?\.\.(\/|$))[^\0]*$/s.test(target) &&
        !/^$|^\/|^\w:|\\/.test(target);
      if (!isPlain || !isInside(resolve(root, path, '..', target), root)) refuse('is a link that leads out');
    } else if (type !== 'file' && type !== 'folder') refuse('is no file, folder or link');
    else if (!Number.isInteger(mode) || mode! < 0 || mode! > 0o777) refuse('has a special mode');
    if (type === 'file' && !(Number.isSafeInteger(size) && size! >= 0 && typeof hash === 'string'))
      refuse('has no size or hash');
    total += type === 'file' ? size! : 0;
  }
  if (types.size < files.length) throw new Error('it names a path twice');
  if (total > MOST_ENTRY_BYTES) throw new Error('the outputs are larger than 16 GiB');
}
