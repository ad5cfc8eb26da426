import { realpathSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { statIfPossible } from '@pipewright/core/internal';
import { foldersUpFrom, isInside } from '../files/paths.ts';
import { remembered } from '../files/remembered.ts';
import { splitTaskName } from '../monorepo/definition.ts';
import type { TaskGraph } from '../monorepo/graph.ts';
import type { MonorepoFiles } from '../monorepo/task-inputs.ts';
import type { TaskNode } from '../monorepo/task-node.ts';
import { reachable } from '../workspace/cycles.ts';
import type { UsedFiles } from './used-files.ts';

/** Tools read these to find the packages and the sources. The key has the parts of them that concern a task. */
const BOOKKEEPING =
  /^(package\.json|pnpm-(lock|workspace)\.yaml|package-lock\.json|npm-shrinkwrap\.json|yarn\.lock|(bun|deno)\.lockb?|\.git(ignore|attributes|modules))$/;

/** What one task's key misses. All paths are absolute. */
export interface Findings {
  readonly node: TaskNode;
  readonly unlistedReads: readonly string[];
  /** By the name of the task that writes them. */
  readonly unneededReads: ReadonlyMap<string, readonly string[]>;
  readonly unlistedWrites: readonly string[];
  /** The files in its own key. */
  readonly inputs: ReadonlySet<string>;
}

interface Inputs {
  readonly listed: ReadonlySet<string>;
  readonly has: (path: string) => boolean;
}

/** Compares what the tasks of one run used with what their keys cover. */
export class Judge {
  readonly #graph: TaskGraph;
  readonly #files: MonorepoFiles;
  readonly #used: ReadonlyMap<TaskNode, UsedFiles>;
  readonly #beganMs: number;
  readonly #folders: readonly string[];
  /** Who was seen to write each file, whatever the outputs say. */
  readonly #writers = new Map<string, string>();
  readonly #inputs = new Map<TaskNode, Promise<Inputs>>();
  readonly #needs: readonly (readonly number[])[];
  readonly #awaited = new Map<TaskNode, Set<string>>();
  readonly #linkedOutputs = new Map<TaskNode, (readonly [real: string, base: string])[]>();

  constructor(graph: TaskGraph, used: ReadonlyMap<TaskNode, UsedFiles>, beganMs: number) {
    this.#graph = graph;
    this.#files = graph.files!;
    this.#needs = graph.nodes.map(({ needs }) => needs);
    this.#used = used;
    this.#beganMs = beganMs;
    this.#folders = graph.workspace.packages.map(({ dir }) => realOf(dir));
    for (const [{ name }, { written }] of used) for (const path of written) this.#writers.set(path, name);
  }

  async judge(node: TaskNode): Promise<Findings> {
    const { read, written } = this.#used.get(node)!;
    const inputs = await this.#inputsOf(node);
    const foreign = read.filter((path) => !this.#isOwn(node, path) && !this.#isBookkeeping(path));
    let missed = foreign.filter((path) => !inputs.has(path));
    for (const [need, hasInputs] of this.#needsInKey(node)) {
      if (missed.length === 0) break;
      const theirs = hasInputs ? await this.#inputsOf(need) : undefined;
      missed = missed.filter((path) => !theirs?.has(path) && !this.#isMadeBy(need, path, node));
    }

    const unlistedReads: string[] = [];
    const unneededReads = new Map<string, string[]>();
    for (const path of missed) {
      const writer = this.#writers.get(path) ?? this.#files.writers.of(path)[0]?.name;
      if (writer === undefined || !this.#mayNeed(node, writer)) unlistedReads.push(path);
      else remembered(unneededReads, writer, () => []).push(path);
    }
    for (const path of foreign.filter(inputs.has)) {
      const writer = await this.#unawaitedMakerOf(path, node);
      if (writer !== undefined) remembered(unneededReads, writer, () => []).push(path);
    }
    const unlistedWrites = written.filter((path) => !this.#isOwn(node, path));
    return { node, unlistedReads, unneededReads, unlistedWrites, inputs: inputs.listed };
  }

  #inputsOf(node: TaskNode): Promise<Inputs> {
    return remembered(this.#inputs, node, async (): Promise<Inputs> => {
      const [{ tree }, { inputs }] = [this.#files, await this.#files.describe(node)];
      const reads = await tree.readsOf(inputs).catch(() => undefined);
      // The cache has said why it stores nothing for this task. Its patterns can still be checked.
      if (!reads) return { listed: new Set(), has: (path) => tree.wouldRead(inputs, path) };
      const paths = [reads, ...reads.packages].flatMap(({ files }) => [...files.keys()]);
      // The trace has real paths, so a file that is an input through a link is listed under both.
      const listed = new Set(paths.flatMap((path) => [path, realOf(path)]));
      // A key that has files by way of a link changes when that link does.
      const passed = new Set([...new Set(paths.map(dirname))].flatMap((folder) => [...foldersUpFrom(folder)]));
      return { listed, has: (path) => listed.has(path) || passed.has(path) };
    });
  }

  /** An input may be another task's output. The key is then right, but on a fresh clone the file may not be there yet. */
  async #unawaitedMakerOf(path: string, reader: TaskNode): Promise<string | undefined> {
    const { tree, writers } = this.#files;
    const file = writers.of(path).length > 0 ? (await tree.filesAt([path])).get(path) : undefined;
    const makers = file ? this.#files.makersOf(path, tree.contentAt(path, file)) : [];
    return makers.find(({ name }) => !this.#awaitedBy(reader).has(name) && this.#mayNeed(reader, name))?.name;
  }

  /** The names of all the tasks that end before this one starts. */
  #awaitedBy(node: TaskNode): Set<string> {
    const { nodes } = this.#graph;
    const names = (): Set<string> => new Set([...reachable(this.#needs, node.needs)].map((at) => nodes[at]!.name));
    return remembered(this.#awaited, node, names);
  }

  /** A need's key is part of its dependant's, and so are its own needs. With `earlyCutoff`, only its outputs are. */
  #needsInKey({ needs }: TaskNode): [need: TaskNode, hasInputs: boolean][] {
    const { nodes } = this.#graph;
    const hasInputs = ({ silent, definition }: TaskNode): boolean => silent === true || !definition?.cache?.earlyCutoff;
    const found = new Set(needs.map((index) => nodes[index]!));
    for (const need of found) if (hasInputs(need)) for (const index of need.needs) found.add(nodes[index]!);
    return [...found].map((need) => [need, hasInputs(need)]);
  }

  /** An output, or a file that the task file leaves out of the outputs on purpose, with `!`. */
  #isOwn(node: TaskNode, path: string): boolean {
    const { outputs } = this.#files.writerOf(node);
    return this.#spellings(node, path).some((each) => outputs.has(each) || outputs.excludes(each));
  }

  #isMadeBy(need: TaskNode, path: string, reader: TaskNode): boolean {
    if (need.silent) return false;
    // If the need does not list the file, that is the need's finding.
    if (need.definition?.cache)
      return (
        this.#writers.get(path) === need.name ||
        this.#spellings(need, path).some((each) => this.#files.writerOf(need).outputs.has(each))
      );
    // A task with no cache names no outputs. It gets those that no other task accounts for.
    if (this.#writers.has(path) || this.#files.writers.of(path)[0]?.name !== undefined) return false;
    const folder = this.#folders[need.pkg]!;
    const isInItsPackage = isInside(path, folder) && !isInside(this.#folders[reader.pkg]!, folder);
    return isInItsPackage || (statIfPossible(path)?.ctimeMs ?? 0) >= this.#beganMs;
  }

  /** The path itself, and the path by way of each output folder that is a link. */
  #spellings(node: TaskNode, path: string): string[] {
    const linked = remembered(this.#linkedOutputs, node, () =>
      this.#files
        .writerOf(node)
        .outputs.bases.map((base) => [realOf(base), base] as const)
        .filter(([real, base]) => real !== base),
    );
    const links = linked.filter(([real]) => isInside(path, real));
    return [path, ...links.map(([real, base]) => base + path.slice(real.length))];
  }

  #isBookkeeping(path: string): boolean {
    const name = basename(path);
    return BOOKKEEPING.test(name) && (name.startsWith('.git') || this.#folders.includes(dirname(path)));
  }

  /** False if the writer waits for this task, or is likely to: a need for it would close a cycle. */
  #mayNeed(node: TaskNode, writer: string): boolean {
    const { nodes, workspace } = this.#graph;
    const pkg = workspace.packages.findIndex(({ name }) => name === splitTaskName(writer)[0]);
    const at = nodes.findIndex(({ name }) => name === writer);
    if (at >= 0) return !this.#awaitedBy(nodes[at]!).has(node.name);
    return pkg === node.pkg || !reachable(workspace.order, [pkg]).has(node.pkg);
  }
}

function realOf(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return path;
  }
}
