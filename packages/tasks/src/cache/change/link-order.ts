import { resolve } from 'node:path';
import { statIfPossible } from '@pipewright/core/internal';
import type { StoredFile } from '../task/files.ts';

/** The arguments of `symlink`. Only Windows reads the type. */
export interface NewLink {
  readonly target: string;
  readonly path: string;
  readonly type: 'file' | 'dir' | 'junction';
}

/**
 * On Windows a link to a folder works only if it was made as one. An entry does not say which kind a link is, so each
 * link is given once its target exists. The caller makes it before asking for the next, which may lead through it.
 */
export function* linksInOrder(files: readonly StoredFile[], root: string): Generator<NewLink> {
  let waiting = files.filter(({ type }) => type === 'link');
  let isStuck = false;
  while (waiting.length > 0) {
    const later: StoredFile[] = [];
    for (const file of waiting) {
      const path = resolve(root, file.path);
      const end = resolve(path, '..', file.target!);
      const stats = statIfPossible(end);
      // A junction is always absolute, and needs no special rights.
      const type = !stats?.isDirectory() ? 'file' : file.isAbsolute ? 'junction' : 'dir';
      if (stats || isStuck) yield { target: file.isAbsolute ? end : file.target!, path, type };
      else later.push(file);
    }
    // If a whole round made none, the rest lead nowhere.
    isStuck = later.length === waiting.length;
    waiting = later;
  }
}
