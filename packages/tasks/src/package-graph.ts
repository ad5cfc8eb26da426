import type { Commander } from '@pipewright/core';
import { BuilderError } from '@pipewright/core';
import type { Expansion, Plan } from '@pipewright/core/internal';
import { attempt, findTask, indexByName, makePlan, NOTHING, planOf, warn, wrapPlan } from '@pipewright/core/internal';
import { findInstalledWorkspace } from './monorepo/installed-workspace.ts';
import { orderOrExplain } from './workspace/cycles.ts';
import type { LinkedPackage } from './workspace/package.ts';
import { withoutRoot } from './workspace/workspace.ts';

/** What to run, and in which packages. */
export interface PackageChoice {
  readonly make: (pkg: LinkedPackage) => Commander | undefined;
  readonly filter: (pkg: LinkedPackage) => boolean;
  /** Packages that the filter names, and that must therefore exist. */
  readonly named: readonly string[];
  readonly ignoreEdges: readonly string[];
}

/** Finds the packages around `cwd`, and makes them a graph. Throws before any of them has started. */
export async function graphOfPackages(choice: PackageChoice, where: Expansion): Promise<Plan> {
  const { settings } = where;
  const { packages, order, warning } = withoutRoot(await findInstalledWorkspace(where, choice.ignoreEdges));
  if (warning) warn(warning);
  const graph = attempt('Workspaces', () => {
    const names = indexByName(packages);
    for (const name of choice.named) findTask(names, name, 'the filter names');
    const members = packages.map((pkg) => {
      const commander = choice.filter(pkg) ? choice.make(pkg) : undefined;
      if (commander === undefined) return NOTHING;
      const member = planOf(`Workspaces: the result for "${pkg.name}"`, commander);
      if (member.error) throw member.error;
      return wrapPlan(member, { cwd: pkg.dir, localBin: true });
    });
    const tasks = packages.map(({ name }, index) => ({
      name,
      needs: order[index]!,
      silent: members[index] === NOTHING,
      printsLog: true,
    }));
    // Only what runs is a target, so that a cycle elsewhere does no harm.
    const targets = settings.targets ?? tasks.flatMap(({ name, silent }) => (silent ? [] : name));
    orderOrExplain(tasks, targets, String);
    return makePlan({ kind: 'graph', members, tasks }, { ...settings, targets });
  });
  if (graph instanceof BuilderError) throw graph;
  return graph;
}
