import { readFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { statIfPossible } from '@pipewright/core/internal';
import ignoring, { type Ignore } from 'ignore';
import { foldersUpFrom, isInside } from './paths.ts';

/** Never a task's source, whatever the rules say. */
export const NEVER_SOURCE = ['node_modules', '.git'];

/** What the .gitignore files say, read by ourselves so that it needs no git. */
export class IgnoreRules {
  /** The repository's root, if there is one. */
  readonly repository: string | undefined;
  readonly #top: string;
  readonly #rules = new Map<string, [folder: string, rules: Ignore][]>();

  constructor(root: string) {
    this.repository = [...foldersUpFrom(root)].find((dir) => statIfPossible(join(dir, '.git')));
    this.#top = this.repository ?? root;
  }

  /** For an entry whose folder is known not to be ignored. `hasRules` saves a look for that folder's own file. */
  ignores(folder: string, name: string, isFolder: boolean, hasRules = true): boolean {
    for (const [base, rules] of this.#rulesIn(folder, hasRules)) {
      const path = `${folder}/${name}`.slice(base.length + 1).replaceAll(sep, '/');
      const { ignored, unignored } = rules.test(isFolder ? `${path}/` : path);
      if (ignored || unignored) return ignored;
    }
    return false;
  }

  /** Nearest first, as the nearest that has a say decides. */
  #rulesIn(folder: string, hasRules: boolean): [string, Ignore][] {
    let rules = this.#rules.get(folder);
    if (!rules) {
      rules = folder === this.#top || !isInside(folder, this.#top) ? [] : this.#rulesIn(dirname(folder), true);
      const file = join(folder, '.gitignore');
      if (hasRules && statIfPossible(file)?.isFile()) {
        rules = [
          [folder, ignoring({ ignorecase: false, allowRelativePaths: true }).add(readFileSync(file, 'utf8'))],
          ...rules,
        ];
      }
      this.#rules.set(folder, rules);
    }
    return rules;
  }
}
