import { basename, dirname, join } from 'node:path';
import type { Tree } from '../cache/tree/tree.ts';
import { foldersUpFrom, isInside } from '../files/paths.ts';
import { INSTALL_RECORDS } from '../lockfile/formats.ts';
import { listedFor, type Snapshot } from './snapshot.ts';

/** After so many events the system may have dropped some, so every task is looked at. */
const MOST_HINTS = 2000;

/** The paths at which something may have changed. Only a look at the files tells whether anything has. */
export class Hints {
  readonly #paths = new Set<string>();
  readonly #folders = new Set<string>();
  #concernsAll = false;

  get isEmpty(): boolean {
    return this.#folders.size === 0 && !this.#concernsAll;
  }

  add(path: string, root: string): void {
    this.#paths.add(path);
    this.#folders.add(dirname(path));
    // Ignore rules reach far, and so do the lockfile, the record of the install and the manager's settings.
    this.#concernsAll ||=
      this.#paths.size > MOST_HINTS ||
      basename(path) === '.gitignore' ||
      dirname(path) === root ||
      INSTALL_RECORDS.some((record) => isInside(join(root, record), path));
  }

  /** Anything in this folder may have changed. */
  addFolder(folder: string): void {
    this.#paths.add(folder);
    this.#folders.add(folder);
  }

  /** Whether a hint named this path, or a folder that holds it. */
  has(path: string): boolean {
    return [...foldersUpFrom(path)].some((each) => this.#paths.has(each));
  }

  concern(snapshot: Snapshot): boolean {
    if (this.isEmpty || this.#concernsAll) return this.#concernsAll;
    return (
      snapshot.starts.some((start) => this.has(start) || this.#folders.has(start)) ||
      listedFor(snapshot).some((listed) => [...this.#folders].some((folder) => listed.has(folder)))
    );
  }
}

/** The folders in which a change to a task's inputs would show. */
export function foldersOf(snapshot: Snapshot, root: string): Set<string> {
  const folders = new Set(listedFor(snapshot).flatMap((listed) => [...listed]));
  for (const start of snapshot.starts) {
    // A folder that is missing, or that is removed and made again, shows only in its parent.
    for (const folder of foldersUpFrom(dirname(start))) {
      if (isInside(root, folder) && folder !== root && folder !== dirname(start)) break;
      folders.add(folder);
    }
  }
  return folders;
}

/** The folders in which a new package, a new script or an install would show. `packages` are real paths. */
export async function foldersOfWorkspace(
  tree: Tree,
  packages: readonly string[],
  signal: AbortSignal,
): Promise<string[]> {
  const holders = new Set(packages.flatMap((folder) => [...foldersUpFrom(dirname(folder))]));
  const leaves = new Set(packages.filter((folder) => !holders.has(folder)));
  const folders = await tree.foldersIn((folder) => leaves.has(folder), signal);
  return [...folders, ...packages, ...INSTALL_RECORDS.map((record) => dirname(join(tree.root, record)))];
}

/** Whether a file may say what the tasks are or what is installed, although no task has it as an input. */
export function mayBeSettings(path: string): boolean {
  return /^\.|\.(json5?|jsonc|ya?ml|toml|lockb?)$/.test(basename(path)) || path.includes('node_modules');
}
