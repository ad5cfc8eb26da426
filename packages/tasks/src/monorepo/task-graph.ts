import { availableParallelism } from 'node:os';
import { BuilderError } from '@pipewright/core';
import type { Expansion, Plan } from '@pipewright/core/internal';
import { attempt, makePlan, warn, wrapPlan } from '@pipewright/core/internal';
import { orderOrExplain } from '../workspace/cycles.ts';
import { PnpmState } from '../workspace/pnpm-state.ts';
import { ScriptRunner } from '../workspace/script.ts';
import { soundsLikeBuild } from '../workspace/script-kinds.ts';
import type { MonorepoState } from './definition.ts';
import { splitTaskName } from './definition.ts';
import type { GraphRequest, TaskGraph } from './graph.ts';
import { findInstalledWorkspace } from './installed-workspace.ts';
import type { RunHistory } from './need-results.ts';
import { NodeSet } from './node-set.ts';
import { checkTerminal, refuseRecursion, refuseUnusedWords, waitingForServers } from './run-checks.ts';
import { findSelection } from './selection.ts';
import { splitIntoStages, withStagesAsNeeds } from './stages.ts';
import type { TaskNode } from './task-node.ts';
import { silenced } from './task-node.ts';
import { withoutNeeds } from './without-needs.ts';

export async function monorepoPlan(state: GraphRequest, where: Expansion): Promise<Plan> {
  const graph = await planTasks(state, where);
  if (graph.workspace.warning) warn(graph.workspace.warning);
  if (where.settings.mermaid) return graphPlan(graph, where);
  if (state.isWholeCommand && graph.nodes.every(({ silent }) => silent)) warn(`nothing to run: ${whyIdle(state)}`);
  if (state.isGuessed && !state.parallel && where.settings.maxConcurrency! > 1 && where.settings.targets?.[1])
    warn('with --concurrency, the named tasks run side by side, and not in the order given');
  for (const { name, silent } of graph.nodes) if (!silent) state.tally?.set(name, 'skipped');
  if (graph.stages.length < 2) return stagePlan(state.isWholeCommand ? withOwnInput(graph) : graph, state, where);

  // Each stage is planned when its turn comes, so that the cache sees the files as the one before has left them.
  const later = { ...state, affected: undefined, since: undefined, shard: undefined, isWholeCommand: false };
  const members = graph.stages.map((stage) => {
    const expand = async (): Promise<Plan> =>
      stagePlan(await planTasks(later, where, undefined, new Set(stage)), state, where);
    return makePlan({ kind: 'deferred', label: 'Monorepo()', expand });
  });
  return makePlan({ kind: 'and', members });
}

function stagePlan(graph: TaskGraph, { isGuessed, tally }: MonorepoState, where: Expansion): Plan {
  const waiting = isGuessed && !where.isDryRun && waitingForServers(graph);
  if (waiting) warn(waiting);
  const counted = (node: TaskNode): TaskNode => ({
    ...node,
    onEnd: (how) => node.silent || tally?.set(node.name, how),
  });
  return graphPlan(tally ? { ...graph, nodes: graph.nodes.map(counted) } : graph, where);
}

function whyIdle({ since, shard, affected, selectors }: MonorepoState): string {
  if (shard) return `share ${shard.join('/')} has no task`;
  if (affected) return 'no affected package has such a task';
  if (selectors?.some((selector) => selector.includes('[')))
    return 'the filter selects no changed package with such a task';
  return since === undefined ? 'no selected package has such a task' : `no change since ${since} reaches these tasks`;
}

/** The only target reads a piped stdin, as under a package manager. No key covers that, so a cached one does not. */
function withOwnInput(graph: TaskGraph): TaskGraph {
  if (graph.targets.length !== 1 || process.getBuiltinModule('node:tty').isatty(0)) return graph;
  const reads = ({ name, silent, staysUp, definition }: TaskNode): boolean =>
    name === graph.targets[0] && !silent && !staysUp && !definition?.cache;
  const nodes = graph.nodes.map((node) =>
    reads(node) ? { ...node, plan: wrapPlan(node.plan, { stdin: { kind: 'forward' } }) } : node,
  );
  return { ...graph, nodes };
}

/** The plan that runs the targets and their needs. */
export function graphPlan({ nodes, targets, concurrency }: TaskGraph, where: Expansion): Plan {
  const members = nodes.map(({ plan }) => plan);
  return makePlan(
    { kind: 'graph', members, tasks: nodes },
    { ...where.settings, targets, maxConcurrency: concurrency },
  );
}

/** Throws before anything has started. With `stage`, only those targets count. */
export async function planTasks(
  state: GraphRequest,
  where: Expansion,
  history?: RunHistory,
  stage?: ReadonlySet<string>,
): Promise<TaskGraph> {
  const workspace = await findInstalledWorkspace(where, state.ignoreEdges);
  const selection = await findSelection(state, workspace, where);
  const scripts = await ScriptRunner.open(workspace.root, workspace.manager, where);
  const all = orThrow(() => new NodeSet(state, workspace, scripts, selection));
  const given = orThrow(() => all.addTargets(where.settings.targets));
  const nameOf = (index: number): string => all.nodes[index]!.name;
  let targets = [...new Set(given.flat())].filter((index) => stage?.has(nameOf(index)) ?? true);
  if (state.since !== undefined) {
    const outdated = await (await import('./since.ts')).outdatedSince(state, workspace, all.nodes, where);
    targets = targets.filter((index) => outdated.has(index));
  }
  const graph = orThrow((): TaskGraph => {
    let names = targets.map(nameOf).sort();
    if (state.shard) names = names.filter((_, at) => at % state.shard![1] === state.shard![0] - 1);
    const kept = new Set(names);
    const named = given.map((indexes) => indexes.filter((index) => kept.has(nameOf(index))));
    // With no task file, only the command line gives an order. --concurrency asks for the tasks side by side.
    const isEachApart = state.isGuessed === true && (where.settings.maxConcurrency ?? 1) === 1;
    const stages = state.parallel ? [named.flat()] : splitIntoStages(named, all.nodes, workspace, isEachApart);
    let nodes: readonly TaskNode[] = state.isGuessed ? withoutGuessedNeeds(all.nodes, kept) : all.nodes;
    if (state.watch) nodes = withStagesAsNeeds(nodes, stages, workspace);
    const order = orderOrExplain(nodes, names, (name) => splitTaskName(name)[0]!);
    const usualLimit = state.parallel ? Number.POSITIVE_INFINITY : Math.max(2, availableParallelism());
    const concurrency = where.settings.maxConcurrency ?? usualLimit;
    return {
      workspace,
      nodes: ranked(order, nodes),
      targets: names,
      stages: stages.map((each) => each.map(nameOf)),
      concurrency,
    };
  });
  const whole = graph.nodes.some(({ definition }) => definition?.cache)
    ? { ...graph, ...(await import('./caching.ts')).withCaching(state, graph, where, history) }
    : graph;
  let chosen = state.only || state.parallel ? withoutNeeds(whole, state.parallel ? 'at once' : 'in order') : whole;
  orThrow(() => refuseUnusedWords(chosen, state));
  if (!where.isDryRun && !where.settings.mermaid) {
    orThrow(() => refuseRecursion(chosen, state, where.env));
    orThrow(() => checkTerminal(chosen, state));
    const copies = await new PnpmState(workspace.root).injectedCopies();
    if (copies.size > 0) chosen = (await import('./injected-copies.ts')).withCopiesInSync(chosen, copies);
  }
  // A graph of several stages is not run itself.
  return state.instrument && (stage || graph.stages.length < 2) ? state.instrument(chosen, where) : chosen;
}

/** A guessed need gives order. Only a build also runs in a package that was not chosen, which a deploy must never do. */
function withoutGuessedNeeds(nodes: readonly TaskNode[], targets: ReadonlySet<string>): TaskNode[] {
  const runs = ({ name, staysUp }: TaskNode): boolean =>
    targets.has(name) || (soundsLikeBuild(splitTaskName(name)[1]) && !staysUp);
  return nodes.map((node) => (runs(node) ? node : silenced(node)));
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
