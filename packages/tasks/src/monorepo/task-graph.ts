import { availableParallelism } from 'node:os';
import { BuilderError } from '@pipewright/core';
import type { Expansion, Plan } from '@pipewright/core/internal';
import { attempt, makePlan, warn } from '@pipewright/core/internal';
import { orderOrExplain } from '../workspace/cycles.ts';
import { ScriptRunner } from '../workspace/script.ts';
import type { RootedWorkspace } from '../workspace/workspace.ts';
import { findRootedWorkspace, withoutRoot } from '../workspace/workspace.ts';
import type { MonorepoState } from './definition.ts';
import { splitTaskName } from './definition.ts';
import type { RunHistory } from './need-results.ts';
import type { TaskNode } from './node-set.ts';
import { NodeSet } from './node-set.ts';
import { checkTerminal, refuseRecursion, waitingForServers } from './run-checks.ts';
import { selectPackages } from './selectors.ts';
import type { MonorepoFiles } from './task-inputs.ts';
import { withoutNeeds } from './without-needs.ts';

export type { TaskNode };

export interface TaskGraph {
  readonly workspace: RootedWorkspace;
  /** Needs first. */
  readonly nodes: readonly TaskNode[];
  readonly targets: readonly string[];
  readonly concurrency: number;
  /** Present if any task is cached. */
  readonly files?: MonorepoFiles;
}

export async function monorepoPlan(state: MonorepoState, where: Expansion): Promise<Plan> {
  const graph = await planTasks(state, where);
  if (graph.workspace.warning) warn(graph.workspace.warning);
  const waiting = state.isGuessed && !where.isDryRun && !where.settings.mermaid && waitingForServers(graph);
  if (waiting) warn(waiting);
  return graphPlan(graph, where);
}

/** The plan that runs the targets and their needs. */
export function graphPlan({ nodes, targets, concurrency }: TaskGraph, where: Expansion): Plan {
  const members = nodes.map(({ plan }) => plan);
  return makePlan(
    { kind: 'graph', members, tasks: nodes },
    { ...where.settings, targets, maxConcurrency: concurrency },
  );
}

/** Throws before anything has started. */
export async function planTasks(state: MonorepoState, where: Expansion, history?: RunHistory): Promise<TaskGraph> {
  const workspace = await findRootedWorkspace(where.cwd, state.ignoreEdges);
  const selection = state.selectors && (await selectPackages(state.selectors, withoutRoot(workspace), where));
  const scripts = await ScriptRunner.open(workspace.root, workspace.manager, where);
  const all = orThrow(() => new NodeSet(state, workspace, scripts, selection));
  let targets = orThrow(() => all.addTargets(where.settings.targets));
  if (state.since !== undefined) {
    const outdated = await (await import('./since.ts')).outdatedSince(state, workspace, all.nodes, where);
    targets = targets.filter((index) => outdated.has(index));
  }
  const graph = orThrow((): TaskGraph => {
    let names = targets.map((index) => all.nodes[index]!.name).sort();
    if (state.shard) names = names.filter((_, at) => at % state.shard![1] === state.shard![0] - 1);
    const order = orderOrExplain(all.nodes, names, (name) => splitTaskName(name)[0]!);
    const usualLimit = state.parallel ? Number.POSITIVE_INFINITY : Math.max(2, availableParallelism());
    const concurrency = where.settings.maxConcurrency ?? usualLimit;
    return { workspace, nodes: ranked(order, all.nodes), targets: names, concurrency };
  });
  const whole = graph.nodes.some(({ definition }) => definition?.cache)
    ? { ...graph, ...(await import('./caching.ts')).withCaching(state, graph, where, history) }
    : graph;
  const chosen = state.only || state.parallel ? withoutNeeds(whole, state.parallel ? 'at once' : 'in order') : whole;
  if (!where.isDryRun && !where.settings.mermaid) {
    orThrow(() => refuseRecursion(chosen, state, where.env));
    orThrow(() => checkTerminal(chosen, state));
  }
  return state.instrument?.(chosen, where) ?? chosen;
}

function orThrow<Value>(make: () => Value): Value {
  const value = attempt('Monorepo', make);
  if (value instanceof BuilderError) throw value;
  return value;
}

/** The nodes that `order` lists, in that order. A node's rank is the length of the longest chain that waits for it. */
function ranked(order: readonly number[], nodes: readonly TaskNode[]): TaskNode[] {
  const places = new Map(order.map((index, place) => [index, place]));
  const ranks = new Map<number, number>();
  for (const index of order.toReversed()) {
    const { needs, silent } = nodes[index]!;
    const rank = (ranks.get(index) ?? 0) + (silent ? 0 : 1);
    ranks.set(index, rank);
    for (const need of needs) ranks.set(need, Math.max(ranks.get(need) ?? 0, rank));
  }
  return order.map((index) => ({
    ...nodes[index]!,
    needs: nodes[index]!.needs.map((need) => places.get(need)!),
    rank: ranks.get(index),
  }));
}
