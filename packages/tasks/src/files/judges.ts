import { dirname, join, sep } from 'node:path';
import type { Env } from '@pipewright/core/internal';
import { messageOf, statIfPossible } from '@pipewright/core/internal';
import { git, splitAtNul } from './git.ts';
import { IgnoreChecker } from './ignore-checker.ts';
import { isInside } from './paths.ts';
import { remembered } from './remembered.ts';

/** Says which of a folder's files are sources. All paths are absolute and real. */
export interface Judge {
  /** Whether git tracks this file, or a file in this folder. */
  isTracked(path: string): boolean;
  /** Whether an ignore rule names it or a folder above it. */
  ignores(path: string, isFolder: boolean): boolean | Promise<boolean>;
  /** Says which paths `ignores` will be asked about. */
  expect?(paths: readonly string[]): void;
}

/** Finds the judge of each folder: git where it has a say, and else our own reading of the .gitignore files. */
export class Judges {
  readonly #root: string;
  readonly #env: Env;
  readonly #byFolder = new Map<string, Promise<Judge>>();
  readonly #repositories = new Map<string, Promise<Judge | undefined>>();
  readonly #ownRules = new Map<string, Promise<Judge>>();
  readonly #tops = new Map<string, string | undefined>();
  readonly #checkers: IgnoreChecker[] = [];

  constructor(root: string, env: Env) {
    this.#root = root;
    this.#env = env;
  }

  /** Rejects if the folder is in a repository that git cannot read, as we could then not tell what is tracked. */
  of(folder: string): Promise<Judge> {
    return remembered(this.#byFolder, folder, () => this.#find(folder));
  }

  /** For when the ignore rules may have changed. */
  forget(): void {
    for (const checker of this.#checkers) checker.forget();
  }

  /** Ends the git processes that wait for questions. */
  rest(): void {
    for (const checker of this.#checkers) checker.rest();
  }

  async #find(folder: string): Promise<Judge> {
    const top = this.#topOf(folder);
    const start = isInside(folder, this.#root) && (!top || isInside(this.#root, top)) ? this.#root : top;
    const repository = top && (await remembered(this.#repositories, start!, () => this.#open(start!)));
    if (!repository) return this.#byOwnRules(isInside(folder, this.#root) ? this.#root : folder);
    // A name that no rule would single out shows whether the repository ignores a folder as a whole.
    const isIgnored = async (dir: string): Promise<boolean> =>
      dir !== top && !repository.isTracked(dir) && repository.ignores(join(dir, 'any-file'), false);
    if (!(await isIgnored(folder))) return repository;
    return this.#byOwnRules((await isIgnored(start!)) ? start! : folder);
  }

  #topOf(folder: string): string | undefined {
    return remembered(this.#tops, folder, () => {
      if (statIfPossible(join(folder, '.git'))) return folder;
      return dirname(folder) === folder ? undefined : this.#topOf(dirname(folder));
    });
  }

  /** Undefined if the `.git` leads nowhere, as in a copy of a worktree. */
  async #open(start: string): Promise<Judge | undefined> {
    let listing: string;
    try {
      listing = await git(start, this.#env, 'ls-files', '-z');
    } catch (thrown) {
      if (/not a git repository|invalid gitfile/.test(messageOf(thrown))) return undefined;
      throw thrown;
    }
    const tracked = new Set<string>();
    const prefix = join(start, sep);
    for (const name of splitAtNul(sep === '/' ? listing : listing.replaceAll('/', sep)))
      for (let path = prefix + name; !tracked.has(path); path = dirname(path)) tracked.add(path);
    const checker = new IgnoreChecker(start, this.#env);
    this.#checkers.push(checker);
    return {
      isTracked: (path) => tracked.has(path),
      ignores: (path) => checker.ignores(path),
      expect: (paths) => checker.askAhead(paths),
    };
  }

  #byOwnRules(top: string): Promise<Judge> {
    return remembered(this.#ownRules, top, async (): Promise<Judge> => {
      const rules = new (await import('./ignore-rules.ts')).IgnoreRules(top);
      return { isTracked: () => false, ignores: (path, isFolder) => rules.ignores(path, isFolder) };
    });
  }
}
