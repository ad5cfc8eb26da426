import type { CacheHost, Plan } from '@pipewright/core/internal';
import { plansIn, systemName } from '@pipewright/core/internal';
import { sha256 } from '../files/read-range.ts';
import type { TaskWriter } from './change/change.ts';
import type { OutputsAndSources } from './decision/decide.ts';
import { type OwnedOutput, withRole, withStates } from './decision/ownership.ts';
import { chooseVariables, type Variables } from './key/environment.ts';
import { type Fingerprint, type Key, type KeyFields, type KeyParts, keyOf } from './key/key.ts';
import type { CacheSession } from './session.ts';
import type { InputFiles, Reads, Sources } from './task/files.ts';
import type { CacheOptions } from './task/options.ts';
import type { TaskInputs } from './task/patterns.ts';
import { isLive, variablesReadBy } from './task/plan-fields.ts';
import type { Writers } from './task/writers.ts';

const NO_FILES: InputFiles = new Map();

/** One cached builder, in the folder where it runs. */
export interface CachedTask {
  readonly writer: TaskWriter;
  readonly plan: Plan;
  readonly options: CacheOptions;
  readonly inputs: TaskInputs;
  /** The tasks of the same run. */
  readonly writers: Writers;
  /** Only a task of a Monorepo has this. */
  readonly graph?: PlaceInGraph;
}

/** How a task depends on its needs, and its dependants on it. */
export interface PlaceInGraph {
  /** What stands for the result of each need, once they have ended. It throws if one is not known. */
  resultsOfNeeds(signal: AbortSignal): Promise<ReadonlyMap<string, Fingerprint>>;
  /** The sources that stand for its needs, where it reads them as they are. They must not change while it runs either. */
  sourcesOfNeeds(): readonly Sources[];
  /** Throws if the outputs of a need may no longer be those that its result stands for. */
  checkNeeds(): void;
  /** When the first task with no cache began in its package, in this run. Such a task has not said what it writes. */
  uncachedSinceMs(): number | undefined;
  /** Whether such a task has been running at any time since this one began. */
  hasRunBesideUncached(): boolean;
  /** Gets what stands for the task's own result, or undefined if that is not known after all. */
  report(result: Fingerprint | undefined): void;
}

/** A need has run, but nothing can stand for its result. */
export class UnknownNeedError extends Error {}

/** All of a key that does not lie among the outputs, and what it was read from. */
export interface InputState {
  readonly inputs: TaskInputs;
  readonly reads: Reads;
  readonly fields: KeyFields;
  /** The patterns of its inputs that match no file. */
  readonly unmatched: readonly string[];
}

/** A task's key, together with the state of its outputs. */
export interface TaskState extends OutputsAndSources, InputState {
  readonly key: Key;
}

/** Reads from the tree and the ledger what the key and the decision need, for one run of one task. */
export class TaskReader {
  readonly variables: Variables;
  /** False if a replay could not give what a run does. */
  readonly isRepeatable: boolean;
  readonly #session: CacheSession;
  readonly #host: CacheHost;
  readonly #task: CachedTask;
  readonly #signal: AbortSignal;

  constructor(session: CacheSession, host: CacheHost, task: CachedTask, signal: AbortSignal) {
    const plans = [...plansIn(task.plan)];
    this.#session = session;
    this.#host = host;
    this.#task = task;
    this.#signal = signal;
    this.isRepeatable = host.isRepeatable && !plans.some(isLive);
    this.variables = chooseVariables(host, task.options, plans.flatMap(variablesReadBy));
  }

  /** Throws if no key can stand for this run. */
  async readInputs(): Promise<InputState> {
    const session = this.#session;
    const task = this.#task;
    const { tree } = session;
    const { options } = task;
    const { cwd, isMerged } = this.#host;
    const { all: env, keyed: variables, isKeyed } = this.variables;
    const { command, inputs } = await session.describe(task.plan, task.inputs, { cwd, env }, isKeyed);
    if (command.keyNeeded && options.key === undefined) throw new Error(command.keyNeeded);
    const needs = await task.graph?.resultsOfNeeds(this.#signal);
    const reads = await tree.readsOf(inputs, this.#signal);
    if (reads.problem) throw new Error(reads.problem);
    const unmatched = session.patterns.check(task.writer.name, options, inputs, reads.files);
    const { root } = tree;
    const folder = tree.nameOf(inputs.folder);
    const fields = {
      root,
      system: systemName(),
      folder,
      command: command.text,
      isMerged,
      options,
      variables,
      reads,
      needs,
    };
    return { inputs, reads, unmatched, fields };
  }

  async readOutputs(): Promise<OwnedOutput[]> {
    const { inputs, writer, graph } = this.#task;
    if (writer.outputs.bases.length === 0) return [];
    const found = await this.#session.tree.outputsOf(inputs, true, this.#signal);
    const sinceMs = graph?.uncachedSinceMs() ?? Number.POSITIVE_INFINITY;
    const outputs = found.map((each) =>
      each.stamp.mtimeMs > sinceMs && each.git === 'ignored' && each.type !== 'folder'
        ? { ...each, isForeign: true }
        : each,
    );
    return outputs.length > 0 ? withStates(outputs, writer.ledger.files) : [];
  }

  /** The key has the user's sources among these outputs too. */
  async withOutputs(
    { inputs, reads, fields, unmatched }: InputState,
    outputs: readonly OwnedOutput[],
  ): Promise<TaskState> {
    const paths = withRole(outputs, 'input').map(({ path }) => path);
    const sources = paths.length > 0 ? await this.#session.tree.filesAt(paths, this.#signal) : NO_FILES;
    return {
      inputs,
      reads,
      fields,
      unmatched,
      outputs,
      sources,
      key: keyOf(paths.length > 0 ? { ...fields, sources } : fields),
    };
  }

  /** The parts of the key, and what else decides between its entries. */
  conditionsOf({ parts }: Key): KeyParts {
    return this.variables.isInCi ? new Map([...parts, ['variable CI', '']]) : parts;
  }

  /** Those of the task's last run or hit in this checkout. */
  lastConditions(): KeyParts | undefined {
    const noted = this.#session.store.readNote<[string, string][]>(this.#noteName);
    return Array.isArray(noted) ? new Map(noted) : undefined;
  }

  /** A hit that is like the one before writes nothing. */
  noteConditions(key: Key, isHit: boolean): void {
    const [{ ledger }, id] = [this.#task.writer, this.variables.isInCi ? `${key.key} CI` : key.key];
    if (isHit && ledger.key === id) return;
    this.#session.store.writeNote(this.#noteName, JSON.stringify([...this.conditionsOf(key)]));
    ledger.noteKey(id);
  }

  get #noteName(): string {
    return `last-${sha256(`${this.#task.inputs.folder}\0${this.#host.name}`)}`;
  }
}
