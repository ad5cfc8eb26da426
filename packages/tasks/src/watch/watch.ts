import type { Context } from '@pipewright/core';
import { Builder, Func } from '@pipewright/core';
import type { Cancel, Expansion, Outcome, Plan } from '@pipewright/core/internal';
import {
  build,
  failed,
  hideAll,
  ignore,
  messageOf,
  now,
  pause,
  planOf,
  printable,
  startTimer,
  warn,
} from '@pipewright/core/internal';
import type { MonorepoState } from '../monorepo/definition.ts';
import { RunHistory } from '../monorepo/need-results.ts';
import { planTasks } from '../monorepo/task-graph.ts';
import { MonorepoFiles } from '../monorepo/task-inputs.ts';
import { reachable } from '../workspace/cycles.ts';
import type { Activity, Finding } from './inspector.ts';
import { Inspector } from './inspector.ts';
import type { RoundHost, WatchedGraph } from './round.ts';
import { Round } from './round.ts';
import { readOutputs, takeSnapshot } from './snapshot.ts';
import type { Attempt, WatchedTasks } from './watched-task.ts';

/** An editor's save and a branch switch are many events, which are taken together once they pause for this long. */
const QUIET_MS = 25;
/** A log that is written all the time must not hold back other changes. */
const LONGEST_DELAY_MS = 500;
/** A task's last write may be heard of this long after it has ended. */
const LATE_EVENT_MS = 100;
/** Servers write their temporary files as they start. */
const STARTING_MS = 2000;

/** Like the Monorepo's graph, but it never ends, and failures are only printed. */
export function watchPlan(state: MonorepoState, where: Expansion): Plan {
  return planOf(
    '',
    Func(function watch(context) {
      return new Watch(state, where, context).run();
    }),
  );
}

/** Looks at the workspace after each hint, and starts a round if a task is out of date. */
class Watch implements Activity, RoundHost {
  readonly #state: MonorepoState;
  readonly #where: Expansion;
  readonly #context: Context;
  readonly #tasks: WatchedTasks = new Map();
  readonly #history = new RunHistory();
  /** The folders of the attempts that have not ended. */
  readonly #alive = new Map<Attempt, string>();
  /** A round lives on for as long as a task or service that it started. */
  readonly #rounds = new Set<Promise<unknown>>();
  /** The files that the next round is for. */
  readonly #changed = new Set<string>();
  #inspector!: Inspector;
  #latest: { readonly round: Round; isOver: boolean } | undefined;
  #wake = ignore;
  #lookAt: { first: number; last: number } | undefined;
  #needsRound = true;
  #hasSaidIdle = false;
  #complaint: string | undefined;
  #lastEnd = Number.NEGATIVE_INFINITY;
  #runs = 0;

  constructor(state: MonorepoState, where: Expansion, context: Context) {
    this.#state = state;
    this.#where = where;
    this.#context = context;
  }

  async run(): Promise<void> {
    const { signal } = this.#context;
    signal.addEventListener('abort', () => this.#wake());
    const graph = await this.#plan();
    if (graph.workspace.warning) warn(graph.workspace.warning);
    this.#inspector = new Inspector(graph.files.tree.root, this.#tasks, this);
    try {
      await this.#look(async () => graph);
      while (!signal.aborted) {
        const { first = now(), last = now() } = this.#lookAt ?? {};
        const delay = Math.min(last + QUIET_MS, first + LONGEST_DELAY_MS) - now();
        if (!this.#lookAt) await this.#rest();
        else if (delay > 0) await pause(delay);
        else await this.#look(() => this.#plan());
      }
    } finally {
      this.#inspector.close();
      graph.files.tree.close();
    }
    await Promise.all(this.#rounds);
  }

  get signal(): AbortSignal {
    return this.#context.signal;
  }

  isBusy(): boolean {
    return this.busyFolders().length > 0 || now() - this.#lastEnd < LATE_EVENT_MS;
  }

  busyFolders(): string[] {
    return [...this.#alive].flatMap(([attempt, folder]) =>
      this.#isEndless(attempt) && now() - attempt.began >= STARTING_MS ? [] : folder,
    );
  }

  onHint(): void {
    // A task that starts before the next look must not be judged by files that were read before the hint.
    this.#latest?.round.graph.files.tree.invalidate();
    this.#lookSoon();
  }

  onProgress(): void {
    if (this.#needsRound || [...this.#tasks.values()].some(({ isSuspect }) => isSuspect)) this.#lookSoon();
    this.#wake();
  }

  async perform({ files }: WatchedGraph, attempt: Attempt, run: () => Promise<Outcome>): Promise<Outcome> {
    const { node } = attempt;
    const task = this.#tasks.get(node.name)!;
    const before = await readOutputs(files, node, this.signal);
    task.snapshot = this.#inspector.watch(
      await takeSnapshot(files, node, before?.besideOutputs ?? new Map(), this.signal),
    );
    attempt.hasSnapshot = true;
    attempt.result = `run ${++this.#runs}`;
    if (task.isSuspect) this.#lookSoon();
    if (node.silent) return 0;

    this.#alive.set(attempt, files.folders[node.pkg]!);
    const cancel: Cancel = this.#isEndless(attempt)
      ? startTimer(STARTING_MS + QUIET_MS, () => this.onProgress())
      : ignore;
    const outcome = await run();
    cancel();
    if (!this.#context.signal.aborted) this.#tellOfEnd(attempt, outcome);

    const known = this.#history.results.get(node.name)?.key;
    if (node.definition?.cache) {
      const after = await readOutputs(files, node, this.signal);
      attempt.result = known ?? attempt.result;
      attempt.outputs = after?.digest ?? (node.definition.cache.outputs?.length ? undefined : '');
      // The key already allows for the committed files that the task has written.
      if (known && after) task.snapshot = { ...task.snapshot, besideOutputs: after.besideOutputs };
      task.isSuspect ||= !known;
    } else files.tree.invalidate();
    if (attempt.hasNewSources && !attempt.wasStopped) attempt.isOutdated = this.#needsRound = true;
    this.#alive.delete(attempt);
    this.#lastEnd = now();
    return outcome;
  }

  #tellOfEnd({ node, wasStopped }: Attempt, outcome: Outcome): void {
    if (!wasStopped && failed(outcome)) this.#say(outcome.message);
    else if (node.service) this.#say(`${node.name} ${wasStopped ? 'was stopped for a change' : 'has ended'}`);
  }

  #isEndless({ node }: Attempt): boolean {
    return node.staysUp === true;
  }

  #say(line: string): void {
    this.#context.stderr.write(`${hideAll(line)}\n`);
  }

  #lookSoon(): void {
    this.#lookAt = { first: this.#lookAt?.first ?? now(), last: now() };
    this.#wake();
  }

  /** Waits until something happens. */
  #rest(): Promise<void> {
    const { round, isOver } = this.#latest!;
    const isWorking = [...this.#tasks.values()].some(
      ({ attempt, isSuspect }) => isSuspect || attempt?.status === 'running',
    );
    if (!isWorking && (isOver || !new Round(round.graph, this.#tasks, this).hasWork)) {
      if (!this.#hasSaidIdle) this.#say('Waiting for changes');
      this.#hasSaidIdle = true;
      // A server that has only just started may still write the file that starts the next round.
      if (this.busyFolders().length === 0) this.#inspector.ownChanges.noteQuiet();
    }
    return new Promise((resolve) => {
      this.#wake = resolve;
    });
  }

  /** Anything may have changed, manifests too, so each look makes the graph afresh. */
  async #plan(): Promise<WatchedGraph> {
    const graph = await planTasks(this.#state, this.#where, this.#history);
    const { workspace, nodes, files = new MonorepoFiles(this.#state, workspace, nodes, this.#where.env) } = graph;
    return { ...graph, files };
  }

  async #look(plan: () => Promise<WatchedGraph>): Promise<void> {
    const inspector = this.#inspector;
    this.#lookAt = undefined;
    const isSuspect = [...this.#tasks.values()].some((task) => task.isSuspect);
    if (!inspector.siftHints() && !this.#needsRound && !isSuspect) return;
    const ofUser = inspector.takeHints();
    let graph: WatchedGraph;
    try {
      graph = await plan();
    } catch (thrown) {
      if (this.#complaint !== messageOf(thrown)) this.#say(messageOf(thrown));
      this.#complaint = messageOf(thrown);
      return;
    }
    this.#complaint = undefined;
    const [findings] = await Promise.all([inspector.inspect(graph, ofUser), inspector.watchWorkspace(graph)]);
    for (const finding of findings) this.#outdate(finding);
    if (this.#needsRound || shapeOf(graph) !== shapeOf(this.#latest!.round.graph)) await this.#startRound(graph);
  }

  #outdate({ name, task: { attempt }, hasNewCommand, paths }: Finding): void {
    if (attempt?.status === 'ready' && !attempt.node.definition?.restartOnChange && !hasNewCommand) {
      attempt.hasNewSources = true;
      return;
    }
    if (attempt) attempt.isOutdated = true;
    for (const path of paths) this.#changed.add(path);
    const { round, isOver } = this.#latest!;
    this.#needsRound ||= hasNewCommand || isOver || !round.isAhead(name);
  }

  async #startRound(graph: WatchedGraph): Promise<void> {
    this.#needsRound = false;
    this.#latest?.round.retire();
    this.#tellOfChanges(graph);
    this.#inspector.ownChanges.noteRound();
    await this.#outdateDamagedNeeds(new Round(graph, this.#tasks, this));
    await new Round(graph, this.#tasks, this).stopOutdated();
    const names = new Set(graph.nodes.map(({ name }) => name));
    for (const name of this.#tasks.keys()) if (!names.has(name)) this.#tasks.delete(name);
    // Tasks have ended meanwhile, and may have changed files as they did.
    if (this.#lookAt) graph.files.tree.invalidate();
    const round = new Round(graph, this.#tasks, this);
    const latest = { round, isOver: !round.hasWork || this.#context.signal.aborted };
    this.#latest = latest;
    if (latest.isOver) return;
    this.#hasSaidIdle = false;
    // Each failure was printed when it happened.
    const running = build(Builder, round.plan(this.#where)).execute(this.#context).catch(ignore);
    this.#rounds.add(running);
    void running.then(() => {
      this.#rounds.delete(running);
      latest.isOver = true;
      this.#wake();
    });
  }

  #tellOfChanges({ files }: WatchedGraph): void {
    const [first, ...others] = this.#changed;
    this.#changed.clear();
    const more = others.length > 0 ? `, and ${others.length} more` : '';
    if (first) this.#say(`Changed: ${printable(files.tree.nameOf(first))}${more}`);
  }

  /** Outputs are not watched. But a task must not run on those of a need that the user has removed or changed. */
  async #outdateDamagedNeeds({ graph: { nodes, files }, standings }: Round): Promise<void> {
    const edges = nodes.map(({ needs }) => needs);
    const ofDue = edges.filter((_, index) => standings[index] === 'due').flat();
    for (const index of reachable(edges, ofDue)) {
      const { attempt } = this.#tasks.get(nodes[index]!.name)!;
      if (standings[index] !== 'current' || !attempt?.outputs) continue;
      const ledger = this.#history.ledgers.get(nodes[index]!.name);
      ledger?.catchUp();
      if (ledger?.unfinished || (await readOutputs(files, nodes[index]!, this.signal))?.digest !== attempt.outputs)
        attempt.isOutdated = true;
    }
  }
}

function shapeOf({ nodes }: WatchedGraph): string {
  return JSON.stringify(nodes.map(({ name, needs, silent }) => [name, needs, silent]));
}
