import { ignore } from '@pipewright/core/internal';
import { commandText } from '../cache/command-text.ts';
import type { Reading, TaskInputs } from '../cache/inputs.ts';
import { changedFiles, filesOfBoth, readInputs } from '../cache/inputs.ts';
import { keyOf, partsOf } from '../cache/key.ts';
import type { OutputsLock } from '../cache/outputs-lock.ts';
import { UnknownNeedError } from '../cache/task.ts';
import { remembered } from '../files/remembered.ts';
import { reachable } from '../workspace/cycles.ts';
import type { MonorepoFiles } from './task-inputs.ts';
import type { TaskNode } from './task-node.ts';

/** What is known of the tasks that have run, by their names. A watch keeps it from one graph to the next. */
export class RunHistory {
  /** What stands for a cached task's result. It is missing while that is not known. */
  readonly results = new Map<string, string>();
  /** Each cached task's lock knows which version of the outputs that result stands for. */
  readonly locks = new Map<string, OutputsLock | undefined>();
  /** The inputs of a task with no cache, as they were when it began. */
  readonly inputsAtStart = new Map<string, Reading>();
}

/** What stands for the result of each need in the keys of its dependants. */
export class NeedResults {
  readonly #files: MonorepoFiles;
  readonly #nodes: readonly TaskNode[];
  readonly #needs: readonly (readonly number[])[];
  readonly #cwd: string;
  readonly #history: RunHistory;
  readonly #ofOthers = new Map<TaskNode, Promise<string>>();
  readonly #ofSilent = new Map<TaskNode, Reading>();

  constructor(files: MonorepoFiles, nodes: readonly TaskNode[], cwd: string, history: RunHistory) {
    this.#files = files;
    this.#nodes = nodes;
    this.#needs = nodes.map(({ needs }) => needs);
    this.#cwd = cwd;
    this.#history = history;
  }

  /** By the names of the node's needs, which have ended. Throws if one is not known. */
  async ofNeeds({ needs }: TaskNode): Promise<Map<string, string>> {
    const results = new Map<string, string>();
    for (const need of needs) results.set(this.#nodes[need]!.name, await this.#resultOf(this.#nodes[need]!));
    return results;
  }

  /** Another run removes a need's outputs before it makes them again, so the node may have read only half of them. */
  checkOutputs(node: TaskNode): void {
    for (const index of reachable(this.#needs, node.needs)) {
      const { name } = this.#nodes[index]!;
      if (this.#history.locks.get(name)?.isOvertaken)
        throw new Error(`another run changed the outputs of ${name} meanwhile`);
    }
  }

  /** For a need with no cache, whose inputs may change while it runs. */
  noteStart(node: TaskNode): Promise<void> {
    return readInputs(this.#files.session, this.#files.inputsOf(node)).then((reading) => {
      this.#history.inputsAtStart.set(node.name, reading);
    }, ignore);
  }

  /** A package that lacks a task has no outputs of it, so the dependants read its sources. */
  sourcesReadBy(node: TaskNode): [TaskInputs, Reading][] {
    const reached = new Set([node]);
    for (const { needs } of reached)
      for (const need of needs) if (this.#nodes[need]!.silent) reached.add(this.#nodes[need]!);
    return [...reached]
      .filter((each) => each.pkg !== node.pkg && this.#ofSilent.has(each))
      .map((each) => [this.#files.inputsOf(each), this.#ofSilent.get(each)!]);
  }

  #resultOf(node: TaskNode): string | Promise<string> {
    // It starts afresh, as a chain of needs may be deeper than the call stack.
    if (node.silent || !node.definition?.cache)
      return remembered(this.#ofOthers, node, () => Promise.resolve().then(() => this.#keyOfInputs(node)));
    const result = this.#history.results.get(node.name);
    if (result === undefined) throw new UnknownNeedError(`the result of ${node.name} is not known`);
    return result;
  }

  /** A task with no cache stands for its command and its inputs: both versions of those, if they changed as it ran. */
  async #keyOfInputs(node: TaskNode): Promise<string> {
    const { session } = this.#files;
    const inputs = this.#files.inputsOf(node);
    if (!node.silent) session.forget();
    const command = await commandText(session.root, node.plan, { cwd: this.#cwd, env: {} }, () => true);
    const needs = await this.ofNeeds(node);
    const reading = await readInputs(session, { ...inputs, files: [...inputs.files, ...command.files] });
    if (reading.problem) throw new Error(reading.problem);
    if (node.silent) this.#ofSilent.set(node, reading);
    const key = keyOf(partsOf(session, { folder: inputs.folder, command: command.text, reading, needs }));
    const atStart = (!node.silent && this.#history.inputsAtStart.get(node.name)) || reading;
    const earlier = filesOfBoth(atStart, reading).flatMap(([before, after]) =>
      changedFiles(before, after, false).flatMap((path) => before.get(path)?.state ?? []),
    );
    return key + earlier.join();
  }
}
