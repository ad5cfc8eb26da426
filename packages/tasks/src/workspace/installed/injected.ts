import type { Stats } from 'node:fs';
import {
  constants,
  copyFileSync,
  linkSync,
  mkdirSync,
  readlinkSync,
  realpathSync,
  renameSync,
  rmSync,
  symlinkSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { codeOf, statIfPossible } from '@pipewright/core/internal';
import { isInside, lstatOrMissing } from '../../files/paths.ts';
import { isLocalFolder, manifestIn } from '../../lockfile/node-modules.ts';
import { textsOf } from '../manifest.ts';
import { filesIn, hashOf, publishedIn } from './package-files.ts';

/** Makes the copy that pnpm has injected equal to the package again. It uses hard links where it can, as pnpm does. */
export function syncCopy(source: string, place: string, root: string): void {
  const copy = statIfPossible(place) && realpathSync.native(place);
  // Only a folder within an install is pnpm's. Anything else may be the user's, whatever the record says.
  if (!copy || isLocalFolder(copy, root) || isInside(source, copy)) return;
  const [there, wanted] = [filesIn(copy), filesIn(source, publishedIn(source))];
  // An install script may have made files in the copy, which the package itself never had.
  const mayRemove = !hasInstallScript(source);
  for (const name of there.keys()) {
    const stats = wanted.get(name) ?? lstatOrMissing(join(source, name));
    if (stats && !stats.isDirectory()) wanted.set(name, stats);
    else if (mayRemove || stats) rmSync(join(copy, name), { force: true });
  }
  for (const [name, stats] of wanted) {
    const [from, to] = [join(source, name), join(copy, name)];
    try {
      if (!isSameFile(from, stats, to, there.get(name))) replace(from, stats, to);
    } catch (thrown) {
      // Another task of that package has just removed the file, and the copy is synced again when that task ends.
      if (codeOf(thrown) !== 'ENOENT') throw thrown;
    }
  }
}

function hasInstallScript(folder: string): boolean {
  const { preinstall, install, postinstall } = textsOf(manifestIn(folder).scripts);
  return Boolean(preinstall || install || postinstall || statIfPossible(join(folder, 'binding.gyp')));
}

function isSameFile(from: string, a: Stats, to: string, b: Stats | undefined): boolean {
  if (!b || a.size !== b.size || a.mode !== b.mode) return false;
  return (a.ino === b.ino && a.dev === b.dev) || hashOf(from, a) === hashOf(to, b);
}

/** A task that reads the copy meanwhile sees the old file or the new one. */
function replace(from: string, stats: Stats, to: string): void {
  const fresh = `${to}.pipewright-${process.pid}`;
  mkdirSync(dirname(to), { recursive: true });
  if (lstatOrMissing(to)?.isDirectory()) rmSync(to, { recursive: true });
  try {
    if (stats.isSymbolicLink()) symlinkSync(readlinkSync(from), fresh);
    else linkOrCopy(from, fresh);
    renameSync(fresh, to);
  } finally {
    rmSync(fresh, { force: true });
  }
}

function linkOrCopy(from: string, to: string): void {
  try {
    linkSync(from, to);
  } catch {
    copyFileSync(from, to, constants.COPYFILE_EXCL);
  }
}
