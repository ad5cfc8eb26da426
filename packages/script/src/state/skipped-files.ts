import { resolve, sep } from 'node:path';
import { UNKNOWN } from './unknown.ts';

const byDryRun = new WeakMap<object, SkippedFiles>();

function isWithin(whole: string, paths: ReadonlySet<string>): boolean {
  return whole.includes(UNKNOWN) || [...paths].some((path) => whole === path || whole.startsWith(path + sep));
}

/** What the skipped commands of a whole dry run may have done to files. Paths are taken in the folder `cwd`. */
export class SkippedFiles {
  readonly #named = new Set<string>();
  readonly #removed = new Set<string>();
  readonly #written = new Set<string>();
  /** A command was skipped that is there for its effect, and not for its answer. */
  #hasActed = false;
  /** `make` creates `dist` without naming it, so after it a file that is missing today may be there. */
  mayHaveMadeFiles = false;

  /** The commands that a template has told of. Others were skipped as builders. */
  readonly #told = new WeakSet<object>();
  #seen = 0;

  /** `skipped` is the dry run's one list of commands. */
  static of(skipped: readonly (readonly string[])[], cwd: string): SkippedFiles {
    const files = byDryRun.get(skipped) ?? new SkippedFiles();
    byDryRun.set(skipped, files);
    for (const words of skipped.slice(files.#seen).filter((each) => !files.#told.has(each))) {
      files.noteCommand(cwd, words);
      files.noteEffect(words);
    }
    files.#seen = skipped.length;
    return files;
  }

  noteTold(words: readonly string[]): void {
    this.#told.add(words);
  }

  noteCommand(cwd: string, [name, ...args]: readonly string[]): void {
    for (const path of args.filter(Boolean).map((arg) => resolve(cwd, arg))) {
      this.#named.add(path);
      if (name === 'rm' || name === 'mv') this.#removed.add(path);
    }
  }

  noteEffect([name]: readonly string[]): void {
    this.#hasActed = true;
    this.mayHaveMadeFiles ||= name !== 'rm';
  }

  noteWritten(cwd: string, path: string): void {
    this.#named.add(resolve(cwd, path));
    this.#written.add(resolve(cwd, path));
  }

  /** A redirection would have written it. */
  wasWritten(cwd: string, path: string): boolean {
    const whole = resolve(cwd, path);
    return whole.includes(UNKNOWN) || this.#written.has(whole);
  }

  /** A skipped command has named it or a folder above it, so it may have come or gone. */
  wasNamed(cwd: string, path: string): boolean {
    return isWithin(resolve(cwd, path), this.#named);
  }

  /** The same for `rm` and `mv` alone. A pattern is still worth showing as today's files after `chmod` or `git add .`. */
  wasRemoved(cwd: string, path: string): boolean {
    return isWithin(resolve(cwd, path), this.#removed);
  }

  /** `npm version` changes package.json without naming it, so after any such command no content is known. */
  hasKnownContent(cwd: string, path: string): boolean {
    return !this.#hasActed && !this.wasNamed(cwd, path);
  }
}
