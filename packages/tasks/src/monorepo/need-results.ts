import { ignore } from '@pipewright/core/internal';
import { commandText } from '../cache/command-text.ts';
import type { Reading, TaskInputs } from '../cache/inputs.ts';
import { changedFiles, readInputs } from '../cache/inputs.ts';
import { keyOf, partsOf } from '../cache/key.ts';
import { UnknownNeedError } from '../cache/task.ts';
import { remembered } from '../files/remembered.ts';
import type { TaskNode } from './task-graph.ts';
import type { MonorepoFiles } from './task-inputs.ts';

/** What stands for the result of each need in the keys of its dependants. */
export class NeedResults {
  readonly #files: MonorepoFiles;
  readonly #nodes: readonly TaskNode[];
  readonly #cwd: string;
  readonly #ofCached: ReadonlyMap<string, string>;
  readonly #ofOthers = new Map<TaskNode, Promise<string>>();
  readonly #atStart = new Map<TaskNode, Reading>();
  readonly #ofSilent = new Map<TaskNode, Reading>();

  /** `ofCached` is filled by the cached tasks as they end. */
  constructor(files: MonorepoFiles, nodes: readonly TaskNode[], cwd: string, ofCached: ReadonlyMap<string, string>) {
    this.#files = files;
    this.#nodes = nodes;
    this.#cwd = cwd;
    this.#ofCached = ofCached;
  }

  /** By the names of the node's needs, which have ended. Throws if one is not known. */
  async ofNeeds({ needs }: TaskNode): Promise<Map<string, string>> {
    const results = new Map<string, string>();
    for (const need of needs) results.set(this.#nodes[need]!.name, await this.#resultOf(this.#nodes[need]!));
    return results;
  }

  /** For a need with no cache, whose inputs may change while it runs. */
  noteStart(node: TaskNode): Promise<void> {
    return readInputs(this.#files.session, this.#files.inputsOf(node)).then((reading) => {
      this.#atStart.set(node, reading);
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
    const result = this.#ofCached.get(node.name);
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
    const { files, packages } = this.#atStart.get(node) ?? reading;
    const pairs = [
      [files, reading.files],
      ...packages.map((each, index) => [each.files, reading.packages[index]!.files]),
    ];
    const earlier = pairs.flatMap(([before, after]) =>
      changedFiles(before!, after!, false).flatMap((path) => before!.get(path)?.state ?? []),
    );
    return key + earlier.join();
  }
}
