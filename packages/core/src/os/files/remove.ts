import { chmodSync, rmdirSync, unlinkSync } from 'node:fs';
import { unlink } from 'node:fs/promises';
import { homedir } from 'node:os';
import { basename, dirname } from 'node:path';
import { codeOf } from '../../errors/thrown.ts';
import type { Env } from '../host/environment.ts';
import { readVariable } from '../host/environment.ts';
import { isWindows } from '../host/platform.ts';
import type { FilePath, FileWork } from './work.ts';
import {
  endsInSlash,
  entriesIn,
  FileError,
  failure,
  followed,
  fromDirectory,
  inFolder,
  isWithin,
  lookAt,
  physical,
  withoutEndSlash,
} from './work.ts';

/** Checks every path before it removes any. */
export async function removeAll(given: readonly string[], cwd: string, env: Env, work: FileWork): Promise<void> {
  const paths = given.map((path) => physical(fromDirectory(cwd, path)));
  const homes = [readVariable(env, isWindows ? 'USERPROFILE' : 'HOME'), ownHome()];
  for (const path of paths) {
    if (!lookAt(path)?.isDirectory()) continue;
    const holds = (kept: string | undefined): boolean => Boolean(kept) && isWithin(followed(kept!), path);
    if (dirname(path) === path) throw new FileError('remove', path, 'it is a root');
    if (holds(cwd)) throw new FileError('remove', path, 'it is the working directory, or one above it');
    if (homes.some(holds)) throw new FileError('remove', path, 'it is the home folder, or one above it');
  }
  const dotted = given.find((path) => ['.', '..'].includes(basename(path)));
  if (dotted) throw new FileError('remove', dotted, 'it ends in "." or "..". Name the folder itself');
  for (const [index, path] of paths.entries()) {
    if (work.isDue) await work.pause();
    if (isStillNamed(given[index]!, cwd)) await removeTree(path, work);
  }
}

/** As with rm, `link/file` names nothing once the link has been removed, and `file/` never names a file. */
function isStillNamed(given: string, cwd: string): boolean {
  const stats = lookAt(fromDirectory(cwd, withoutEndSlash(given)));
  return stats !== undefined && (!endsInSlash(given) || stats.isDirectory() || stats.isSymbolicLink());
}

function ownHome(): string | undefined {
  try {
    return homedir();
  } catch {
    return undefined;
  }
}

/** With `unlocks`, it also empties folders that are write-protected. */
export async function removeTree(path: FilePath, work: FileWork, unlocks = false): Promise<void> {
  const stats = lookAt(path);
  if (stats?.isDirectory()) await removeFolder(path, work, unlocks);
  // Freeing a large file's blocks takes a while.
  else if (stats && stats.size > 2 ** 20) await unlink(path).catch((thrown) => ifStillThere(path, thrown));
  else if (stats) removeFile(path);
}

async function removeFolder(path: FilePath, work: FileWork, unlocks: boolean): Promise<void> {
  try {
    if (unlocks) chmodSync(path, 0o700);
    for (const entry of await entriesIn(path)) {
      if (work.isDue) await work.pause();
      if (entry.isDirectory()) await removeFolder(inFolder(path, entry.name), work, unlocks);
      else removeFile(inFolder(path, entry.name));
    }
    rmdirSync(path);
  } catch (thrown) {
    ifStillThere(path, thrown);
  }
}

function removeFile(path: FilePath): void {
  try {
    unlinkSync(path);
  } catch (thrown) {
    ifStillThere(path, thrown);
  }
}

function ifStillThere(path: FilePath, thrown: unknown): void {
  if (codeOf(thrown) !== 'ENOENT') throw failure('remove', path, thrown);
}
