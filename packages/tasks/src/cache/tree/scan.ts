import type { Dirent, Stats } from 'node:fs';
import { closeSync, fstatSync, openSync, readdirSync, readlinkSync, readSync, realpathSync } from 'node:fs';
import { dirname, isAbsolute, sep } from 'node:path';
import { codeOf, ignore, statIfPossible } from '@pipewright/core/internal';
import type { PathSet } from '../../files/path-set.ts';
import { NEVER_SOURCE } from '../../files/path-set.ts';
import type { Stamp } from '../../files/paths.ts';
import { foldersUpFrom, isInside, isSameStamp, lstatOrMissing, nameFrom, slashed } from '../../files/paths.ts';
import { PROFILE_START } from '../../files/profile-start.ts';
import { isTurnDue, takeTurn, untilStopped } from '../../files/turns.ts';
import type { InputFile } from '../task/files.ts';
import { type FileIndex, isSettled } from './file-index.ts';
import type { Repositories, Repository } from './repository.ts';

/** Tools write these for themselves. Vite and tsup put a copy of their config beside it for a moment, on each start. */
const TOOLS_OWN = /\.tsbuildinfo$|\.config\.(\w+\.timestamp-[\w-]+|bundled_\w+)\.[cm]?js$|^\.pipewright-/;
/** A link that leads to no file has only its text. */
const NO_STAMP = { size: 0, mtimeMs: 0, ctimeMs: 0, ino: 0, nlink: 1 };

/** What a scan needs of the tree. */
export interface ScanTools {
  readonly root: string;
  readonly repositories: Repositories;
  readonly index: FileIndex;
  /** The store's folder, which is never an input. */
  readonly store: string;
}

/** A folder to list. Behind a link, `real` differs from `path`. */
interface Folder {
  readonly path: string;
  readonly real: string;
  /** The links that were followed to get here, as real paths. */
  readonly linked: readonly string[];
}

/** Gathers the files that one or more walks find. Links are followed. */
export class Scan {
  hasLinks = false;
  /** By their real paths. */
  readonly folders = new Set<string>();
  readonly folderStamps = new Map<string, Stamp>();
  readonly untracked: string[] = [];
  readonly #files = new Map<string, InputFile>();
  /** The files whose hashes the index does not have. */
  readonly #unread = new Map<string, readonly [stats: Stats, link: string]>();
  readonly #tools: ScanTools;
  #signal: AbortSignal | undefined;
  readonly #beganMs = Date.now();
  /** What the result rests on, besides the stamps. */
  readonly #asked: [repository: Repository, version: number, folder: string][] = [];

  constructor(tools: ScanTools, signal?: AbortSignal) {
    this.#tools = tools;
    this.#signal = signal;
  }

  /** Adds what git tracks or does not ignore, and `.env*`. `folder` is a real path. */
  async addSources(folder: string, isSkipped?: (path: string, isFolder: boolean) => boolean): Promise<void> {
    const start = this.#add(folder, folder, []);
    const folders: [Folder, Repository | undefined][] = start ? [[start, undefined]] : [];
    const take = (outer: Folder, name: string, repository: Repository): void => {
      const path = outer.path + sep + name;
      const inner = this.#add(path, outer.linked.length > 0 ? outer.real + sep + name : path, outer.linked);
      if (inner) folders.push([inner, inner.linked === outer.linked ? repository : undefined]);
    };
    // One level at a time, so that git gets its questions in batches.
    while (folders.length > 0) {
      const undecided: [Folder, string, Repository, boolean | Promise<boolean>][] = [];
      for (const [dir, outer] of folders.splice(0)) {
        if (isTurnDue()) await takeTurn(this.#signal);
        const entries = this.#list(dir);
        // A submodule, or any other repository within this one, has rules and tracked files of its own.
        const repository = outer && !entries.some(isGit) ? outer : await this.#repositoryOf(dir.real);
        for (let at = 0; at < entries.length; at++) {
          if (at % 256 === 255 && isTurnDue()) await takeTurn(this.#signal);
          const entry = entries[at]!;
          const { name } = entry;
          const real = dir.real + sep + name;
          if (name === '.git' || isSkipped?.(dir.path + sep + name, entry.isDirectory())) continue;
          if (repository.isTracked(real)) take(dir, name, repository);
          else if (name !== 'node_modules' && !TOOLS_OWN.test(name)) {
            const isFolder = entry.isDirectory();
            const isIgnored = (isFolder || !name.startsWith('.env')) && repository.ignores(real, isFolder);
            // The first failure is thrown below, and the others must not count as unhandled.
            if (typeof isIgnored === 'object') isIgnored.catch(ignore);
            if (isIgnored !== true) undecided.push([dir, name, repository, isIgnored]);
          }
        }
      }
      for (const [dir, name, repository, answer] of undecided) {
        if (isTurnDue()) await takeTurn(this.#signal);
        const path = dir.path + sep + name;
        if ((answer && (await untilStopped(answer as Promise<boolean>, this.#signal))) || isOurOutput(path)) continue;
        this.untracked.push(path);
        take(dir, name, repository);
      }
    }
  }

  /** Adds what the patterns name, whether or not git ignores it. */
  async addNamed(named: PathSet, isSkipped: (path: string, isFolder: boolean) => boolean): Promise<void> {
    // What is missing may appear in the nearest folder that is there.
    for (const base of named.bases) {
      for (const path of foldersUpFrom(base)) {
        const stats = statIfPossible(path);
        if (stats && path !== base) this.folderStamps.set(path, stats);
        if (stats) break;
      }
    }
    const folders = named.bases.flatMap((base) =>
      named.excludes(base) || isSkipped(base, lstatOrMissing(base)?.isDirectory() === true)
        ? []
        : (this.#add(base, base, []) ?? []),
    );
    for (const dir of folders) {
      for (const entry of this.#list(dir)) {
        if (isTurnDue()) await takeTurn(this.#signal);
        const path = dir.path + sep + entry.name;
        const reach = NEVER_SOURCE.includes(entry.name) && named.has(dir.path) ? 'none' : named.reach(path);
        if (reach === 'none' || isSkipped(path, entry.isDirectory())) continue;
        if (reach === 'some' && !entry.isDirectory() && !statIfPossible(path)?.isDirectory()) continue;
        const inner = this.#add(path, dir.real + sep + entry.name, dir.linked);
        if (inner) folders.push(inner);
      }
    }
  }

  /** Adds one file, or one link with all that is behind it. */
  async addWhole(path: string): Promise<void> {
    const folders = [this.#add(path, path, []) ?? []].flat().filter(({ linked }) => linked.length > 0);
    for (const dir of folders) {
      for (const { name } of this.#list(dir)) {
        if (isTurnDue()) await takeTurn(this.#signal);
        if (NEVER_SOURCE.includes(name)) continue;
        const inner = this.#add(dir.path + sep + name, dir.real + sep + name, dir.linked);
        if (inner) folders.push(inner);
      }
    }
  }

  /** Hashes what the index does not know, and gives all the files. Throws if one cannot be read. */
  async read(): Promise<Map<string, InputFile>> {
    const { index, root } = this.#tools;
    for (const [path, [stats, link]] of this.#unread) {
      if (isTurnDue()) await takeTurn(this.#signal);
      const name = nameFrom(root, path);
      const hash = await index.hash(name, path, stats, this.#signal).catch(unlessGone);
      if (hash) this.#files.set(path, inputFile(name, stats, link, hash));
    }
    this.#unread.clear();
    this.#signal = undefined;
    return this.#files;
  }

  /** Whether `addSources` would find the same again. It compares stamps, and so lists and reads nothing. */
  async isCurrent(signal?: AbortSignal): Promise<boolean> {
    if (this.hasLinks || this.folderStamps.size === 0) return false;
    for (const [repository, version, folder] of this.#asked) {
      if ((await this.#tools.repositories.of(folder, signal)) !== repository) return false;
      repository.checkRules(folder);
      if (repository.version !== version) return false;
    }
    for (const stamps of [this.folderStamps, this.#files]) {
      for (const [path, stamp] of stamps) {
        if (isTurnDue()) await takeTurn(signal);
        if (!isSettled(stamp, this.#beganMs) || !isSameStamp(stamp, lstatOrMissing(path))) return false;
      }
    }
    return true;
  }

  async #repositoryOf(folder: string): Promise<Repository> {
    const repository = await this.#tools.repositories.of(folder, this.#signal);
    repository.checkRules(folder);
    this.#asked.push([repository, repository.version, folder]);
    return repository;
  }

  #list({ path, real }: Folder): Dirent[] {
    this.folders.add(real);
    try {
      return readdirSync(path, { withFileTypes: true });
    } catch (thrown) {
      return unlessGone(thrown) ?? [];
    }
  }

  /** Notes a file or a link. Gives the folder that is there or behind the link, if there is one to list. */
  #add(path: string, real: string, linked: readonly string[]): Folder | undefined {
    const stats = path === this.#tools.store ? undefined : lstatOrMissing(path);
    if (stats?.isFile()) return void this.#addFile(path, stats, '');
    if (stats?.isDirectory()) {
      this.folderStamps.set(path, stats);
      return { path, real, linked };
    }
    if (!stats?.isSymbolicLink()) return undefined;
    this.hasLinks = true;
    const [target, behind] = [readlinkSync(path), statIfPossible(path)];
    const link = `link ${isAbsolute(target) ? '' : slashed(target)} `;
    if (behind?.isFile()) this.#addFile(path, behind, link);
    else this.#files.set(path, { name: nameFrom(this.#tools.root, path), state: link, ...NO_STAMP });
    const end = behind && realpathSync.native(path);
    if (end && !behind.isDirectory()) this.folders.add(dirname(end));
    // A link to a folder above itself adds nothing new, and has no end.
    if (!end || !behind.isDirectory() || linked.includes(end) || isInside(path, end)) return undefined;
    return { path, real: end, linked: [...linked, end] };
  }

  #addFile(path: string, stats: Stats, link: string): void {
    const name = nameFrom(this.#tools.root, path);
    const hash = this.#tools.index.known(name, stats);
    if (hash) this.#files.set(path, inputFile(name, stats, link, hash));
    else this.#unread.set(path, [stats, link]);
  }
}

function inputFile(name: string, stats: Stats, link: string, hash: string): InputFile {
  const { size, mtimeMs, ctimeMs, ino, nlink } = stats;
  return { name, state: `${link}${stats.mode & 0o100 ? 'x' : '-'}${hash}`, size, mtimeMs, ctimeMs, ino, nlink };
}

function isGit({ name }: Dirent): boolean {
  return name === '.git';
}

let ownStreams: Stats[] | undefined;

/** Whether this process's output goes to this file, or it is a profile that a run has written. */
function isOurOutput(path: string): boolean {
  try {
    ownStreams ??= [1, 2].map((fd) => fstatSync(fd)).filter((stats) => stats.isFile());
    const isJson = path.endsWith('.json');
    const stats = ownStreams.length > 0 || isJson ? lstatOrMissing(path) : undefined;
    if (!stats?.isFile()) return false;
    if (ownStreams.some(({ ino, dev }) => ino === stats.ino && dev === stats.dev)) return true;
    if (!isJson) return false;
    const [fd, start] = [openSync(path, 'r'), Buffer.alloc(PROFILE_START.length)];
    try {
      readSync(fd, start);
    } finally {
      closeSync(fd);
    }
    return start.toString() === PROFILE_START;
  } catch {
    // Whoever reads the file will say why that fails.
    return false;
  }
}

/** Another task may remove a file between two of our looks. It then counts as absent. */
function unlessGone(thrown: unknown): undefined {
  if (codeOf(thrown) === 'ENOENT') return undefined;
  throw thrown;
}
