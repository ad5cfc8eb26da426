import { resolve, sep } from 'node:path';
import { UNKNOWN } from './unknown.ts';

const byDryRun = new WeakMap<object, SkippedFiles>();

/** What the skipped commands of a whole dry run may have done to files. Paths are taken in the folder `cwd`. */
export class SkippedFiles {
  readonly #named = new Set<string>();
  readonly #written = new Set<string>();
  /** A command was skipped that is there for its effect, and not for its answer. */
  hasActed = false;

  /** The commands that a template has told of. Others were skipped as builders. */
  readonly #told = new WeakSet<object>();
  #seen = 0;

  /** `skipped` is the dry run's one list of commands. */
  static of(skipped: readonly (readonly string[])[], cwd: string): SkippedFiles {
    const files = byDryRun.get(skipped) ?? new SkippedFiles();
    byDryRun.set(skipped, files);
    for (const words of skipped.slice(files.#seen).filter((each) => !files.#told.has(each))) {
      files.noteNamed(cwd, words.slice(1));
      files.hasActed = true;
    }
    files.#seen = skipped.length;
    return files;
  }

  noteTold(words: readonly string[]): void {
    this.#told.add(words);
  }

  noteNamed(cwd: string, words: readonly string[]): void {
    for (const word of words) if (word) this.#named.add(resolve(cwd, word));
  }

  noteWritten(cwd: string, path: string): void {
    this.noteNamed(cwd, [path]);
    this.#written.add(resolve(cwd, path));
  }

  /** A redirection would have written it. */
  wasWritten(cwd: string, path: string): boolean {
    const whole = resolve(cwd, path);
    return whole.includes(UNKNOWN) || this.#written.has(whole);
  }

  /** A skipped command has named it or a folder above it, so it may have come or gone. */
  wasNamed(cwd: string, path: string): boolean {
    const whole = resolve(cwd, path);
    return (
      whole.includes(UNKNOWN) || [...this.#named].some((named) => whole === named || whole.startsWith(named + sep))
    );
  }

  /** `npm version` changes package.json without naming it, so after any such command no content is known. */
  hasKnownContent(cwd: string, path: string): boolean {
    return !this.hasActed && !this.wasNamed(cwd, path);
  }
}
