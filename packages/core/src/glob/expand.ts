import type { Dirent } from 'node:fs';
import { lstatSync, readdirSync } from 'node:fs';
import { isAbsolute } from 'node:path';
import { codeOf } from '../errors/thrown.ts';
import { now } from '../os/host/clock.ts';
import { forgetLastStat } from '../os/host/paths.ts';
import { isWindows } from '../os/host/platform.ts';
import { nextTurn } from '../os/host/timers.ts';
import { expandBraces } from './braces.ts';
import type { NamePattern } from './pattern.ts';
import { compileName, readingPattern } from './pattern.ts';

export interface GlobSearch {
  readonly cwd: string;
  /** Wildcards match a leading dot too. */
  readonly dot?: boolean;
  /** Names that no wildcard matches. */
  readonly skipped?: readonly string[];
  /** A link that a wildcard matched is never entered. By default it is, as in bash. */
  readonly staysOutOfLinks?: boolean;
  /** A backslash escapes the next character on Windows too, instead of separating folders. */
  readonly hasEscapes?: boolean;
  readonly signal?: AbortSignal;
}

/** Folders are read synchronously, which is quickest. So the walk pauses this often for timers and signals. */
const BUSY_MS = 10;
const UNREADABLE: Dirent[] = [];

/**
 * The existing paths that `bash -O globstar -O extglob` gives for a pattern, once each, in byte order. As in bash, `**`
 * enters no link, and a folder that may not be read has no entries.
 */
export async function expandGlob(pattern: string, search: GlobSearch): Promise<string[]> {
  const walk = new Walk(search);
  const words = readingPattern(pattern, () =>
    expandBraces(isWindows && !search.hasEscapes ? pattern.replaceAll('\\', '/') : pattern),
  );
  for (const word of new Set(words)) {
    const names = word.split('/').filter((name, index, all) => name !== '**' || all[index - 1] !== '**');
    const parts = readingPattern(pattern, () => names.map((name) => (name === '**' ? name : compileName(name))));
    if (word !== '') await walk.match('', parts);
  }
  const keyed = [...walk.found].map((path) => [Buffer.from(path).toString('latin1'), path] as const);
  return keyed.sort(([a], [b]) => (a < b ? -1 : 1)).map(([, path]) => path);
}

type Part = NamePattern | '**';

class Walk {
  readonly found = new Set<string>();
  readonly #search: GlobSearch;
  #lastRead: { readonly folder: string; readonly entries: Dirent[] } | undefined;
  #lastTurn = now();

  constructor(search: GlobSearch) {
    this.#search = search;
  }

  /** `folder` is empty or ends in a slash. */
  async match(folder: string, parts: readonly Part[]): Promise<void> {
    if (this.#isDue()) await this.#pause();
    const [pattern, rest] = [parts[0]!, parts.slice(1)];
    if (pattern === '**') return this.#matchBeneath(folder, folder, rest);
    if (pattern.literal !== undefined) {
      const path = folder + pattern.literal;
      if (rest.length > 0) return this.match(`${path}/`, rest);
      if (path !== '' && this.#exists(path)) this.found.add(path);
      return;
    }
    for (const entry of await this.#read(folder)) {
      if (this.#isDue()) await this.#pause();
      if (!pattern.matches(entry.name, this.#search.dot === true) || this.#search.skipped?.includes(entry.name))
        continue;
      if (rest.length === 0) this.found.add(this.#pathOf(folder, entry));
      else if (this.#mayEnter(entry, rest)) await this.match(`${this.#pathOf(folder, entry)}/`, rest);
    }
  }

  async #matchBeneath(top: string, folder: string, rest: readonly Part[]): Promise<void> {
    const isSlashOnly = rest.length === 1 && isEmpty(rest[0]!);
    // bash looks one step into a link, unless the pattern begins with `**`.
    const looksIntoLinks = rest.length > 0 && (top !== '' || isSlashOnly);
    const entries = await this.#read(folder);
    if (entries === UNREADABLE && folder === top && (rest.length === 0 || isSlashOnly)) return;
    if (rest.length > 0) await this.match(folder, rest);
    else if (folder === top) await this.match(folder, [compileName('')]);
    for (const entry of entries) {
      if ((!this.#search.dot && entry.name.startsWith('.')) || this.#search.skipped?.includes(entry.name)) continue;
      if (rest.length === 0) this.found.add(this.#pathOf(folder, entry));
      if (entry.isDirectory()) await this.#matchBeneath(top, `${this.#pathOf(folder, entry)}/`, rest);
      else if (entry.isSymbolicLink() && looksIntoLinks && this.#mayEnter(entry, rest))
        await this.match(`${this.#pathOf(folder, entry)}/`, rest);
    }
  }

  /** A trailing slash only asks whether the entry leads to a folder. */
  #mayEnter(entry: Dirent, rest: readonly Part[]): boolean {
    if (entry.isSymbolicLink() && this.#search.staysOutOfLinks) return rest.every(isEmpty);
    return !entry.isFile();
  }

  #pathOf(folder: string, { name }: Dirent): string {
    if (name.includes('\uFFFD') && !this.#exists(folder + name)) {
      throw new Error(`the name ${JSON.stringify(folder + name)} is not valid UTF-8`);
    }
    return folder + name;
  }

  /** Not normalised, as `link/..` is not the folder that holds the link. */
  #absolute(path: string): string {
    return isAbsolute(path) ? path : `${this.#search.cwd}/${path}`;
  }

  #exists(path: string): boolean {
    const stats = unlessAbsent(() => lstatSync(this.#absolute(path)));
    forgetLastStat();
    return stats !== undefined && (stats.isDirectory() || !path.endsWith('/'));
  }

  #isDue(): boolean {
    return now() - this.#lastTurn > BUSY_MS;
  }

  async #pause(): Promise<void> {
    await nextTurn();
    this.#search.signal?.throwIfAborted();
    this.#lastTurn = now();
  }

  async #read(folder: string): Promise<Dirent[]> {
    if (this.#lastRead?.folder === folder) return this.#lastRead.entries;
    if (this.#isDue()) await this.#pause();
    const entries = unlessAbsent(() => readdirSync(this.#absolute(folder), { withFileTypes: true })) ?? UNREADABLE;
    this.#lastRead = { folder, entries };
    return entries;
  }
}

/** What stands after a trailing or doubled slash. */
function isEmpty(part: Part): boolean {
  return part !== '**' && part.literal === '';
}

const ABSENT: unknown[] = ['ENOENT', 'ENOTDIR', 'ELOOP', 'EACCES', 'EPERM', 'ENAMETOOLONG'];

/** Any other failure, such as running out of descriptors, must not look like an empty folder. */
function unlessAbsent<Value>(read: () => Value): Value | undefined {
  try {
    return read();
  } catch (thrown) {
    if (ABSENT.includes(codeOf(thrown))) return undefined;
    throw thrown;
  }
}
