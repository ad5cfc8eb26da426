import { realpathSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { PipewrightError } from '@pipewright/core';
import { foldersUpFrom, slashed } from '../files/paths.ts';
import { breakCycles } from './cycles.ts';
import type { Definition } from './definition.ts';
import { readDefinition } from './definition.ts';
import type { FoundPackage } from './edges.ts';
import { findEdges, placeFolders } from './edges.ts';
import type { Manager } from './manager.ts';
import { readFields, readManifest, textsOf } from './manifest.ts';
import { findMembers } from './members.ts';
import type { LinkedPackage } from './package.ts';
import { ROOT } from './package.ts';

export interface Workspace {
  readonly root: string;
  readonly manager: Manager;
  readonly packages: readonly LinkedPackage[];
  /** For each package, the indexes of all that it depends on. */
  readonly dependencies: readonly (readonly number[])[];
  /** The same, less the edges that were dropped to break cycles. */
  readonly order: readonly (readonly number[])[];
  /** For each package, the real paths of the local folders that it depends on and that are no packages. */
  readonly linked: readonly (readonly string[])[];
  /** Patterns that led to no package, as a warning. */
  readonly warning: string | undefined;
}

/** A workspace whose last package is its root. No package depends on the root, or lists it as a dependant. */
export interface RootedWorkspace extends Workspace {
  readonly rootIndex: number;
  /** Absent if only the manifests were read. */
  readonly install?: SeenInstall;
}

/** What the install showed when the workspace was found. Packages go by their indexes. */
export interface SeenInstall {
  /** For each package, the local folders that it resolves to. */
  readonly folders: readonly (readonly string[])[];
  /** Those of them that links in node_modules lead to. */
  readonly byLinks: readonly (readonly string[])[];
  /** Gives a way to ask where a package's links lead now. */
  lookAgain(): (index: number) => string[];
}

/** The workspace around `cwd`. Throws an error that names the file at fault. */
export async function findWorkspace(cwd: string, ignoredEdges: readonly string[] = []): Promise<Workspace> {
  return withoutRoot(await findRootedWorkspace(cwd, ignoredEdges));
}

/** Only the packages that the patterns list. They keep their indexes. */
export function withoutRoot({ rootIndex, install, ...workspace }: RootedWorkspace): Workspace {
  return {
    ...workspace,
    packages: workspace.packages.slice(0, rootIndex),
    dependencies: workspace.dependencies.slice(0, rootIndex),
    order: workspace.order.slice(0, rootIndex),
    linked: workspace.linked.slice(0, rootIndex),
  };
}

/** The last package is the root. */
export type InstallLook = (packages: readonly FoundPackage[], manager: Manager) => Promise<SeenInstall>;

/** Like `findWorkspace`, with the root as one more package. Without `look`, only the manifests give dependencies. */
export async function findRootedWorkspace(
  cwd: string,
  ignoredEdges: readonly string[] = [],
  look?: InstallLook,
): Promise<RootedWorkspace> {
  const definition = await findDefinition(cwd);
  if (!definition) {
    throw new PipewrightError(
      `Finding the workspace around ${cwd} failed: there is no pnpm-workspace.yaml, and no package.json with "workspaces"`,
      { cwd },
    );
  }
  const { root, file, manager } = definition;
  const { manifests, unmatched } = await findMembers(definition);
  const paths = new Set(manifests.map((path) => join(root, path)));
  const found: FoundPackage[] = [];
  for (const path of paths) {
    const packageJson = (await readFields(path))!;
    const dir = dirname(path);
    found.push({
      path,
      dir,
      realDir: realpathSync.native(dir),
      relativeDir: slashed(relative(root, dir)) || '.',
      packageJson,
    });
    // Only Yarn lets a package be a workspace in its turn.
    const inner = manager === 'yarn' && packageJson.workspaces ? await readDefinition(dir) : undefined;
    if (inner)
      for (const each of (await findMembers({ ...inner, manager: 'yarn' })).manifests) paths.add(join(dir, each));
  }
  if (found.length === 0) throw new PipewrightError(`No package matches the patterns of ${file}`, { cwd });

  const byName = new Map<unknown, number[]>();
  for (const [index, { packageJson }] of found.entries())
    byName.set(packageJson.name, [...(byName.get(packageJson.name) ?? []), index]);
  const names = found.map(({ packageJson: { name }, relativeDir }) => {
    if (typeof name === 'string' && name !== '' && byName.get(name)!.length === 1) return name;
    return byName.get(relativeDir)?.length === 1 ? `./${relativeDir}` : relativeDir;
  });
  names.push(ROOT);
  const atRoot: FoundPackage = {
    path: file,
    packageJson: {},
    ...(await readManifest(root)),
    dir: root,
    realDir: realpathSync.native(root),
    relativeDir: '.',
  };
  const edges = await findEdges(found, atRoot, byName, definition.catalogs);
  const install = await look?.([...found, atRoot], manager);
  const placed = placeFolders([...found, atRoot], install?.folders ?? []);
  const unstated = placed.map(({ packages }, from) => packages.filter((to) => !edges[from]!.has(to)));
  const dependencies = edges.map((own, from) => [...own.keys(), ...unstated[from]!]);
  const dependants = names.map((): string[] => []);
  for (const index of found.keys()) for (const to of dependencies[index]!) dependants[to]!.push(names[index]!);
  return {
    root,
    manager,
    rootIndex: found.length,
    install,
    packages: [...found, atRoot].map(({ dir, relativeDir, packageJson }, index) => ({
      name: names[index]!,
      dir,
      relativeDir,
      scripts: textsOf(packageJson.scripts),
      packageJson,
      dependencies: dependencies[index]!.map((to) => names[to]!),
      dependants: dependants[index]!,
    })),
    dependencies,
    order: breakCycles(edges, unstated, names, ignoredEdges),
    linked: placed.map(({ linked }) => linked),
    warning:
      unmatched.length > 0
        ? `no package matches ${unmatched.map((pattern) => JSON.stringify(pattern)).join(', ')} in ${file}`
        : undefined,
  };
}

/** The nearest workspace. If that is itself a package of a workspace further up, then the outer one. */
export async function findDefinition(cwd: string): Promise<Definition | undefined> {
  let nearest: Definition | undefined;
  for (const dir of foldersUpFrom(cwd)) {
    // A broken file above a workspace must not keep that workspace from being used.
    const definition = await readDefinition(dir).catch((thrown) => (nearest ? undefined : Promise.reject(thrown)));
    if (!definition) continue;
    const inner = nearest && slashed(relative(dir, nearest.file));
    if (!inner || (await findMembers(definition)).manifests.includes(inner)) nearest = definition;
    if (!nearest!.file.endsWith('package.json')) break;
  }
  return nearest;
}
