import { readFileSync } from 'node:fs';
import { dirname, join, resolve, sep } from 'node:path';
import type { Env } from '@pipewright/core/internal';
import { ignore, messageOf, statIfPossible } from '@pipewright/core/internal';
import { gitUntil, splitAtNul } from '../../files/git.ts';
import { isInside, stampOf } from '../../files/paths.ts';
import { remembered } from '../../files/remembered.ts';
import { untilStopped } from '../../files/turns.ts';
import { IgnoreChecker } from './ignore-checker.ts';
import type { IgnoreRules } from './ignore-rules.ts';

/** The folder in which git keeps the index of the work tree at `top`. */
function gitFolderOf(top: string): string {
  const path = join(top, '.git');
  if (!statIfPossible(path)?.isFile()) return path;
  return resolve(top, /^gitdir: (.*)/.exec(readFileSync(path, 'utf8'))?.[1] ?? '.git');
}

/** What git says of the files beneath one folder. Without git, nothing is tracked, and we read the .gitignore files. */
export class Repository {
  /** It rises whenever an answer may have changed. */
  version = 0;
  readonly #start: string;
  /** Undefined where git has no say. */
  readonly #top: string | undefined;
  readonly #gitFolder: string | undefined;
  readonly #env: Env;
  #stop = new AbortController();
  #isStale = true;
  #indexStamp: string | undefined;
  #pending: Promise<void> | undefined;
  #tracked = new Set<string>();
  /** By folder, the stamp of its .gitignore. Those in `#checked` have been looked at since `invalidate`. */
  readonly #ruleStamps = new Map<string, string>();
  readonly #checked = new Set<string>();
  #checker: IgnoreChecker | undefined;
  #OwnRules: typeof IgnoreRules | undefined;
  #ownRules: IgnoreRules | undefined;
  /** Only a yes is kept, since a rule such as `dist/` matches only once the folder exists. */
  #ignored = new Map<string, true | Promise<boolean>>();

  constructor(start: string, top: string | undefined, env: Env) {
    this.#start = start;
    this.#top = top;
    this.#gitFolder = top && gitFolderOf(top);
    this.#env = env;
  }

  invalidate(): void {
    this.#isStale = true;
    this.#checked.clear();
  }

  /** Lists the tracked files again if git's index has changed. Gives nothing to wait for if they are known. */
  refresh(): Promise<void> | undefined {
    if (!this.#isStale) return this.#pending;
    this.#isStale = false;
    const folder = this.#gitFolder;
    const stamp = folder ? stampAt(`${folder}${sep}index`) + stampAt(`${folder}${sep}info${sep}exclude`) : '';
    if (stamp === this.#indexStamp) return this.#pending;
    if (this.#indexStamp !== undefined) this.#forgetRules();
    this.#indexStamp = stamp;
    const listing = this.#list(this.#pending).then(() => {
      if (this.#pending === listing) this.#pending = undefined;
    });
    listing.catch(() => {
      this.#indexStamp = undefined;
    });
    this.#pending = listing;
    return listing;
  }

  /** Whether git tracks this file, or a file in this folder. */
  isTracked(path: string): boolean {
    return this.#tracked.has(path);
  }

  /** Whether an ignore rule names this real path, or a folder above it. */
  ignores(path: string, isFolder: boolean): boolean | Promise<boolean> {
    this.checkRules(dirname(path));
    if (this.#OwnRules) {
      this.#ownRules ??= new this.#OwnRules(this.#start);
      return this.#ownRules.ignores(path, isFolder);
    }
    const [answers, id] = [this.#ignored, isFolder ? path + sep : path];
    const known = answers.get(id);
    if (known) return known === true || known.then((isIgnored) => isIgnored || this.ignores(path, isFolder));
    this.#checker ??= new IgnoreChecker(this.#start, this.#env);
    const answer = this.#checker.ignores(path);
    const note = (isIgnored: boolean): boolean => {
      if (isIgnored) answers.set(id, true);
      else answers.delete(id);
      return isIgnored;
    };
    answers.set(
      id,
      answer.then(note, () => note(false)),
    );
    return answer;
  }

  /** Looks whether a .gitignore in this folder or above it has changed. */
  checkRules(folder: string): void {
    for (let dir = folder; !this.#checked.has(dir) && isInside(dir, this.#top ?? this.#start); dir = dirname(dir)) {
      this.#checked.add(dir);
      const stamp = stampAt(`${dir}${sep}.gitignore`);
      if ((this.#ruleStamps.get(dir) ?? stamp) !== stamp) this.#forgetRules();
      this.#ruleStamps.set(dir, stamp);
    }
  }

  /** Ends git's processes. A later question starts them again. */
  close(): void {
    if (this.#pending) {
      this.#stop.abort();
      this.#stop = new AbortController();
    }
    this.#checker?.close();
    this.invalidate();
  }

  /** git reads each ignore file once, so new rules need a new process. The old one ends when it is idle. */
  #forgetRules(): void {
    this.version++;
    this.#ignored = new Map();
    this.#checker = this.#ownRules = undefined;
  }

  async #list(earlier: Promise<void> | undefined): Promise<void> {
    const { signal } = this.#stop;
    if (earlier) await earlier.catch(ignore);
    const listed =
      this.#top &&
      (await gitUntil(signal, this.#start, this.#env, 'ls-files', '-z').catch((thrown) => {
        // The `.git` leads nowhere, as in a copy of a worktree.
        if (!/not a git repository|invalid gitfile/.test(messageOf(thrown))) throw thrown;
      }));
    if (typeof listed !== 'string') {
      this.#OwnRules = (await import('./ignore-rules.ts')).IgnoreRules;
      return;
    }
    const [tracked, prefix] = [new Set<string>(), join(this.#start, sep)];
    for (const name of splitAtNul(sep === '/' ? listed : listed.replaceAll('/', sep)))
      for (let path = prefix + name; path && !tracked.has(path); path = path.slice(0, path.lastIndexOf(sep)))
        tracked.add(path);
    this.#tracked = tracked;
    this.version++;
  }
}

/** Finds the repository of each folder. */
export class Repositories {
  readonly #root: string;
  readonly #env: Env;
  readonly #known = new Map<string, Repository>();
  readonly #tops = new Map<string, string | undefined>();

  constructor(root: string, env: Env) {
    this.#root = root;
    this.#env = env;
  }

  /** Rejects if the folder is in a repository that git cannot read, as we could then not tell what is tracked. */
  async of(folder: string, signal?: AbortSignal): Promise<Repository> {
    const top = this.#topOf(folder);
    const isInRoot = isInside(folder, this.#root);
    const start = isInRoot && (!top || isInside(this.#root, top)) ? this.#root : (top ?? folder);
    let repository = this.#at(start, top);
    const listing = repository.refresh();
    if (listing) await untilStopped(listing, signal);
    if (!top || folder === top || repository.isTracked(folder)) return repository;
    // A name that no rule would single out shows whether the repository ignores a folder as a whole.
    const isIgnored = async (dir: string): Promise<boolean> =>
      dir !== top && !repository.isTracked(dir) && repository.ignores(join(dir, 'any-file'), false);
    if (!(await untilStopped(isIgnored(folder), signal))) return repository;
    repository = this.#at((await untilStopped(isIgnored(start), signal)) ? start : folder, undefined);
    await repository.refresh();
    return repository;
  }

  /** Starts git, and asks it about these folders in one batch, while we do other work. */
  askAhead(folders: readonly string[]): void {
    const top = this.#topOf(this.#root);
    if (!top) return;
    const repository = this.#at(this.#root, top);
    void repository.refresh();
    for (const folder of folders) if (isInside(folder, this.#root)) void repository.ignores(folder, true);
  }

  /** The work tree that holds this folder, and git's own folder for it. */
  gitAround(folder: string): { top: string; folder: string } | undefined {
    const top = this.#topOf(folder);
    return top === undefined ? undefined : { top, folder: gitFolderOf(top) };
  }

  /** The nearest folder that has a `.git`. */
  #topOf(folder: string): string | undefined {
    return remembered(this.#tops, folder, () => {
      if (statIfPossible(`${folder}${sep}.git`)) return folder;
      return dirname(folder) === folder ? undefined : this.#topOf(dirname(folder));
    });
  }

  invalidate(): void {
    this.#tops.clear();
    for (const repository of this.#known.values()) repository.invalidate();
  }

  close(): void {
    for (const repository of this.#known.values()) repository.close();
  }

  #at(start: string, top: string | undefined): Repository {
    return remembered(this.#known, `${start}\0${top}`, () => new Repository(start, top, this.#env));
  }
}

function stampAt(path: string): string {
  const stats = statIfPossible(path);
  return stats ? stampOf(stats) : '';
}
