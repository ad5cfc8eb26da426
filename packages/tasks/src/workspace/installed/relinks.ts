import { realpathSync } from 'node:fs';
import { now, statIfPossible } from '@pipewright/core/internal';
import { remembered } from '../../files/remembered.ts';
import type { RootedWorkspace, SeenInstall } from '../workspace.ts';

/** A look at every package is followed by a pause this many times as long, so that a large run spends little time on it. */
const PAUSE_FACTOR = 50;

/**
 * Finds the links that were made or removed after the workspace was found. The keys of a run rest on the links that it
 * began with, and `yarn link` or `ln -s` changes no lockfile and no record.
 */
export class Relinks {
  readonly #workspace: RootedWorkspace;
  readonly #install: SeenInstall;
  /** By package, what was found since the last refresh. */
  readonly #found = new Map<number, string | undefined>();
  #linksOf: ((index: number) => string[]) | undefined;
  #anywhere: string | undefined;
  #nextFullLook = 0;

  constructor(workspace: RootedWorkspace, install: SeenInstall) {
    this.#workspace = workspace;
    this.#install = install;
  }

  /** A task also loads what its package's dependencies link to, so all packages are looked at when there is time. */
  refresh(): void {
    this.#found.clear();
    this.#linksOf = this.#install.lookAgain();
    const start = now();
    if (start < this.#nextFullLook && !this.#anywhere) return;
    this.#anywhere = this.#firstAmong([...this.#workspace.packages.keys()]);
    this.#nextFullLook = start + (now() - start) * PAUSE_FACTOR;
  }

  /** The folder of such a link, if there is one. The given packages are always looked at. */
  find(indexes: readonly number[]): string | undefined {
    return this.#anywhere ?? this.#firstAmong(indexes);
  }

  #firstAmong(indexes: readonly number[]): string | undefined {
    return indexes.map((index) => remembered(this.#found, index, () => this.#changedIn(index))).find(Boolean);
  }

  #changedIn(index: number): string | undefined {
    const { packages, dependencies } = this.#workspace;
    const linked = new Set(this.#linksOf!(index));
    const known = new Set(this.#install.folders[index]);
    // A task may be the first install, whose links the lockfile or the manifest has foretold.
    const isDependency = (folder: string): boolean =>
      dependencies[index]!.some((to) => {
        const { dir } = packages[to]!;
        return statIfPossible(dir) && realpathSync.native(dir) === folder;
      });
    return (
      this.#install.byLinks[index]!.find((folder) => !linked.has(folder)) ??
      [...linked].find((folder) => !known.has(folder) && !isDependency(folder))
    );
  }
}
