import { realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import { PipewrightError } from '@pipewright/core';
import { statIfPossible } from '@pipewright/core/internal';
import { foldersUpFrom } from '../files/paths.ts';
import type { Fields } from './manifest.ts';
import { textsOf } from './manifest.ts';

export interface FoundPackage {
  /** Of its manifest. */
  readonly path: string;
  readonly dir: string;
  /** `dir` with no link in it. */
  readonly realDir: string;
  readonly relativeDir: string;
  readonly packageJson: Fields;
}

/** A package's dependencies by index, each with whether it is needed at run time. */
export type Edges = Map<number, boolean>;

export const DEPENDENCY_FIELDS = ['peerDependencies', 'devDependencies', 'optionalDependencies', 'dependencies'];

export function dependencyNames({ packageJson }: Pick<FoundPackage, 'packageJson'>): string[] {
  return DEPENDENCY_FIELDS.flatMap((field) => Object.keys(textsOf(packageJson[field])));
}

/** The folder that a `link:`, `file:` or like dependency names. */
export function linkedFolder(dir: string, spec: string): string | undefined {
  const path = /^(?:(?:link|file|portal):(.+)|(?:workspace:)?(\.{1,2}(?:[/\\].*)?))$/.exec(spec);
  return path ? resolve(dir, path[1] ?? path[2]!) : undefined;
}

/** Where a package's local folders lead. */
export interface Placed {
  /** The other packages that are such a folder, or hold one. */
  readonly packages: readonly number[];
  /** The real paths of the rest. Such a folder is as good as a package, even if the workspace does not list it. */
  readonly linked: readonly string[];
}

/** Places the folders that each manifest links to, and those in `installed`. The last package is the root. */
export function placeFolders(packages: readonly FoundPackage[], installed: readonly (readonly string[])[]): Placed[] {
  const root = packages.at(-1)!.realDir;
  const byDir = new Map(packages.map(({ realDir }, index) => [realDir, index]));
  byDir.delete(root);
  return packages.map(({ dir, packageJson }, index) => {
    const specs = DEPENDENCY_FIELDS.flatMap((field) => Object.values(textsOf(packageJson[field])));
    const [owners, linked] = [new Set<number>(), new Set<string>()];
    for (const given of new Set([
      ...specs.flatMap((spec) => linkedFolder(dir, spec) ?? []),
      ...(installed[index] ?? []),
    ])) {
      const stats = byDir.has(given) ? undefined : statIfPossible(given);
      // A tarball is no folder.
      if (stats && !stats.isDirectory()) continue;
      const folder = stats ? realpathSync.native(given) : given;
      const owner = byDir.get(folder) ?? byDir.get([...foldersUpFrom(folder)].find((each) => byDir.has(each))!);
      if (owner !== undefined) owners.add(owner);
      else if (stats && folder !== root) linked.add(folder);
    }
    owners.delete(index);
    return { packages: [...owners], linked: [...linked] };
  });
}

/** The edges of each package and, last, of the root. No edge leads to the root, unless it is also one of the packages. */
export async function findEdges(
  packages: readonly FoundPackage[],
  root: FoundPackage,
  byName: ReadonlyMap<unknown, number[]>,
  catalogs: Fields,
): Promise<Edges[]> {
  const byDir = new Map(packages.map(({ dir }, index) => [dir, index]));
  const byRelativeDir = new Map(packages.map(({ relativeDir }, index) => [relativeDir, index]));
  let satisfies: ((version: string, range: string, options: object) => boolean) | undefined;

  const targetsOf = async (from: FoundPackage, key: string, given: string): Promise<(number | undefined)[]> => {
    const { dir, path } = from;
    const catalog = /^catalog:(.*)$/.exec(given)?.[1];
    const listed =
      catalog === undefined
        ? undefined
        : ((!catalog || catalog === 'default') && catalogs.catalog) ||
          (catalogs.catalogs as Fields | undefined)?.[catalog || 'default'];
    const spec = textsOf(listed)[key] ?? given;
    const folder = linkedFolder(dir, spec);
    if (folder) return [byDir.get(folder)];
    const [, protocol, name = key, range = ''] = /^(workspace:(?:(@?[^@]+)@)?)?(.*)$/s.exec(spec)!;
    // Yarn also takes a folder from the root.
    if (protocol && byRelativeDir.has(range)) return [byRelativeDir.get(range)];
    const named = byName.get(name) ?? [];
    let fitting = named;
    if (named.length > 0 && !/^[*^~]?$/.test(range) && !(protocol && named.length === 1)) {
      satisfies ??= (await import('semver/functions/satisfies.js')).default;
      const fits = (version: unknown): boolean =>
        typeof version === 'string' ? satisfies!(version, range, { loose: true }) : !range.includes(':');
      fitting = named.filter((index) => fits(packages[index]!.packageJson.version));
    }
    // Most runs have no task at the root, so an ambiguous dependency of the root must not stop them.
    if (fitting.length <= 1 || from === root) return fitting;
    const folders = fitting.map((index) => packages[index]!.relativeDir).join(' and ');
    throw new PipewrightError(
      `${path} depends on "${name}", which is the name of ${folders}. Rename one, or depend on its path`,
    );
  };

  const all: Edges[] = [];
  for (const [index, pkg] of [...packages, root].entries()) {
    const edges: Edges = new Map();
    for (const field of DEPENDENCY_FIELDS) {
      for (const [key, spec] of Object.entries(textsOf(pkg.packageJson[field]))) {
        // Most dependencies come from the registry, and this quick test passes over them.
        if (!byName.has(key) && !/^(workspace:|link:|file:|portal:|catalog:|\.)/.test(spec)) continue;
        for (const to of await targetsOf(pkg, key, spec))
          if (to !== undefined && to !== index) edges.set(to, !/^(dev|peer)/.test(field));
      }
    }
    all.push(edges);
  }
  return all;
}
