import { readdirSync } from 'node:fs';
import { sep } from 'node:path';
import { statIfPossible } from '@pipewright/core/internal';
import type { PathSet } from '../../files/path-set.ts';
import { lstatOrMissing } from '../../files/paths.ts';
import type { FolderStamps, InputFiles } from '../task/files.ts';

/** One act may stamp a file and its folder this far apart. */
const SAME_ACT_MS = 15;

/**
 * The folders in which a file has come and gone since these stamps were taken. That leaves only a new mtime, and no
 * name, so a folder does not count where such files are usual: tools put theirs beside package.json, and `!` names others.
 */
export function foldersWithPassingFiles(stamps: FolderStamps, files: InputFiles, named: PathSet): string[] {
  const found: string[] = [];
  for (const [folder, was] of stamps) {
    const now = statIfPossible(folder);
    if (!now || now.mtimeMs === was.mtimeMs) continue;
    if (named.excludesDirectlyIn(folder) || statIfPossible(`${folder}${sep}package.json`)) continue;
    // What is no input and has just been put there, such as an output, accounts for the new mtime.
    const isCause = (path: string): boolean =>
      !files.has(path) && !stamps.has(path) && (lstatOrMissing(path)?.ctimeMs ?? 0) > now.mtimeMs - SAME_ACT_MS;
    if (!readdirSync(folder).some((name) => isCause(folder + sep + name))) found.push(folder);
  }
  return found;
}
