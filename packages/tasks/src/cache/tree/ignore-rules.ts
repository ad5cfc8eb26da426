import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import ignoring, { type Ignore } from 'ignore';
import { isInside, lstatOrMissing, slashed } from '../../files/paths.ts';

type Rules = readonly (readonly [base: string, rules: Ignore])[];

const OPTIONS = { ignorecase: false, allowRelativePaths: true };

/** What the .gitignore files in and beneath one folder say, for a folder that git cannot judge. */
export class IgnoreRules {
  readonly #top: string;
  /** By folder, nearest rules first. Undefined for a folder that is ignored itself. */
  readonly #rules = new Map<string, Rules | undefined>();

  constructor(top: string) {
    this.#top = top;
  }

  ignores(path: string, isFolder: boolean): boolean {
    if (path === this.#top || !isInside(path, this.#top)) return false;
    const all = this.#rulesIn(dirname(path));
    for (const [base, rules] of all ?? []) {
      const { ignored, unignored } = rules.test(nameFrom(base, path, isFolder));
      if (ignored || unignored) return ignored;
    }
    return all === undefined;
  }

  #rulesIn(folder: string): Rules | undefined {
    if (!this.#rules.has(folder)) this.#rules.set(folder, this.ignores(folder, true) ? undefined : this.#read(folder));
    return this.#rules.get(folder);
  }

  #read(folder: string): Rules {
    // The library tests a path's parents again. If an inner file has taken this folder back, the outer ones must know.
    const outer = (folder === this.#top ? [] : this.#rulesIn(dirname(folder))!).map(([base, rules]) => {
      const name = nameFrom(base, folder, true);
      const takeBack = `!/${name.replace(/[\\*?[\] ]/g, '\\$&')}`;
      return [base, rules.ignores(name) ? ignoring(OPTIONS).add(rules).add(takeBack) : rules] as const;
    });
    const file = join(folder, '.gitignore');
    return lstatOrMissing(file)?.isFile()
      ? [[folder, ignoring(OPTIONS).add(readFileSync(file, 'utf8'))], ...outer]
      : outer;
  }
}

function nameFrom(base: string, path: string, isFolder: boolean): string {
  return slashed(path.slice(base.length)).replace(/^\//, '') + (isFolder ? '/' : '');
}
