// Compares a lockfile with the packages that Node would load. This is for Yarn and Bun, whose records of an install do not
// say which package gets which version.

import { remembered } from '../files/remembered.ts';
import type { Locked, LockGraph } from './graph.ts';

/** A package as it is installed. One place is always the same object. */
export interface InstalledPackage {
  readonly version: string | undefined;
  /** It is a local folder itself, and nothing that was fetched or copied. */
  readonly isLocal: boolean;
  /** Leaves out the dependencies that may rightly be absent or of any version: optional ones, peers and bundled ones. */
  needs(name: string): boolean;
  /** True for a dependency that a production install leaves out. */
  needsOnlyToDevelop(name: string): boolean;
  find(name: string): InstalledPackage | undefined;
}

/** Gives a package of the workspace by its folder from the root. Undefined if the install has left it out. */
export type Install = (dir: string) => InstalledPackage | undefined;

/** The graph with a `mismatch` or `gaps` on each package whose dependencies are not installed as they are locked. */
export function withInstall(graph: LockGraph, install: Install): LockGraph {
  const packages = new Map(graph.packages);
  const importers = new Set(graph.importers.values());
  const seen = new Map<string, Set<InstalledPackage>>();
  const queue: [id: string, installed: InstalledPackage][] = [];
  const note = (id: string, finding: Partial<Locked>): void =>
    void packages.set(id, { ...packages.get(id)!, ...finding });
  let hasAny = false;
  for (const [dir, id] of graph.importers) {
    const installed = install(dir);
    if (installed) queue.push([id, installed]);
    else note(id, { gaps: ['*'] });
  }

  // The queue grows while it is walked.
  for (const [id, installed] of queue) {
    const wanted = new Map<string, string[]>();
    for (const [name, to] of packages.get(id)!.dependencies)
      if (to !== undefined && (installed.needs(name) || packages.get(id)!.added?.includes(name)))
        remembered(wanted, name, () => []).push(to);
    const gaps = [...wanted.keys()].filter((name) => !installed.find(name));
    // Where the development dependencies were left out, another package's copy may be found in place of one.
    const isProduction = gaps.some((name) => installed.needsOnlyToDevelop(name));
    for (const [name, candidates] of wanted) {
      const found = installed.find(name);
      if (!found) continue;
      hasAny = true;
      const to = candidates.find((each) =>
        importers.has(each) ? found.isLocal : mayBeSame(packages.get(each)!.version, found.version),
      );
      if (to === undefined && isProduction && installed.needsOnlyToDevelop(name)) gaps.push(`${name}@${found.version}`);
      else if (to === undefined) note(id, { mismatch: name });
      else if (!importers.has(to) && !remembered(seen, to, () => new Set()).has(found)) {
        seen.get(to)!.add(found);
        queue.push([to, found]);
      }
    }
    if (gaps.length > 0) note(id, { gaps });
  }
  // A node_modules that holds only the caches of tools is no install.
  return hasAny ? { ...graph, packages } : graph;
}

/** A registry tidies the version that a package.json gives: `v1.0.0beta+2` is published as `1.0.0-beta`. */
function mayBeSame(locked: string | undefined, installed: string | undefined): boolean {
  const tidy = (version: string): string => version.replace(/^[v=\s]+|\+.*$|-/g, '');
  return locked === undefined || installed === undefined || tidy(locked) === tidy(installed);
}
