import { relative } from 'node:path';
import { PipewrightError } from '@pipewright/core';
import { quote } from '@pipewright/core/internal';
import type { PathSet } from '../files/path-set.ts';
import { foldersUpFrom, slashed } from '../files/paths.ts';

interface Claim {
  readonly owner: unknown;
  readonly name: string;
  readonly outputs: PathSet;
}

/** Who writes where. Each of two tasks with a common output would remove the other's work. */
export class OutputClaims {
  readonly #root: string;
  /** By the folders at which their patterns start, and by all the folders above those. */
  readonly #at = new Map<string, Claim[]>();
  readonly #beneath = new Map<string, Claim[]>();
  readonly #owners = new Map<PathSet, unknown>();

  constructor(root: string) {
    this.#root = root;
  }

  add(owner: unknown, name: string, outputs: PathSet): void {
    this.#owners.set(outputs, owner);
    for (const other of this.#neighbours(outputs))
      this.#check(name, outputs, other, [...outputs.samples, ...other.outputs.samples]);
    const note = (claims: Map<string, Claim[]>, dir: string): void => {
      if (!claims.get(dir)?.push({ owner, name, outputs })) claims.set(dir, [{ owner, name, outputs }]);
    };
    for (const base of outputs.bases) {
      note(this.#at, base);
      for (const dir of foldersUpFrom(base)) note(this.#beneath, dir);
    }
  }

  /** Patterns such as `a*` and `*b` are seen to overlap only once a file is there. */
  checkFiles(name: string, outputs: PathSet, paths: readonly string[]): void {
    for (const other of this.#neighbours(outputs)) this.#check(name, outputs, other, paths);
  }

  has(path: string): boolean {
    for (const dir of foldersUpFrom(path)) if (this.#at.get(dir)?.some(({ outputs }) => outputs.has(path))) return true;
    return false;
  }

  #neighbours(outputs: PathSet): Claim[] {
    const near = outputs.bases.flatMap((base) => [
      ...(this.#beneath.get(base) ?? []),
      ...[...foldersUpFrom(base)].flatMap((dir) => this.#at.get(dir) ?? []),
    ]);
    return near.filter(({ owner }) => owner !== this.#owners.get(outputs));
  }

  #check(name: string, outputs: PathSet, other: Claim, paths: readonly string[]): void {
    const common = paths.find((path) => outputs.has(path) && other.outputs.has(path));
    if (common === undefined) return;
    const example = quote(slashed(relative(this.#root, common)));
    throw new PipewrightError(
      `The outputs of ${other.name} and ${name} overlap, as in ${example}. Give each its own, or leave a part out with !`,
      { cwd: this.#root },
    );
  }
}
