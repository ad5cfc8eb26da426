// pnpm installs an injected package as a copy, which a build or a restore leaves behind. The tasks see it as if it were a link.

import { realpathSync } from 'node:fs';
import { PipewrightError } from '@pipewright/core';
import type { CacheHost, Plan } from '@pipewright/core/internal';
import { explain, makePlan, NOTHING } from '@pipewright/core/internal';
import { reachable } from '../workspace/cycles.ts';
import { syncCopy } from '../workspace/installed/injected.ts';
import type { TaskGraph } from './graph.ts';
import type { TaskNode } from './task-node.ts';

/** Syncs a package's copies before the first task that may read them, and after each task of its own. */
export function withCopiesInSync(graph: TaskGraph, copies: ReadonlyMap<string, readonly string[]>): TaskGraph {
  const { packages, dependencies, rootIndex, root } = graph.workspace;
  const copiesOf = (pkg: number): readonly string[] => copies.get(packages[pkg]!.dir) ?? [];
  const synced = new Set<number>();
  const sync = (pkg: number): void => {
    const { name, dir } = packages[pkg]!;
    try {
      for (const copy of copiesOf(pkg)) syncCopy(realpathSync.native(dir), copy, realpathSync.native(root));
    } catch (thrown) {
      throw new PipewrightError(`Cannot update pnpm's injected copy of ${name}: ${explain(thrown)}`, { cause: thrown });
    }
    synced.add(pkg);
  };
  const nodes = graph.nodes.map((node): TaskNode => {
    if (node.silent) return node;
    const used = [...reachable(dependencies, [node.pkg, rootIndex])].filter((pkg) => copiesOf(pkg).length > 0);
    if (used.length === 0) return node;
    const before = (): void => used.filter((pkg) => !synced.has(pkg)).forEach(sync);
    return { ...node, plan: between(before, node.plan, () => sync(node.pkg)) };
  });
  return { ...graph, nodes };
}

function between(before: () => void, plan: Plan, after: () => void): Plan {
  const { action } = plan;
  // A cached plan must stay one, to be shown as a hit.
  if (action.kind === 'cached') {
    const run = async (host: CacheHost): ReturnType<typeof action.run> => {
      before();
      return action.run(host).finally(after);
    };
    return { ...plan, action: { ...action, run } };
  }
  const step = (work: () => void): Plan => {
    const expand = async (): Promise<Plan> => {
      work();
      return NOTHING;
    };
    return makePlan({ kind: 'deferred', label: 'true', expand });
  };
  return makePlan({ kind: 'and', members: [step(before), plan, step(after)] });
}
