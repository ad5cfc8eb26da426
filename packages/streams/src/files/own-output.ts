import { realpathSync, type Stats } from 'node:fs';
import { basename, resolve } from 'node:path';
import { attemptOf, isUnfinished, OWN_FILES, statIfPossible } from '@pipewright/core/internal';
import type { Run } from '../stage-model/kinds.ts';

/** The files that a running pipe writes. It must neither list them, nor read them without end. */
export class OwnOutput {
  readonly #inPlace: readonly string[];
  readonly #shown: readonly string[];
  readonly #replaced: readonly string[];
  readonly #names: ReadonlySet<string>;
  readonly #cwd: string;

  constructor({ context, outputs, replaced, isConsumed, hasStdout }: Run) {
    const redirected = isConsumed && !hasStdout ? [] : (attemptOf(context).outputFiles ?? []);
    this.#cwd = context.cwd;
    const isShown = (path: string): boolean => (OWN_FILES as readonly string[]).includes(path);
    this.#shown = redirected.filter(isShown);
    this.#inPlace = [...outputs, ...redirected.filter((path) => !isShown(path))].map((path) =>
      resolve(context.cwd, path),
    );
    this.#replaced = replaced.map((path) => resolve(context.cwd, path));
    this.#names = new Set(this.#inPlace.flatMap((path) => [basename(path), basename(realPath(path))]));
  }

  /** Whether a listing leaves the path out. The name is tested first, so that other files cost no call. */
  hides(path: string): boolean {
    const name = basename(path);
    return isUnfinished(name) || (this.#names.has(name) && this.grows(statIfPossible(resolve(this.#cwd, path))));
  }

  /** Whether the pipe's output is being added to this file. */
  grows(file: Stats | undefined): boolean {
    return isAmong(this.#inPlace, file) || this.isShown(file);
  }

  /** Whether the output goes to this process's stdout, and that is this file, as after `>> file` in a shell. */
  isShown(file: Stats | undefined): boolean {
    return isAmong(this.#shown, file);
  }

  /** Whether the pipe's output will take this file's place. */
  replaces(file: Stats): boolean {
    return isAmong(this.#replaced, file);
  }
}

export function isAmong(paths: readonly string[], file: Stats | undefined): boolean {
  if (!file?.isFile() || file.ino === 0) return false;
  return paths.map((path) => statIfPossible(path)).some((each) => each?.ino === file.ino && each.dev === file.dev);
}

function realPath(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    return path;
  }
}
