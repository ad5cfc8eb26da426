import type { Fields } from '../workspace/manifest.ts';
import { isFields, textsOf } from '../workspace/manifest.ts';

/** A package that a lockfile pins, or a package of the workspace. */
export interface Locked {
  /** Identifies the package, as by its name, version and checksum. It does not say where the package is installed. */
  readonly label: string;
  /** The ids of its dependencies, by the names that it uses. An id is undefined if the lockfile has no such entry. */
  readonly dependencies: readonly (readonly [name: string, id: string | undefined])[];
  /** The name of a dependency that is installed in another version. */
  readonly mismatch?: string;
  /** The dependencies that are not installed, as after a filtered or production install. */
  readonly gaps?: readonly string[];
  /** The version that its installed package.json must have. Only Yarn's and Bun's readers give it. */
  readonly version?: string;
  /** A patch of it, from the root, whose content the lockfile does not cover. */
  readonly patch?: string;
  /** The local folder that it is, or that it is copied from. The path starts at the lockfile's folder. */
  readonly folder?: string;
  readonly isCopy?: boolean;
  /** The dependencies that the manager's settings give it, and that its own manifest lacks. */
  readonly added?: readonly string[];
}

/** A lockfile of any manager. */
export interface LockGraph {
  /** The settings that can change what any package gets. */
  readonly settings: string;
  /** The ids of the workspace's packages, by their folders from the root. */
  readonly importers: ReadonlyMap<string, string>;
  readonly packages: ReadonlyMap<string, Locked>;
}

/** What a reader gets. */
export interface LockSource {
  readonly text: string;
  /** npm's or pnpm's record of what it has installed, if there is one. */
  readonly record?: string;
  /** The workspace's manifests, by their folders from the root. Only Yarn's readers get them. */
  readonly manifests: ReadonlyMap<string, Fields>;
  /** The text of .yarnrc.yml. */
  readonly settings?: string;
}

/** Gives undefined, or throws, for a lockfile that it does not know. */
export type LockReader = (source: LockSource) => Promise<LockGraph | undefined> | LockGraph | undefined;

/** The entries of an object whose values are objects. */
export function recordsOf(value: unknown): Map<string, Fields> {
  const entries = isFields(value) ? Object.entries(value) : [];
  return new Map(entries.filter((entry): entry is [string, Fields] => isFields(entry[1])));
}

/** The dependencies of a manifest, or of an entry that is written like one. Peers and optional ones may be absent. */
export function rangesOf(entry: Fields): [name: string, range: string, mayBeAbsent: boolean][] {
  const optional = textsOf(entry.optionalDependencies);
  const needed = { ...textsOf(entry.devDependencies), ...textsOf(entry.dependencies) };
  return Object.entries({ ...textsOf(entry.peerDependencies), ...needed, ...optional }).map(([name, range]) => [
    name,
    range,
    Object.hasOwn(optional, name) || !Object.hasOwn(needed, name),
  ]);
}

/** Resolves those dependencies with `find`, and leaves out the absent ones that may be absent. */
export function dependenciesOf(entry: Fields, find: (name: string) => string | undefined): Locked['dependencies'] {
  return rangesOf(entry).flatMap(([name, , mayBeAbsent]) => {
    const id = find(name);
    return id === undefined && mayBeAbsent ? [] : [[name, id] as const];
  });
}

/** What a reference such as `file:../lib` says of a package. A tarball is no folder, and has a checksum. */
export function copiedFrom(reference: string): Pick<Locked, 'folder' | 'isCopy'> {
  const isFolder = reference.startsWith('file:') && !/\.(tgz|tar|tar\.gz)(#|$)/.test(reference);
  return isFolder ? { folder: reference.slice('file:'.length), isCopy: true } : {};
}

/** The ids of these packages and of all that they depend on. */
export function reachedFrom(starts: Iterable<string>, { packages }: LockGraph): Set<string> {
  const reached = new Set(starts);
  for (const id of reached)
    for (const [, to] of packages.get(id)?.dependencies ?? []) if (to !== undefined) reached.add(to);
  return reached;
}
