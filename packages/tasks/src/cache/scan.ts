import type { Stats } from 'node:fs';
import { readdirSync, readlinkSync, realpathSync } from 'node:fs';
import { isAbsolute, sep } from 'node:path';
import { codeOf, statIfPossible } from '@pipewright/core/internal';
import type { Judge, Judges } from '../files/judges.ts';
import type { PathSet } from '../files/path-set.ts';
import { NEVER_SOURCE } from '../files/path-set.ts';
import { isInside, lstatOrMissing, slashed, stampOf } from '../files/paths.ts';
import { isTurnDue, takeTurn } from '../files/turns.ts';
import type { FileIndex } from './file-index.ts';

/** Tools write these for themselves. Vite and tsup put a copy of their config beside it for a moment, on each start. */
const TOOLS_OWN = /\.tsbuildinfo$|\.config\.(\w+\.timestamp-[\w-]+|bundled_\w+)\.[cm]?js$/;

export interface InputFile {
  /** Its kind, run bit and content. */
  readonly state: string;
  /** Differs after any write, even one that was undone. */
  readonly stamp: string;
}

/** By absolute path. */
export type InputFiles = ReadonlyMap<string, InputFile>;

/** What a scan needs of a run. */
export interface ScanTools {
  readonly judges: Judges;
  readonly index: FileIndex;
  /** The store's folder, which is never an input. */
  readonly store: string;
  /** Whether a task made this file, which git does not track. */
  readonly isMade: (path: string) => boolean | Promise<boolean>;
}

/** A folder to list. Behind a link, `real` differs from `path`. */
interface Folder {
  readonly path: string;
  readonly real: string;
  /** The links that were followed to get here, as real paths. */
  readonly linked: readonly string[];
}

/** Gathers the files that one or more walks find, and then reads them. Links are followed. */
export class Scan {
  hasLinks = false;
  /** All the folders that were listed, by their real paths. A watch must hear of changes in them. */
  readonly folders = new Set<string>();
  readonly #tools: ScanTools;
  readonly #signal: AbortSignal | undefined;
  readonly #found = new Map<string, readonly [stats: Stats | undefined, link: string]>();

  constructor(tools: ScanTools, signal?: AbortSignal) {
    this.#tools = tools;
    this.#signal = signal;
  }

  /** Adds what git tracks or does not ignore, and `.env*`, but not what tasks made. `folder` is a real path. */
  async addSources(folder: string, isSkipped: (path: string, isFolder: boolean) => boolean): Promise<void> {
    const { judges, isMade } = this.#tools;
    let folders: [Folder, Judge][] = [[{ path: folder, real: folder, linked: [] }, await judges.of(folder)]];
    // One level at a time, so that git gets its questions in batches.
    while (folders.length > 0) {
      const [level, undecided] = [folders, [] as [Folder, string, Judge, Promise<boolean>][]];
      folders = [];
      const take = async (inner: Folder | undefined, outer: Folder, judge: Judge): Promise<void> => {
        if (inner) folders.push([inner, inner.linked === outer.linked ? judge : await judges.of(inner.real)]);
      };
      for (const [dir, outerJudge] of level) {
        const entries = this.#list(dir);
        // A submodule, or any other repository within this one, has rules and tracked files of its own.
        const judge = entries.some(({ name }) => name === '.git') ? await judges.of(dir.real) : outerJudge;
        for (const entry of entries) {
          if (isTurnDue()) await takeTurn(this.#signal);
          const { name } = entry;
          const [path, isFolder] = [dir.path + sep + name, entry.isDirectory()];
          const real = dir.linked.length === 0 ? path : dir.real + sep + name;
          if (name === '.git' || isSkipped(path, isFolder)) continue;
          if (judge.isTracked(real)) {
            const inner = this.#add(path, real, dir.linked);
            if (inner) await take(inner, dir, judge);
          } else if (name !== 'node_modules' && !TOOLS_OWN.test(name)) {
            const isIgnored = (isFolder || !name.startsWith('.env')) && judge.ignores(real, isFolder);
            if (isIgnored === true) continue;
            const answer = Promise.resolve(isIgnored);
            // The first failure is thrown below, and the others must not count as unhandled.
            answer.catch(() => {});
            undecided.push([dir, name, judge, answer]);
          }
        }
      }
      for (const [dir, name, judge, isIgnored] of undecided) {
        if (isTurnDue()) await takeTurn(this.#signal);
        const path = dir.path + sep + name;
        if (!(await isIgnored) && !(await isMade(path)))
          await take(this.#add(path, dir.real + sep + name, dir.linked), dir, judge);
      }
    }
  }

  /** Adds what the patterns name, whether or not git ignores it. */
  async addNamed(named: PathSet, isSkipped: (path: string, isFolder: boolean) => boolean): Promise<void> {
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
        const inner = NEVER_SOURCE.includes(name)
          ? undefined
          : this.#add(dir.path + sep + name, dir.real + sep + name, dir.linked);
        if (inner) folders.push(inner);
      }
    }
  }

  /** Throws if a file cannot be read. */
  async read(): Promise<Map<string, InputFile>> {
    const { index } = this.#tools;
    const files = new Map<string, InputFile>();
    for (const [path, [stats, link]] of this.#found) {
      if (isTurnDue()) await takeTurn(this.#signal);
      if (!stats) {
        files.set(path, { state: link, stamp: '' });
        continue;
      }
      const stamp = stampOf(stats);
      const hash = index.known(path, stamp) ?? (await index.hash(path, stats).catch(unlessGone));
      if (hash) files.set(path, { state: `${link}${stats.mode & 0o100 ? 'x' : '-'}${hash}`, stamp });
    }
    return files;
  }

  #list({ path, real }: Folder) {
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
    if (stats?.isFile()) this.#found.set(path, [stats, '']);
    if (stats?.isDirectory()) return { path, real, linked };
    if (!stats?.isSymbolicLink()) return undefined;
    this.hasLinks = true;
    const [target, behind] = [readlinkSync(path), statIfPossible(path)];
    this.#found.set(path, [
      behind?.isFile() ? behind : undefined,
      `link ${isAbsolute(target) ? '' : slashed(target)} `,
    ]);
    const end = behind && realpathSync.native(path);
    if (end && !behind.isDirectory()) this.folders.add(end.slice(0, end.lastIndexOf(sep)) || sep);
    // A link to a folder above itself adds nothing new, and has no end.
    if (!end || !behind.isDirectory() || linked.includes(end) || isInside(path, end)) return undefined;
    return { path, real: end, linked: [...linked, end] };
  }
}

/** Another task may remove a file between two of our looks. It then counts as absent. */
function unlessGone(thrown: unknown): undefined {
  if (codeOf(thrown) === 'ENOENT') return undefined;
  throw thrown;
}
