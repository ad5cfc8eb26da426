import type { Commander, Context } from '@pipewright/core';
import { Builder, Func, Queue, Script } from '@pipewright/core';
import type { Expansion, Plan } from '@pipewright/core/internal';
import { build, ignore, messageOf, now, planOf, quote, warn, wrapPlan } from '@pipewright/core/internal';
import { packagesAffectedBy } from '../monorepo/changes.ts';
import type { MonorepoState } from '../monorepo/definition.ts';
import type { TaskGraph, TaskNode } from '../monorepo/task-graph.ts';
import { planTasks } from '../monorepo/task-graph.ts';
import { reachable, reversed } from '../workspace/cycles.ts';
import { SourceWatcher } from './source-watcher.ts';

/** A file that changes during this many runs in a row, each of which it caused, is taken for an output. */
const MOST_OWN_CHANGES = 4;
/** A task's last write is reported about this long after it. */
const OWN_CHANGE_MS = 150;

/** Like the Monorepo's graph, but it never ends, and failures are only printed. */
export function watchPlan(state: MonorepoState, where: Expansion): Plan {
  const watching = Func(function watch(context) {
    const session = new Watch(state, where, context);
    const queue = Queue(session.runs()).withMaxConcurrency(Number.POSITIVE_INFINITY);
    const { output } = where.settings;
    return (output ? queue.withOutput(output) : queue).execute(context).finally(() => session.close());
  });
  return planOf('', watching);
}

interface Progress {
  status: 'waiting' | 'starting' | 'running' | 'ready' | 'done' | 'failed';
  /** Present until its processes are gone. */
  stop?: AbortController;
}

class Watch {
  readonly #state: MonorepoState;
  readonly #where: Expansion;
  readonly #context: Context;
  readonly #progress = new Map<string, Progress>();
  readonly #ownChanges = new Map<string, number>();
  readonly #changed: string[] = [];
  readonly #results = new Map<string, string>();
  #graph: TaskGraph | undefined;
  #watcher: SourceWatcher | undefined;
  #wake = ignore;
  #isDirty = false;
  #lastEnd = 0;
  /** Changes that came while the workspace could not be read. */
  readonly #unplanned: string[] = [];

  constructor(state: MonorepoState, where: Expansion, context: Context) {
    this.#state = state;
    this.#where = where;
    this.#context = context;
    context.signal.addEventListener('abort', () => this.#note());
  }

  async close(): Promise<void> {
    await this.#watcher?.close();
  }

  /** Yields each run of a task when its turn has come. */
  async *runs(): AsyncIterable<Commander> {
    this.#graph = await planTasks(this.#state, this.#where, this.#results);
    this.#watcher = new SourceWatcher(
      this.#graph.workspace.root,
      (path) => (this.#graph!.files?.writers.of(path).length ?? 0) > 0,
      (paths) => this.#onChange(paths),
    );
    await this.#watcher.ready;
    let wasIdle = false;
    while (!this.#context.signal.aborted) {
      this.#isDirty = false;
      if (this.#changed.length > 0) await this.#plan(this.#changed.splice(0));
      const next = this.#next();
      if (next) yield this.#run(next);
      const isIdle = !next && ![...this.#progress.values()].some(({ status, stop }) => stop && status !== 'ready');
      if (isIdle && !wasIdle) this.#context.stderr.write('Waiting for changes\n');
      wasIdle = isIdle;
      if (!next && !this.#isDirty) {
        await new Promise<void>((resolve) => {
          this.#wake = resolve;
        });
      }
    }
  }

  #note(): void {
    this.#isDirty = true;
    this.#wake();
  }

  #onChange(paths: readonly string[]): void {
    const isBusy =
      [...this.#progress.values()].some(({ status }) => status === 'running') || now() - this.#lastEnd < OWN_CHANGE_MS;
    for (const path of paths) {
      const count = isBusy ? (this.#ownChanges.get(path) ?? 0) + 1 : 0;
      this.#ownChanges.set(path, count);
      if (count <= MOST_OWN_CHANGES) this.#changed.push(path);
      else if (count === MOST_OWN_CHANGES + 1) {
        warn(
          `${quote(path)} changes in every run, so it now counts only while nothing runs. Put outputs in .gitignore`,
        );
      }
    }
    this.#note();
  }

  /** Anything may have changed, manifests too, so the graph is made afresh. */
  async #plan(paths: readonly string[]): Promise<void> {
    try {
      this.#graph = await planTasks(this.#state, this.#where, this.#results);
    } catch (thrown) {
      this.#context.stderr.write(`${messageOf(thrown)}\n`);
      this.#unplanned.push(...paths);
      return;
    }
    const { nodes, workspace } = this.#graph;
    const changed = packagesAffectedBy([...paths, ...this.#unplanned.splice(0)], workspace, String);
    // A service reloads its own sources, and is restarted only when its needs have been rebuilt.
    const isOwnChange = ({ pkg, service, name }: TaskNode): boolean =>
      changed.has(pkg) && (!service || this.#progress.get(name)?.status !== 'ready');
    const outdated = reachable(
      reversed(nodes.map(({ needs }) => needs)),
      [...nodes.keys()].filter((index) => isOwnChange(nodes[index]!)),
    );
    const current = new Set(nodes.filter((_, index) => !outdated.has(index)).map(({ name }) => name));
    for (const [name, progress] of this.#progress) {
      if (current.has(name)) continue;
      progress.status = 'waiting';
      progress.stop?.abort();
    }
  }

  #next(): TaskNode | undefined {
    const { nodes, concurrency } = this.#graph!;
    const all = nodes.map(({ name }) => {
      if (!this.#progress.has(name)) this.#progress.set(name, { status: 'waiting' });
      return this.#progress.get(name)!;
    });
    // What is outdated is gone before anything starts.
    if ([...this.#progress.values()].some(({ status, stop }) => stop && status === 'waiting')) return undefined;
    const isFull = all.filter(({ status }) => status === 'running').length >= concurrency;
    let best: TaskNode | undefined;
    for (const [index, node] of nodes.entries()) {
      if (all[index]!.status !== 'waiting' || !node.needs.every((need) => /done|ready/.test(all[need]!.status)))
        continue;
      if (node.silent) all[index]!.status = 'done';
      else if ((node.service || !isFull) && node.rank! > (best?.rank ?? -1)) best = node;
    }
    return best;
  }

  #run({ name, plan, service }: TaskNode): Commander {
    const progress = this.#progress.get(name)!;
    const stop = new AbortController();
    Object.assign(progress, { status: service ? 'starting' : 'running', stop });
    const become = (status: Progress['status']): void => {
      if (!stop.signal.aborted) progress.status = status;
      this.#note();
    };
    return Script(async ({ stderr, signal }) => {
      const job = build(Builder, wrapPlan(plan, { signal: stop.signal })).start();
      if (service) job.ready().then(() => become('ready'), ignore);
      const error = await job.wait().then(ignore, (thrown: Error) => thrown);
      if (error && !stop.signal.aborted && !signal.aborted) stderr.write(`${error.message}\n`);
      progress.stop = undefined;
      this.#lastEnd = now();
      become(error ? 'failed' : 'done');
    }).withName(name);
  }
}
