import { sha256 } from '../files/read-range.ts';
import type { LockGraph } from './graph.ts';
import { reachedFrom } from './graph.ts';

/** A local folder that a package depends on. */
export interface LocalFolder {
  /** From the lockfile's folder. */
  readonly folder: string;
  /** Present if it is installed as a copy: the names of the dependencies that lead to that copy. */
  readonly copyAt?: readonly string[];
}

/** What a lockfile means to one package of the workspace. */
export interface Share {
  /** Stands for all that the package depends on, at any depth. */
  readonly digest: string;
  /** A dependency of which the manager has installed another version. */
  readonly mismatch?: string;
  /** Stands for the dependencies that are not installed, if there are any. */
  readonly gaps?: string;
  /** Files, from the root, that change its dependencies without changing the lockfile. */
  readonly patches?: readonly string[];
  /** The names of its direct dependencies. */
  readonly names: readonly string[];
  /** Not those that it reaches only through another package of the workspace. */
  readonly folders: readonly LocalFolder[];
}

/** By the packages' folders from the root. A package for which anything is in doubt is missing. */
export type Summary = ReadonlyMap<string, Share>;

export function summarise(graph: LockGraph): Summary {
  const { settings, importers, packages } = graph;
  // We cannot tell who gets an entry that no package reaches, so it counts for all.
  const strays = unreachedIn(graph)
    .map((id) => packages.get(id)!.label)
    .sort()
    .join();
  // Each locked package gets a hash. They are sorted once here, and not again for each package of the workspace.
  const lines = [...packages].map(([id, entry]) => {
    const edges = entry.dependencies.map(([name, to]) => `${name} ${packages.get(to!)?.label}`);
    return { id, entry, hash: sha256(JSON.stringify([entry.label, edges.sort()])) };
  });
  lines.sort((a, b) => (a.hash < b.hash ? -1 : 1));
  const places = new Map(lines.map(({ id }, place) => [id, place]));
  const edges = lines.map(({ entry }) => entry.dependencies.map(([, to]) => places.get(to!)));

  const shareOf = (id: string): Share | undefined => {
    const reached = new Set([places.get(id)]);
    for (const place of reached) {
      if (place === undefined) return undefined;
      for (const next of edges[place]!) reached.add(next);
    }
    const own = [...Uint32Array.from(reached as Set<number>).sort()].map((place) => lines[place]!);
    const gaps = own.flatMap(({ entry: { label, gaps } }) => (gaps ? JSON.stringify([label, gaps]) : []));
    const patches = own.flatMap(({ entry }) => entry.patch ?? []);
    return {
      // One package may be installed in several places, which must make no difference.
      digest: sha256(settings + strays + [...new Set(own.map(({ hash }) => hash))].join('')),
      mismatch: own.find(({ entry }) => entry.mismatch)?.entry.mismatch,
      gaps: gaps.length > 0 ? sha256(gaps.join()) : undefined,
      patches: patches.length > 0 ? patches : undefined,
      names: packages.get(id)!.dependencies.map(([name]) => name),
      folders: foldersOf(id, graph),
    };
  };
  const summary = new Map<string, Share>();
  for (const [dir, id] of importers) {
    const share = shareOf(id);
    if (share) summary.set(dir, share);
  }
  return summary;
}

function unreachedIn(graph: LockGraph): string[] {
  const reached = reachedFrom(graph.importers.values(), graph);
  return [...graph.packages.keys()].filter((id) => !reached.has(id));
}

function foldersOf(start: string, { importers, packages }: LockGraph): LocalFolder[] {
  const found: LocalFolder[] = [];
  const chains = new Map([[start, [] as string[]]]);
  for (const [id, chain] of chains) {
    const { folder, isCopy, dependencies } = packages.get(id)!;
    if (id !== start && folder !== undefined) {
      found.push({ folder, copyAt: isCopy ? chain : undefined });
      if (importers.has(folder)) continue;
    }
    for (const [name, to] of dependencies) if (!chains.has(to!)) chains.set(to!, [...chain, name]);
  }
  return found;
}
