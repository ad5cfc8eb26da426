import type { Expansion, Outcome, Plan, TaskControl } from '@pipewright/core/internal';
import { ignore, NOTHING, wrapPlan } from '@pipewright/core/internal';
import { sha256 } from '../files/read-range.ts';
import type { TaskGraph } from '../monorepo/graph.ts';
import { graphPlan } from '../monorepo/task-graph.ts';
import type { MonorepoFiles } from '../monorepo/task-inputs.ts';
import type { TaskNode } from '../monorepo/task-node.ts';
import { reachable } from '../workspace/cycles.ts';
import type { WatchedTasks } from './watched-task.ts';
import { Attempt } from './watched-task.ts';

export interface WatchedGraph extends TaskGraph {
  readonly files: MonorepoFiles;
}

/** What a round tells the watch. */
export interface RoundHost {
  /** Runs the task, and gives the attempt its result. */
  perform(graph: WatchedGraph, attempt: Attempt, run: () => Promise<Outcome>): Promise<Outcome>;
  /** A task has ended, or a service is ready. */
  onProgress(): void;
}

export type Standing =
  /** It is up to date, and so are its needs. */
  | 'current'
  /** It is up to date, and an earlier round is still running it. */
  | 'running'
  /** It has failed, or a need has, and nothing has changed since. */
  | 'blocked'
  /** It runs, unless it is up to date and its needs end with the results that they had. */
  | 'due';

/** One pass over the graph after a change. The ordinary scheduler runs it, with the tasks that are due. */
export class Round {
  readonly graph: WatchedGraph;
  readonly standings: Standing[] = [];
  readonly #tasks: WatchedTasks;
  readonly #host: RoundHost;
  /** The names of the tasks that are due, and whose turn has not come yet. */
  readonly #ahead = new Set<string>();
  #isRetired = false;
  #endWaiting = ignore;
  readonly #whenRetired = new Promise<Outcome>((resolve) => {
    this.#endWaiting = () => resolve(0);
  });

  constructor(graph: WatchedGraph, tasks: WatchedTasks, host: RoundHost) {
    this.graph = graph;
    this.#tasks = tasks;
    this.#host = host;
    for (const node of graph.nodes) this.standings.push(this.#standingOf(node));
  }

  /** Whether any task may start, or is still on its way to a result. */
  get hasWork(): boolean {
    return this.standings.some((standing) => standing === 'due' || standing === 'running');
  }

  /** It starts nothing more. What it is running goes on, and the next round waits for that. */
  retire(): void {
    this.#isRetired = true;
    this.#endWaiting();
  }

  /** Whether it has yet to decide on this task, and so will see a change to its inputs. */
  isAhead(name: string): boolean {
    return !this.#isRetired && this.#ahead.has(name);
  }

  /** Stops the tasks whose results would be out of date. A service that is ready goes on until its needs have ended. */
  stopOutdated(): Promise<unknown> {
    const standings = new Map(this.graph.nodes.map(({ name }, index) => [name, this.standings[index]]));
    const stopping = [...this.#tasks].flatMap(([name, { attempt }]) => {
      const isWanted = attempt?.status === 'ready' ? standings.has(name) : standings.get(name) === 'running';
      return attempt?.isAlive && !isWanted ? attempt.stop() : [];
    });
    return Promise.all(stopping);
  }

  plan(where: Expansion): Plan {
    const nodes = this.graph.nodes.map((node, index): TaskNode => {
      const standing = this.standings[index];
      if (standing === 'due') return this.#controlled(node);
      const idle = { ...node, plan: NOTHING, service: false, interactive: false };
      // It takes a slot first, so that the limit on tasks holds across rounds.
      if (standing === 'running')
        return { ...idle, needs: [], rank: Number.POSITIVE_INFINITY, control: this.#waitingFor(node) };
      return {
        ...idle,
        silent: true,
        control: { ...PASSIVE, decide: () => (standing === 'blocked' ? 'hold' : 'pass') },
      };
    });
    // A task that is waited for has lost its needs, which must not drop those from the round.
    const targets = nodes.map(({ name }) => name);
    return graphPlan({ ...this.graph, nodes, targets }, where);
  }

  #attemptOf({ name }: TaskNode): Attempt | undefined {
    return this.#tasks.get(name)!.attempt;
  }

  #standingOf(node: TaskNode): Standing {
    const ofNeeds = node.needs.map((need) => this.standings[need]);
    if (ofNeeds.includes('blocked')) return 'blocked';
    if (ofNeeds.some((standing) => standing !== 'current') || !this.#isUpToDate(node)) return 'due';
    const { status } = this.#attemptOf(node)!;
    return status === 'failed' ? 'blocked' : status === 'running' ? 'running' : 'current';
  }

  #isUpToDate(node: TaskNode): boolean {
    const attempt = this.#attemptOf(node);
    return attempt !== undefined && !attempt.isOutdated && attempt.needs === this.#resultsOfNeeds(node);
  }

  #resultsOfNeeds({ needs, service, definition }: TaskNode): string {
    const { nodes } = this.graph;
    if (!service) return needs.map((need) => this.#attemptOf(nodes[need]!)?.result).join();
    // A service sees only the files that its needs leave, but also those of needs that are further away.
    const edges = nodes.map((each) => each.needs);
    const results = [...reachable(edges, needs)].flatMap((need) => {
      const node = nodes[need]!;
      const attempt = this.#attemptOf(node);
      // A package that is used with no build is like the service's own sources, which it reloads by itself.
      if (node.silent && !definition?.restartOnChange) return [];
      return `${node.name} ${attempt?.outputs ?? attempt?.result}`;
    });
    return sha256(results.sort().join());
  }

  #controlled(node: TaskNode): TaskNode {
    const stop = new AbortController();
    let attempt: Attempt | undefined;
    this.#ahead.add(node.name);
    const control: TaskControl = {
      decide: () => {
        this.#ahead.delete(node.name);
        if (this.#isRetired) return 'hold';
        if (!this.#isUpToDate(node)) return 'run';
        return this.#attemptOf(node)!.status === 'failed' ? 'hold' : 'pass';
      },
      around: async (run) => {
        // An interactive task may have waited a long time for the terminal.
        if (this.#isRetired) stop.abort();
        else {
          const task = this.#tasks.get(node.name)!;
          const previous = task.attempt;
          attempt = new Attempt(node, this.#resultsOfNeeds(node), stop, async (own) => {
            await previous?.stop();
            return this.#host.perform(this.graph, own, run);
          });
          task.attempt = attempt;
          await attempt.ended;
          this.#host.onProgress();
        }
        return stop.signal.aborted ? 0 : attempt!.ended;
      },
      onReady: () => {
        attempt?.noteReady();
        this.#host.onProgress();
      },
      get wasStopped() {
        return stop.signal.aborted;
      },
    };
    return { ...node, control, plan: node.silent ? node.plan : wrapPlan(node.plan, { signal: stop.signal }) };
  }

  #waitingFor(node: TaskNode): TaskControl {
    const { settled } = this.#attemptOf(node)!;
    const isRetired = (): boolean => this.#isRetired;
    return {
      ...PASSIVE,
      around: () => Promise.race([settled, this.#whenRetired]),
      get wasStopped() {
        return isRetired();
      },
    };
  }
}

const PASSIVE: TaskControl = { decide: () => 'run', around: (run) => run(), onReady() {}, wasStopped: false };
