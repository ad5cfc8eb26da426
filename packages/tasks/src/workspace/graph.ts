import { sep } from 'node:path';
import type { Commander } from '@pipewright/core';
import { BuilderError } from '@pipewright/core';
import type { ActionOf, Settings } from '@pipewright/core/internal';
import {
  attempt,
  findTask,
  indexByName,
  NOTHING,
  orderTasks,
  planOf,
  toFailure,
  wrapPlan,
} from '@pipewright/core/internal';
import type { WorkspacePackage } from './package.ts';

const DEPENDENCY_FIELDS = ['dependencies', 'devDependencies', 'optionalDependencies', 'peerDependencies'];

/** What to run, and in which packages. */
export interface PackageChoice {
  readonly make: (pkg: WorkspacePackage) => Commander | undefined;
  readonly filter: (pkg: WorkspacePackage) => boolean;
  /** Packages that the filter names, and that must therefore exist. */
  readonly named: readonly string[];
}

/** Finds the packages around `cwd`, and makes them a graph. Throws before any of them has started. */
export async function graphOfPackages(
  choice: PackageChoice,
  { targets }: Settings,
  cwd: string,
): Promise<ActionOf<'graph'>> {
  const packages = await findPackages(cwd);
  const graph = attempt('Workspaces', (): ActionOf<'graph'> => {
    const names = indexByName(packages);
    const twin = packages.find(({ name }, index) => names.get(name) !== index);
    if (twin) throw new Error(`two packages are named "${twin.name}"`);
    for (const name of choice.named) findTask(names, name, 'the filter names');

    const members = packages.map((pkg) => {
      const commander = choice.filter(pkg) ? choice.make(pkg) : undefined;
      if (commander === undefined) return NOTHING;
      const member = planOf(`Workspaces: the result for "${pkg.name}"`, commander);
      if (member.error) throw member.error;
      return wrapPlan(member, { cwd: pkg.dir, localBin: true });
    });
    const tasks = packages.map((pkg, index) => ({
      name: pkg.name,
      needs: [...new Set(dependenciesOf(pkg).flatMap((name) => (name === pkg.name ? [] : (names.get(name) ?? []))))],
      silent: members[index] === NOTHING,
    }));
    orderTasks(tasks, targets);
    return { kind: 'graph', members, tasks };
  });
  if (graph instanceof BuilderError) throw graph;
  return graph;
}

async function findPackages(cwd: string): Promise<WorkspacePackage[]> {
  const { getPackages } = await import('@manypkg/get-packages').catch((thrown) => {
    throw toFailure(thrown, 'Loading @manypkg/get-packages (in a bundle, see docs/platforms.md)');
  });
  try {
    const { packages, tool } = await getPackages(cwd);
    // It falls back to the nearest package alone, and the others would be skipped in silence.
    if (tool.type === 'root')
      throw new Error('there is no pnpm-workspace.yaml, and no "workspaces" field with a lockfile beside it');
    return packages.map(({ dir, relativeDir, packageJson }) => ({
      name: packageJson.name,
      dir,
      relativeDir: relativeDir.replaceAll(sep, '/'),
      scripts: (packageJson as { scripts?: Record<string, string> }).scripts ?? {},
      packageJson: { ...packageJson },
    }));
  } catch (thrown) {
    throw toFailure(thrown, `Finding the workspace around ${cwd}`, cwd);
  }
}

function dependenciesOf({ packageJson }: WorkspacePackage): string[] {
  return DEPENDENCY_FIELDS.flatMap((field) => Object.entries(packageJson[field] ?? {})).flatMap(([name, range]) => {
    // "npm:" always means the registry's package, and "workspace:other@*" is an alias.
    if (String(range).startsWith('npm:')) return [];
    return /^workspace:(@?[^@]+)@/.exec(String(range))?.[1] ?? name;
  });
}
