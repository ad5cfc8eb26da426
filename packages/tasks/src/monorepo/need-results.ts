import { ignore, systemName } from '@pipewright/core/internal';
import { type Fingerprint, keyOf, mapKeys } from '../cache/key/key.ts';
import type { TaskLedger } from '../cache/ledger/task-ledger.ts';
import type { Reads, Sources } from '../cache/task/files.ts';
import { changedFiles, filesOfBoth } from '../cache/task/files.ts';
import { type PlaceInGraph, UnknownNeedError } from '../cache/task-reader.ts';
import { remembered } from '../files/remembered.ts';
import { untilStopped } from '../files/turns.ts';
import { reachable } from '../workspace/cycles.ts';
import type { MonorepoFiles } from './task-inputs.ts';
import type { TaskNode } from './task-node.ts';

/** What is known of the tasks that have run, by their names. A watch keeps it from one graph to the next. */
export class RunHistory {
  /** What stands for a cached task's result. It is missing while that is not known. */
  readonly results = new Map<string, Fingerprint>();
  /** Each cached task's ledger knows which version of the outputs that result stands for. */
  readonly ledgers = new Map<string, TaskLedger>();
  /** The inputs of a task with no cache, as they were when it began. */
  readonly inputsAtStart = new Map<string, Reads>();
  /** By the folder of a package, how many of its tasks with no cache have started, and how many have ended. */
  readonly uncached = new Map<string, { started: number; ended: number }>();
}

/** What stands for the result of each need in the keys of its dependants. */
export class NeedResults {
  readonly #files: MonorepoFiles;
  readonly #nodes: readonly TaskNode[];
  readonly #needs: readonly (readonly number[])[];
  readonly #cwd: string;
  readonly #history: RunHistory;
  readonly #ofOthers = new Map<TaskNode, Promise<Fingerprint>>();
  /** By package. */
  readonly #uncachedSinceMs = new Map<number, number>();
  readonly #ofSilent = new Map<TaskNode, Reads>();

  constructor(files: MonorepoFiles, nodes: readonly TaskNode[], cwd: string, history: RunHistory) {
    this.#files = files;
    this.#nodes = nodes;
    this.#needs = nodes.map(({ needs }) => needs);
    this.#cwd = cwd;
    this.#history = history;
  }

  /** For a cached task that is about to start. */
  placeOf(node: TaskNode): PlaceInGraph {
    const { results, ledgers } = this.#history;
    results.delete(node.name);
    ledgers.set(node.name, this.#files.writerOf(node).ledger);
    const uncached = this.#uncachedIn(node);
    const endedBefore = uncached.ended;
    return {
      uncachedSinceMs: () => this.#uncachedSinceMs.get(node.pkg),
      hasRunBesideUncached: () => uncached.started > endedBefore,
      resultsOfNeeds: (signal) => this.#resultsOfNeeds(node, signal),
      sourcesOfNeeds: () => this.#sourcesOfNeeds(node),
      checkNeeds: () => this.#checkNeeds(node),
      report: (result) => void (result ? results.set(node.name, result) : results.delete(node.name)),
    };
  }

  /** For any task with no cache, which may write among the outputs of its package's other tasks. */
  noteRunning(node: TaskNode, isRunning: boolean): void {
    this.#uncachedIn(node)[isRunning ? 'started' : 'ended']++;
    remembered(this.#uncachedSinceMs, node.pkg, Date.now);
  }

  #uncachedIn({ pkg }: TaskNode): { started: number; ended: number } {
    return remembered(this.#history.uncached, this.#files.folders[pkg]!, () => ({ started: 0, ended: 0 }));
  }

  /** For a need with no cache, whose inputs may change while it runs. */
  noteStart(node: TaskNode, signal: AbortSignal): Promise<void> {
    return this.#files.tree.readsOf(this.#files.inputsOf(node), signal).then((reads) => {
      this.#history.inputsAtStart.set(node.name, reads);
    }, ignore);
  }

  async #resultsOfNeeds({ needs }: TaskNode, signal?: AbortSignal): Promise<Map<string, Fingerprint>> {
    const results = new Map<string, Fingerprint>();
    for (const index of needs) {
      const need = this.#nodes[index]!;
      // It starts afresh, as a chain of needs may be deeper than the call stack.
      const make = (): Promise<Fingerprint> => Promise.resolve().then(() => this.#keyOfInputs(need));
      const result =
        need.silent || !need.definition?.cache
          ? await untilStopped(remembered(this.#ofOthers, need, make), signal)
          : this.#history.results.get(need.name);
      if (!result) throw new UnknownNeedError(`the result of ${need.name} is not known`);
      results.set(need.name, result);
    }
    return results;
  }

  /** Another run removes a need's outputs before it makes them again, so the node may have read only half of them. */
  #checkNeeds(node: TaskNode): void {
    const { results, ledgers } = this.#history;
    if (node.needs.length > 0) this.#files.session.ledger.readOn();
    for (const index of reachable(this.#needs, node.needs)) {
      const { name } = this.#nodes[index]!;
      if (!ledgers.has(name)) continue;
      if (!results.has(name)) throw new Error(`the result of ${name} is no longer known`);
      if (ledgers.get(name)!.isOvertaken) throw new Error(`another run changed the outputs of ${name} meanwhile`);
    }
  }

  /** A package that lacks a task has no outputs of it, so the dependants read its sources. */
  #sourcesOfNeeds(node: TaskNode): Sources[] {
    const reached = new Set([node]);
    for (const { needs } of reached)
      for (const need of needs) if (this.#nodes[need]!.silent) reached.add(this.#nodes[need]!);
    return [...reached].flatMap((each) => {
      const reads = each.pkg === node.pkg ? undefined : this.#ofSilent.get(each);
      return reads ? [reads.sources!, ...reads.packages.map(({ sources }) => sources)] : [];
    });
  }

  /** A task with no cache stands for its command and its inputs: both versions of those, if they changed as it ran. */
  async #keyOfInputs(node: TaskNode): Promise<Fingerprint> {
    const { session, tree } = this.#files;
    // It has not said what it writes.
    if (!node.silent) tree.invalidate();
    const { command, inputs } = await session.describe(node.plan, this.#files.inputsOf(node), {
      cwd: this.#cwd,
      env: {},
    });
    const needs = await this.#resultsOfNeeds(node);
    const reads = await tree.readsOf(inputs);
    if (reads.problem) throw new Error(reads.problem);
    if (node.silent) this.#ofSilent.set(node, reads);
    const place = { root: tree.root, system: systemName(), folder: tree.nameOf(inputs.folder) };
    const atStart = (!node.silent && this.#history.inputsAtStart.get(node.name)) || reads;
    const earlier = filesOfBoth(atStart, reads).flatMap(([before, after]) =>
      changedFiles(before, after, false).flatMap((path) => before.get(path)?.state ?? []),
    );
    return mapKeys(keyOf({ ...place, command: command.text, reads, needs }), (key) => key + earlier.join());
  }
}
