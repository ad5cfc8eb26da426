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
import { compileName } from './pattern.ts';

export interface GlobSearch {
  readonly cwd: string;
  /** Wildcards match a leading dot too. */
  readonly dot?: boolean;
  /** Names that no wildcard matches. */
  readonly skipped?: readonly string[];
  /** A link that a wildcard matched is never entered. By default it is, as in bash. */
  readonly staysOutOfLinks?: boolean;
  readonly signal?: AbortSignal;
}

/** Reading folders is quickest without a thread, so it pauses this often for timers and signals. */
const BUSY_MS = 10;
const UNREADABLE: Dirent[] = [];

/**
 * The existing paths that `bash -O globstar -O extglob` gives for a pattern, once each, in byte order. As in bash, `**`
 * enters no link, and a folder that may not be read has no entries.
 */
export async function expandGlob(pattern: string, search: GlobSearch): Promise<string[]> {
  const walk = new Walk(search);
  for (const word of expandBraces(isWindows ? pattern.replaceAll('\\', '/') : pattern)) {
    if (word !== '')
      await walk.match(
        '',
        word.split('/').filter((name, index, all) => name !== '**' || all[index - 1] !== '**'),
      );
  }
  const keyed = [...walk.found].map((path) => [Buffer.from(path).toString('latin1'), path] as const);
  return keyed.sort(([a], [b]) => (a < b ? -1 : 1)).map(([, path]) => path);
}

class Walk {
  readonly found = new Set<string>();
  readonly #search: GlobSearch;
  readonly #patterns = new Map<string, NamePattern>();
  #lastRead: { readonly folder: string; readonly entries: Dirent[] } | undefined;
  #lastTurn = now();

  constructor(search: GlobSearch) {
    this.#search = search;
  }

  /** `folder` is empty or ends in a slash. */
  async match(folder: string, [name, ...rest]: readonly string[]): Promise<void> {
    if (name === '**') return this.#matchBeneath(folder, folder, rest);
    const pattern = this.#patterns.get(name!) ?? compileName(name!);
    this.#patterns.set(name!, pattern);
    if (pattern.literal !== undefined) {
      const path = folder + pattern.literal;
      if (rest.length > 0) return this.match(`${path}/`, rest);
      if (path !== '' && this.#exists(path)) this.found.add(path);
      return;
    }
    for (const entry of await this.#read(folder)) {
      if (!pattern.matches(entry.name, this.#search.dot === true) || this.#search.skipped?.includes(entry.name))
        continue;
      if (rest.length === 0) this.found.add(this.#pathOf(folder, entry));
      else if (this.#mayEnter(entry, rest)) await this.match(`${this.#pathOf(folder, entry)}/`, rest);
    }
  }

  async #matchBeneath(top: string, folder: string, rest: readonly string[]): Promise<void> {
    // bash looks one step into a link, unless the pattern begins with `**`.
    const looksIntoLinks = rest.length > 0 && (top !== '' || rest.join() === '');
    const entries = await this.#read(folder);
    if (entries === UNREADABLE && folder === top && rest.join() === '') return;
    if (rest.length > 0) await this.match(folder, rest);
    else if (folder === top) await this.match(folder, ['']);
    for (const entry of entries) {
      if ((!this.#search.dot && entry.name.startsWith('.')) || this.#search.skipped?.includes(entry.name)) continue;
      if (rest.length === 0) this.found.add(this.#pathOf(folder, entry));
      if (entry.isDirectory()) await this.#matchBeneath(top, `${this.#pathOf(folder, entry)}/`, rest);
      else if (entry.isSymbolicLink() && looksIntoLinks && this.#mayEnter(entry, rest))
        await this.match(`${this.#pathOf(folder, entry)}/`, rest);
    }
  }

  /** A trailing slash only asks whether the entry leads to a folder. */
  #mayEnter(entry: Dirent, rest: readonly string[]): boolean {
    if (entry.isSymbolicLink() && this.#search.staysOutOfLinks) return rest.every((name) => name === '');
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

  async #read(folder: string): Promise<Dirent[]> {
    if (this.#lastRead?.folder === folder) return this.#lastRead.entries;
    if (now() - this.#lastTurn > BUSY_MS) {
      await nextTurn();
      this.#search.signal?.throwIfAborted();
      this.#lastTurn = now();
    }
    const entries = unlessAbsent(() => readdirSync(this.#absolute(folder), { withFileTypes: true })) ?? UNREADABLE;
    this.#lastRead = { folder, entries };
    return entries;
  }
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
