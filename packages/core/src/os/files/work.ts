import type { Dirent, Stats } from 'node:fs';
import { lstatSync, mkdirSync, realpathSync, statSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, resolve, sep } from 'node:path';
import { codeOf, explain } from '../../errors/thrown.ts';
import { quote } from '../../text/quote.ts';
import { now } from '../host/clock.ts';
import { forgetLastStat } from '../host/paths.ts';
import { isWindows } from '../host/platform.ts';
import { nextTurn } from '../host/timers.ts';

/** A name that is not UTF-8 goes to the system as its bytes. */
export type FilePath = string | Buffer;

const SLICE_MS = 4;

/**
 * One call on a small file takes less time than asking another thread would. So calls are synchronous, and the work
 * pauses every few milliseconds for timers, signals and a stop.
 */
export class FileWork {
  readonly signal: AbortSignal | undefined;
  #sliceEnds = now() + SLICE_MS;

  constructor(signal?: AbortSignal) {
    this.signal = signal;
  }

  get isDue(): boolean {
    return now() > this.#sliceEnds;
  }

  async pause(): Promise<void> {
    await nextTurn();
    this.signal?.throwIfAborted();
    this.#sliceEnds = now() + SLICE_MS;
  }
}

export class FileError extends Error {
  constructor(act: string, path: FilePath, why: unknown) {
    super(`cannot ${act} ${quote(String(path))}: ${explain(why)}`);
  }
}

/** Keeps an error that names its own path already. */
export function failure(act: string, path: FilePath, thrown: unknown): unknown {
  return thrown instanceof FileError || !codeOf(thrown) ? thrown : new FileError(act, path, thrown);
}

/** Not normalised, as `link/..` is not the folder that holds the link. */
export function fromDirectory(cwd: string, path: string): string {
  return isWindows ? resolve(cwd, path) : isAbsolute(path) ? path : `${cwd}/${path}`;
}

/** The path with no link above its last name. That name may be a link, and any part of it may be missing. */
export function physical(path: string): string {
  const name = basename(path);
  return name === '.' || name === '..' || name === '' ? followed(path) : join(followed(dirname(path)), name);
}

/** Whether the path ends in a separator, which says that it names a folder. */
export function endsInSlash(path: string): boolean {
  return path.endsWith('/') || path.endsWith(sep);
}

export function withoutEndSlash(path: string): string {
  let end = path.length;
  while (end > 1 && endsInSlash(path[end - 1]!)) end--;
  return path.slice(0, end);
}

/** The path with every link resolved, as far as it exists. */
export function followed(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return dirname(path) === path ? path : join(followed(dirname(path)), basename(path));
  }
}

/** Undefined only if it is certainly not there. */
export function lookAt(path: FilePath, followsLink = false): Stats | undefined {
  try {
    const stats = (followsLink ? statSync : lstatSync)(path, { throwIfNoEntry: false });
    if (stats?.isFIFO() || stats?.isSocket()) forgetLastStat();
    return stats;
  } catch (thrown) {
    if (codeOf(thrown) === 'ENOTDIR' || codeOf(thrown) === 'ELOOP') return undefined;
    throw failure('look at', path, thrown);
  }
}

/** Whether `path` is the folder or lies beneath it. By identity, as one folder can have many names. */
export function isWithin(path: string, folder: string): boolean {
  // The inode numbers of some file systems are too large for a double.
  const identityOf = (each: string): string | undefined => {
    const stats = lookAt(each) && lstatSync(each, { bigint: true });
    return stats?.ino ? `${stats.dev}:${stats.ino}` : undefined;
  };
  const wanted = identityOf(folder);
  for (let each = path; ; each = dirname(each)) {
    if (each === folder || (wanted !== undefined && identityOf(each) === wanted)) return true;
    if (dirname(each) === each) return false;
  }
}

export async function entriesIn(folder: FilePath): Promise<Dirent<FilePath>[]> {
  const entries = await readdir(folder, { withFileTypes: true });
  if (!entries.some(({ name }) => name.includes('\uFFFD'))) return entries;
  return readdir(folder, { withFileTypes: true, encoding: 'buffer' });
}

export function inFolder(folder: FilePath, name: FilePath): FilePath {
  if (typeof folder === 'string' && typeof name === 'string') return folder + sep + name;
  return Buffer.concat([folder, sep, name].map((part) => Buffer.from(part)));
}

/** The path of `name` in the folder that holds `path`. */
export function nextTo(path: FilePath, name: FilePath): FilePath {
  const bytes = Buffer.from(path);
  return inFolder(bytes.subarray(0, bytes.lastIndexOf(sep)), name);
}

export function makeFolder(path: string): void {
  try {
    mkdirSync(path, { recursive: true });
  } catch (thrown) {
    throw failure('make the folder', path, thrown);
  }
}
