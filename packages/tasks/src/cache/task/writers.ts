import { relative } from 'node:path';
import { PipewrightError } from '@pipewright/core';
import { quote } from '@pipewright/core/internal';
import type { PathSet } from '../../files/path-set.ts';
import { foldersUpFrom, slashed } from '../../files/paths.ts';
import { remembered } from '../../files/remembered.ts';

/** A task with outputs. */
export interface Writer {
  /** The same for all runs of one task, which may of course share their outputs. */
  readonly id: unknown;
  readonly name: string;
  readonly outputs: PathSet;
}

/** Who writes where. */
export class Writers<Each extends Writer = Writer> {
  readonly #root: string;
  /** By the folders at which their patterns start, and by all the folders above those. */
  readonly #at = new Map<string, Each[]>();
  readonly #beneath = new Map<string, Each[]>();

  constructor(root: string) {
    this.#root = root;
  }

  add(writer: Each): void {
    for (const base of writer.outputs.bases) {
      remembered(this.#at, base, () => []).push(writer);
      for (const dir of foldersUpFrom(base)) remembered(this.#beneath, dir, () => []).push(writer);
    }
  }

  /** For the tasks of one run, whose outputs must not overlap. */
  addApart(writer: Each): void {
    this.checkApart(writer);
    this.add(writer);
  }

  /** Those whose outputs cover this path. */
  of(path: string): Each[] {
    return [...foldersUpFrom(path)].flatMap(
      (dir) => this.#at.get(dir)?.filter(({ outputs }) => outputs.has(path)) ?? [],
    );
  }

  /**
   * Throws if another writer has an output in common with this one, as each would store the other's files. Patterns
   * such as `a*` and `*b` are seen to overlap only once a file is there, so the files can be given too.
   */
  checkApart({ id, name, outputs }: Writer, files?: readonly string[]): void {
    const near = outputs.bases.flatMap((base) => [
      ...(this.#beneath.get(base) ?? []),
      ...[...foldersUpFrom(base)].flatMap((dir) => this.#at.get(dir) ?? []),
    ]);
    for (const other of near) {
      if (other.id === id) continue;
      const paths = files ?? [...outputs.samples, ...other.outputs.samples];
      const common = paths.find((path) => outputs.has(path) && other.outputs.has(path));
      if (common === undefined) continue;
      const example = quote(slashed(relative(this.#root, common)));
      throw new PipewrightError(
        `The outputs of ${other.name} and ${name} overlap, as in ${example}. Give each its own, leave a part out with !, or run them apart`,
        { cwd: this.#root },
      );
    }
  }
}
