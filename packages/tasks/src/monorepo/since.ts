import type { Expansion } from '@pipewright/core/internal';
import { reachable, reversed } from '../workspace/cycles.ts';
import type { Workspace } from '../workspace/workspace.ts';
import { changedSince } from './changes.ts';
import type { MonorepoState } from './definition.ts';
import type { TaskNode } from './task-graph.ts';

/** The indexes of the nodes that a change since `state.since` reaches. */
export async function outdatedSince(
  state: MonorepoState,
  workspace: Workspace,
  nodes: readonly TaskNode[],
  where: Expansion,
): Promise<Set<number>> {
  const affected = reachable(reversed(workspace.dependencies), await changedSince(state.since!, workspace, where.env));
  // A need such as `lib#build` carries a change too, though no manifest tells of it.
  return reachable(
    reversed(nodes.map(({ needs }) => needs)),
    [...nodes.keys()].filter((index) => affected.has(nodes[index]!.pkg)),
  );
}
