// Targets that are named together are one graph, except where the order in which they were given must hold.

import { reachable } from '../workspace/cycles.ts';
import { soundsLikeClean } from '../workspace/script-kinds.ts';
import type { RootedWorkspace } from '../workspace/workspace.ts';
import { splitTaskName } from './definition.ts';
import type { TaskNode } from './task-node.ts';

/**
 * Splits the targets into runs that follow each other. `given` has the nodes of each name, in the order of the names. A
 * task that cleans never runs beside another. With `isEachApart`, no two tasks do.
 */
export function splitIntoStages(
  given: readonly (readonly number[])[],
  nodes: readonly TaskNode[],
  { packages }: RootedWorkspace,
  isEachApart: boolean,
): number[][] {
  const taskOf = (index: number): string => splitTaskName(nodes[index]!.name)[1];
  const cleans = (index: number): boolean => {
    const { pkg, scriptArgs } = nodes[index]!;
    return soundsLikeClean(taskOf(index), scriptArgs && packages[pkg]!.scripts[taskOf(index)]);
  };
  const stages: number[][] = [];
  for (const targets of given.filter(({ length }) => length > 0)) {
    const last = stages.at(-1);
    if (!last) {
      stages.push([...targets]);
      continue;
    }
    const tasks = new Set(last.map(taskOf));
    const isSameTask = targets.every((index) => tasks.has(taskOf(index)));
    // What waited for a server would never start.
    const neverEnds = last.some((index) => nodes[index]!.staysUp);
    const isApart = !isSameTask && !neverEnds && (isEachApart || last.some(cleans) || targets.some(cleans));
    if (isApart) stages.push([...targets]);
    else last.push(...targets);
  }
  return stages;
}

/** A watch is one graph. There a task waits for the earlier stages in its own package and in that one's dependencies. */
export function withStagesAsNeeds(
  nodes: readonly TaskNode[],
  stages: readonly (readonly number[])[],
  { order }: RootedWorkspace,
): TaskNode[] {
  const needs = nodes.map((node) => node.needs);
  const linked = [...nodes];
  for (let at = 1; at < stages.length; at++) {
    const earlier = stages.slice(0, at).flat();
    const done = reachable(needs, earlier);
    for (const index of reachable(needs, stages[at]!)) {
      const node = nodes[index]!;
      if (done.has(index) || node.silent) continue;
      const used = reachable(order, [node.pkg]);
      const before = earlier.filter((each) => used.has(nodes[each]!.pkg));
      linked[index] = { ...node, needs: [...new Set([...node.needs, ...before])] };
    }
  }
  return linked;
}
