import { quote, warn } from '@pipewright/core/internal';
import { PathSet } from '../files/path-set.ts';
import type { TaskInputs } from './inputs.ts';
import type { InputFiles } from './scan.ts';

/** Files that only some machines have. */
const OPTIONAL = /(^|\/)\.env|\.(env|local)$|(^|\/)\.dev\.vars/;

/** For the whole process, so that a watch does not repeat itself. */
const told = new Set<string>();

/**
 * A mistyped pattern matches nothing, and so hides every edit. But one list of patterns serves all packages, and many
 * lack a `test` folder, say. So a pattern that matches in any package of the run gets no warning on a hit.
 */
export class UnmatchedInputs {
  readonly #root: string;
  readonly #matched = new Set<string>();
  /** By pattern, the first task in which it matched nothing. */
  readonly #unmatched = new Map<string, string>();

  constructor(root: string) {
    this.#root = root;
  }

  /** Gives the patterns that match none of the files. */
  note(task: string, { folder, patterns }: TaskInputs, files: InputFiles): string[] {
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

  /** For a task of whose own patterns none matches. The error is their warning. */
  refusal(patterns: readonly string[], folder: string): Error {
    for (const pattern of patterns) this.#unmatched.delete(pattern);
    return new Error(`its inputs match no file in ${folder}: ${patterns.map(quote).join(', ')}`);
  }

  /** For the end of a job. */
  tellOfRest(): void {
    for (const [pattern, task] of this.#unmatched) if (!this.#matched.has(pattern)) this.tell(task, pattern);
  }

  tell(task: string, pattern: string): void {
    const id = `${this.#root}\0${pattern}`;
    if (told.has(id) || OPTIONAL.test(pattern)) return;
    told.add(id);
    const hint = pattern.startsWith('/') ? ". A pattern starts at the task's folder, or at $ROOT/" : '';
    warn(`${quote(pattern)}, in the inputs of ${task}, matches no file${hint}`);
  }
}
