import { availableParallelism } from 'node:os';
import { BuilderError } from '@pipewright/core';
import type { Expansion, Plan, Task } from '@pipewright/core/internal';
import { attempt, indexByName, makePlan, NOTHING, planOf, suggest, warn, wrapPlan } from '@pipewright/core/internal';
import { WITHOUT_CREDENTIALS } from '../cache/environment.ts';
import { checkCacheable } from '../cache/options.ts';
import { orderOrExplain } from '../workspace/cycles.ts';
import type { LinkedPackage } from '../workspace/package.ts';
import { ROOT } from '../workspace/package.ts';
import { scriptPlan } from '../workspace/script.ts';
import type { RootedWorkspace } from '../workspace/workspace.ts';
import { findRootedWorkspace, withoutRoot } from '../workspace/workspace.ts';
import type { CheckedTask, MonorepoState } from './definition.ts';
import { definitionOf, splitTaskName } from './definition.ts';
import { selectPackages } from './selectors.ts';
import { outdatedSince } from './since.ts';

/** One `package#task`. */
export interface TaskNode extends Task {
  readonly pkg: number;
  readonly definition: CheckedTask | undefined;
  /** NOTHING where the package has no such task. */
  readonly plan: Plan;
}

export interface TaskGraph {
  readonly workspace: RootedWorkspace;
  /** Needs first. */
  readonly nodes: readonly TaskNode[];
  readonly targets: readonly string[];
  readonly concurrency: number;
  readonly isOutput?: (path: string) => boolean;
}

export async function monorepoPlan(state: MonorepoState, where: Expansion): Promise<Plan> {
  const graph = await planTasks(state, where);
  if (graph.workspace.warning) warn(graph.workspace.warning);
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
export async function planTasks(
  state: MonorepoState,
  where: Expansion,
  results?: Map<string, string>,
): Promise<TaskGraph> {
  const workspace = await findRootedWorkspace(where.cwd, state.ignoreEdges);
  const selected = state.selectors && (await selectPackages(state.selectors, withoutRoot(workspace), where));
  const all = orThrow(() => new NodeSet(state, workspace, where));
  let targets = orThrow(() => all.addTargets(selected));
  if (state.since !== undefined) {
    const outdated = await outdatedSince(state, workspace, all.nodes, where);
    targets = targets.filter((index) => outdated.has(index));
  }
  const graph = orThrow((): TaskGraph => {
    let names = targets.map((index) => all.nodes[index]!.name).sort();
    if (state.shard) names = names.filter((_, at) => at % state.shard![1] === state.shard![0] - 1);
    const order = orderOrExplain(all.nodes, names, (name) => splitTaskName(name)[0]!);
    const concurrency = where.settings.maxConcurrency ?? Math.max(2, availableParallelism());
    return { workspace, nodes: ranked(order, all.nodes), targets: names, concurrency };
  });
  const whole = graph.nodes.some(({ definition }) => definition?.cache)
    ? { ...graph, ...(await import('./caching.ts')).withCaching(state, graph, where, results) }
    : graph;
  return state.instrument?.(whole, where) ?? whole;
}

function orThrow<Value>(make: () => Value): Value {
  const value = attempt('Monorepo', make);
  if (value instanceof BuilderError) throw value;
  return value;
}

/** Only those of `order`, in that order, each with the length of the longest chain that waits for it. */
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

/** Makes the nodes that the targets lead to, and no others. */
class NodeSet {
  readonly nodes: (TaskNode & { needs: number[] })[] = [];
  readonly #indexes = new Map<string, number>();
  readonly #state: MonorepoState;
  readonly #workspace: RootedWorkspace;
  readonly #where: Expansion;
  readonly #packages: Map<string, number>;

  constructor(state: MonorepoState, workspace: RootedWorkspace, where: Expansion) {
    this.#state = state;
    this.#workspace = workspace;
    this.#where = where;
    this.#packages = indexByName(workspace.packages);
    for (const key of state.tasks.keys()) this.#packageIn(key);
  }

  addTargets(selected: ReadonlySet<number> | undefined): number[] {
    const { packages, rootIndex } = this.#workspace;
    // No selector names the root, so its tasks run only where the selectors do no more than leave out.
    const hasRoot = this.#state.selectors?.every((selector) => selector.startsWith('!')) ?? true;
    const isSelected = (pkg: number): boolean => (pkg === rootIndex ? hasRoot : (selected?.has(pkg) ?? true));
    const given = this.#where.settings.targets;
    const wanted = given ?? [...this.#state.tasks.keys()];
    const targets = new Set<number>();
    for (const name of wanted) {
      const [one, task] = [this.#packageIn(name), splitTaskName(name)[1]];
      const chosen =
        one === undefined || !given ? [...(one === undefined ? packages.keys() : [one])].filter(isSelected) : [one];
      if (one === undefined && chosen.at(-1) === rootIndex && !this.#state.tasks.has(`${ROOT}#${task}`)) chosen.pop();
      const added = chosen.map((pkg) => this.#add(pkg, task, this.#state.scriptArgs));
      // One that only gathers other tasks runs nothing itself.
      const gathers = ({ definition, pkg }: TaskNode): boolean =>
        definition?.needs?.some((need) => need !== `^${task}`) === true &&
        (pkg === rootIndex || !packages.some(({ scripts }, at) => at !== rootIndex && Object.hasOwn(scripts, task))) &&
        !definition.run;
      const real = added.filter((index) => !this.nodes[index]!.silent || gathers(this.nodes[index]!));
      if (
        real.length === 0 &&
        given &&
        chosen.length > 0 &&
        !this.#state.since &&
        !this.#state.selectors?.some((each) => each.endsWith(']'))
      ) {
        const scripts = [...new Set(chosen.flatMap((pkg) => Object.keys(packages[pkg]!.scripts)))];
        throw new TypeError(`no selected package has the task "${task}".${suggest(task, scripts)}`);
      }
      for (const index of real) targets.add(index);
    }
    // The list grows while it is walked.
    for (const node of this.nodes)
      node.needs.push(...new Set(node.definition?.needs?.flatMap((need) => this.#needed(node.pkg, need))));
    return [...targets];
  }

  #needed(pkg: number, need: string): number[] {
    if (need.startsWith('^'))
      return this.#workspace.order[pkg]!.map((dependency) => this.#add(dependency, need.slice(1)));
    return [this.#add(this.#packageIn(need) ?? pkg, splitTaskName(need)[1])];
  }

  #packageIn(name: string): number | undefined {
    const [pkg] = splitTaskName(name);
    if (pkg === undefined || this.#packages.has(pkg)) return this.#packages.get(pkg!);
    throw new TypeError(`"${name}" names no package of the workspace.${suggest(pkg, [...this.#packages.keys()])}`);
  }

  #add(index: number, task: string, args: readonly string[] = []): number {
    const pkg = this.#workspace.packages[index]!;
    const name = `${pkg.name}#${task}`;
    if (!this.#indexes.has(name)) {
      const definition = definitionOf(this.#state.tasks, pkg.name, task);
      const plan = definition ? this.#planOf(pkg, name, definition, args) : NOTHING;
      const silent = plan === NOTHING;
      this.#indexes.set(name, this.nodes.length);
      this.nodes.push({
        name,
        pkg: index,
        definition,
        plan,
        needs: [],
        silent,
        service: definition?.service && !silent,
      });
    }
    return this.#indexes.get(name)!;
  }

  #planOf(pkg: LinkedPackage, name: string, { run, service, cache }: CheckedTask, args: readonly string[]): Plan {
    const task = splitTaskName(name)[1];
    const commander = typeof run === 'function' ? run(pkg) : run;
    if (run ? commander === undefined : !Object.hasOwn(pkg.scripts, task)) return NOTHING;
    const plan = run ? planOf(`Monorepo: the run of "${name}"`, commander) : scriptPlan(pkg, task, args, this.#where);
    if (plan.error) throw plan.error;
    if (cache && run) checkCacheable(plan, cache);
    // Most dev servers exit at the end of their stdin.
    return wrapPlan(plan, {
      ...WITHOUT_CREDENTIALS,
      cwd: pkg.dir,
      localBin: true,
      stdin: service ? { kind: 'idle' } : undefined,
    });
  }
}
