import { availableParallelism } from 'node:os';
import { BuilderError } from '@pipewright/core';
import type { Expansion, Plan, Task } from '@pipewright/core/internal';
import { attempt, indexByName, makePlan, NOTHING, planOf, suggest, warn, wrapPlan } from '@pipewright/core/internal';
import { WITHOUT_CREDENTIALS } from '../cache/environment.ts';
import { checkCacheable } from '../cache/options.ts';
import { orderOrExplain, reachable, reversed } from '../workspace/cycles.ts';
import type { LinkedPackage } from '../workspace/package.ts';
import { scriptPlan } from '../workspace/script.ts';
import type { Workspace } from '../workspace/workspace.ts';
import { findWorkspace } from '../workspace/workspace.ts';
import { changedSince } from './changes.ts';
import type { MonorepoState, MonorepoTask } from './definition.ts';
import { splitTaskName } from './definition.ts';
import { selectPackages } from './selectors.ts';

/** One `package#task`. */
export interface TaskNode extends Task {
  readonly pkg: number;
  readonly definition: MonorepoTask | undefined;
  /** NOTHING where the package has no such task. */
  readonly plan: Plan;
}

export interface TaskGraph {
  readonly workspace: Workspace;
  /** Needs first. */
  readonly nodes: readonly TaskNode[];
  readonly targets: readonly string[];
  readonly concurrency: number;
  readonly isOutput?: (path: string) => boolean;
}

export async function monorepoPlan(state: MonorepoState, where: Expansion): Promise<Plan> {
  const { workspace, nodes, targets, concurrency } = await planTasks(state, where);
  if (workspace.warning) warn(workspace.warning);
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
  const workspace = await findWorkspace(where.cwd, state.ignoreEdges);
  const selected = state.selectors && (await selectPackages(state.selectors, workspace, where));
  const changed = state.since === undefined ? undefined : await changedSince(state.since, workspace, where.env);
  const graph = attempt('Monorepo', (): TaskGraph => {
    const all = new NodeSet(state, workspace, where);
    let targets = all.addTargets(selected);
    if (changed) {
      const affected = reachable(reversed(workspace.dependencies), changed);
      // A need such as `lib#build` carries a change too, though no manifest tells of it.
      const outdated = reachable(
        reversed(all.nodes.map(({ needs }) => needs)),
        [...all.nodes.keys()].filter((index) => affected.has(all.nodes[index]!.pkg)),
      );
      targets = targets.filter((index) => outdated.has(index));
    }
    let names = targets.map((index) => all.nodes[index]!.name).sort();
    if (state.shard) names = names.filter((_, at) => at % state.shard![1] === state.shard![0] - 1);
    const order = orderOrExplain(all.nodes, names, (name) => splitTaskName(name)[0]!);
    const concurrency = where.settings.maxConcurrency ?? Math.max(2, availableParallelism());
    return { workspace, nodes: ranked(order, all.nodes), targets: names, concurrency };
  });
  if (graph instanceof BuilderError) throw graph;
  if (!graph.nodes.some(({ definition }) => definition?.cache)) return graph;
  return { ...graph, ...(await import('./caching.ts')).withCaching(state, graph, where, results) };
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
  readonly #workspace: Workspace;
  readonly #where: Expansion;
  readonly #packages: Map<string, number>;

  constructor(state: MonorepoState, workspace: Workspace, where: Expansion) {
    this.#state = state;
    this.#workspace = workspace;
    this.#where = where;
    this.#packages = indexByName(workspace.packages);
    for (const key of state.tasks.keys()) this.#packageIn(key);
  }

  addTargets(selected: ReadonlySet<number> | undefined): number[] {
    const { packages } = this.#workspace;
    const given = this.#where.settings.targets;
    const wanted = given ?? [...this.#state.tasks.keys()];
    const targets = new Set<number>();
    for (const name of wanted) {
      const [one, task] = [this.#packageIn(name), splitTaskName(name)[1]];
      const chosen =
        one === undefined || !given
          ? [...(one === undefined ? packages.keys() : [one])].filter((pkg) => selected?.has(pkg) ?? true)
          : [one];
      const added = chosen.map((pkg) => this.#add(pkg, task, this.#state.scriptArgs));
      // One that only gathers other tasks runs nothing itself.
      const gathers = ({ definition }: TaskNode): boolean =>
        definition?.needs?.some((need) => need !== `^${task}`) === true &&
        !packages.some(({ scripts }) => Object.hasOwn(scripts, task)) &&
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
      const definition = this.#state.tasks.get(name) ?? this.#state.tasks.get(task);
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

  #planOf(pkg: LinkedPackage, name: string, { run, service, cache }: MonorepoTask, args: readonly string[]): Plan {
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
