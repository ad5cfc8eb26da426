import { realpathSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { formatOf, LOCKFILES, summaryOf } from '../lockfile/formats.ts';
import { dependencyNames } from '../workspace/edges.ts';
import type { RootedWorkspace } from '../workspace/workspace.ts';
import type { Changes } from './changes.ts';

/** The packages to which these changes give other dependencies. The root may be among them. */
export async function packagesWithOtherDependencies(
  changes: Changes,
  workspace: RootedWorkspace,
): Promise<Set<number>> {
  const root = realpathSync.native(workspace.root);
  const found = new Set(await packagesLeftWithout(changes, workspace));
  for (const path of changes.paths.filter((each) => dirname(each) === root && LOCKFILES.includes(basename(each))))
    for (const pkg of await packagesRelocked(path, changes, workspace)) found.add(pkg);
  return found;
}

/** The packages that still name a dependency which was deleted or renamed. No edge leads to them any more. */
async function packagesLeftWithout(changes: Changes, { packages }: RootedWorkspace): Promise<number[]> {
  const present = new Set(packages.map(({ packageJson }) => packageJson.name));
  const gone = new Set<unknown>();
  for (const path of changes.paths.filter((each) => basename(each) === 'package.json')) {
    const name = nameIn(await changes.textAtBase(path));
    if (!present.has(name)) gone.add(name);
  }
  return [...packages.keys()].filter((index) => dependencyNames(packages[index]!).some((name) => gone.has(name)));
}

function nameIn(manifest = ''): unknown {
  try {
    return JSON.parse(manifest.trim()).name;
  } catch {
    return undefined;
  }
}

/** The packages whose part of this lockfile has changed. In any doubt that is all of them. */
async function packagesRelocked(path: string, changes: Changes, { packages }: RootedWorkspace): Promise<number[]> {
  const manifests = new Map(packages.map(({ relativeDir, packageJson }) => [relativeDir, packageJson]));
  const [before, after] = await Promise.all(
    [changes.textAtBase, changes.textAtHead].map(async (textOf) => {
      const text = await textOf(path);
      if (text === undefined) return undefined;
      const format = formatOf(basename(path), text);
      const settings = format.settings && (await textOf(join(dirname(path), format.settings)));
      return summaryOf(format, { text, manifests, settings });
    }),
  );
  return [...packages.keys()].filter((index) => {
    const { relativeDir } = packages[index]!;
    const digest = before?.get(relativeDir)?.digest;
    return digest === undefined || digest !== after?.get(relativeDir)?.digest;
  });
}
