import { quote, warn } from '@pipewright/core/internal';
import { PathSet } from '../files/path-set.ts';
import type { InputFiles } from './task/files.ts';
import type { CacheOptions } from './task/options.ts';
import { doubtAbout, type TaskInputs } from './task/patterns.ts';

/** Files that only some machines have. */
const OPTIONAL = /(^|\/)\.env|\.(env|local)$|(^|\/)\.dev\.vars/;

/** For the whole process, so that a watch does not repeat itself. */
const told = new Set<string>();

/**
 * A mistyped pattern matches nothing, and so hides every edit. But one list of patterns serves all packages, and many
 * lack a `test` folder, say. So a pattern that matches in any package of the run gets no warning on a hit.
 */
export class PatternWarnings {
  readonly #root: string;
  readonly #matched = new Set<string>();
  /** By pattern, the first task in which it matched nothing. */
  readonly #unmatched = new Map<string, string>();

  constructor(root: string) {
    this.#root = root;
  }

  /** Gives the patterns of the inputs that match none of the files. Throws if a hit could rest on a misreading. */
  check(task: string, options: CacheOptions, inputs: TaskInputs, files: InputFiles): string[] {
    const { folder, patterns, hasDefault, named, outputs } = inputs;
    for (const pattern of [...patterns, ...(options.outputs ?? [])]) {
      const doubt = doubtAbout(pattern);
      // The default inputs hold nearly all that such a pattern could have been meant to add.
      if (doubt && pattern.startsWith('!(') && !hasDefault && patterns.includes(pattern)) throw new Error(doubt);
      if (doubt) this.#say(pattern, `${task}: ${doubt}`);
    }
    if (options.outputs?.some((pattern) => pattern.startsWith('!'))) {
      for (const pattern of options.outputs) {
        const { bases } = new PathSet(folder, [pattern], this.#root);
        if (bases.length > 0 && bases.every((base) => outputs!.excludes(base)))
          this.#say(
            pattern,
            `${quote(pattern)}, in the outputs of ${task}, is never stored: ! leaves out, wherever it stands`,
          );
      }
    }
    // The user's files among the outputs are inputs too, so a pattern that leads there may well match one.
    if (patterns.length === 0 || named.bases.some((base) => outputs?.has(base))) return [];
    const unmatched = this.#unmatchedIn(task, inputs, files);
    const own = options.inputs?.filter((pattern) => !pattern.startsWith('!')) ?? patterns;
    if (hasDefault || own.length === 0 || !own.every((pattern) => unmatched.includes(pattern))) return unmatched;
    // The error is their warning.
    for (const pattern of own) this.#unmatched.delete(pattern);
    throw new Error(`its inputs match no file in ${folder}: ${own.map(quote).join(', ')}`);
  }

  #unmatchedIn(task: string, { folder, patterns }: TaskInputs, files: InputFiles): string[] {
    return patterns.filter((pattern) => {
      if (pattern.startsWith('!')) return false;
      const set = new PathSet(folder, [pattern], this.#root);
      for (const path of files.keys()) {
        if (!set.has(path)) continue;
        this.#matched.add(pattern);
        return false;
      }
      if (!this.#unmatched.has(pattern)) this.#unmatched.set(pattern, task);
      return true;
    });
  }

  /** For the end of a job. */
  tellOfRest(): void {
    for (const [pattern, task] of this.#unmatched) if (!this.#matched.has(pattern)) this.tell(task, pattern);
  }

  tell(task: string, pattern: string): void {
    const hint = pattern.startsWith('/') ? ". A pattern starts at the task's folder, or at $ROOT/" : '';
    if (!OPTIONAL.test(pattern))
      this.#say(pattern, `${quote(pattern)}, in the inputs of ${task}, matches no file${hint}`);
  }

  #say(pattern: string, text: string): void {
    const id = `${this.#root}\0${pattern}`;
    if (!told.has(id)) warn(text);
    told.add(id);
  }
}
