import { resolve } from 'node:path';
import type { InputChoice, Scan } from './inputs.ts';

/**
 * The tasks of one package mostly have the same inputs. While no task has run, one look at those serves them all: an
 * edit that comes between two hits is as if it had come after both.
 */
export class RecentScans {
  readonly #root: string;
  #scans = new Map<string, Scan['files']>();

  constructor(root: string) {
    this.#root = root;
  }

  /** For when something has run, or a committed file has been restored. */
  forget(): void {
    this.#scans = new Map();
  }

  async reuseOr(
    { folder, hasDefault, named, files, outputs, isTaskOutput }: InputChoice,
    scan: () => Promise<Scan>,
  ): Promise<Scan['files']> {
    if (!isTaskOutput || !hasDefault || !named.isEmpty) return (await scan()).files;
    const id = [folder, ...files].join('\0');
    // The map of this moment, so that a scan which overlaps a run's end is forgotten too.
    const scans = this.#scans;
    const recent = scans.get(id);
    const holdsOutput = (paths: Iterable<string>): boolean =>
      outputs?.isEmpty === false && [...paths].some((path) => outputs.has(resolve(this.#root, path)));
    if (recent && !holdsOutput(recent.keys())) return recent;
    const fresh = await scan();
    if (fresh.isSourceOnly) scans.set(id, fresh.files);
    return fresh.files;
  }
}
