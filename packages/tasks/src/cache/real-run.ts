import { resolve } from 'node:path';
import { PipewrightError } from '@pipewright/core';
import type { CacheHost, Outcome } from '@pipewright/core/internal';
import { failed, hideEverywhere, ignore, now, quote } from '@pipewright/core/internal';
import { isInside } from '../files/paths.ts';
import { isTurnDue, takeTurn, untilStopped } from '../files/turns.ts';
import { Change } from './change/change.ts';
import { fingerprintOf } from './decision/decide.ts';
import { type OwnedOutput, recordsOf, withRole } from './decision/ownership.ts';
import { fateOfOldOutputs, isWhole, type OldOutputs, resultOf, settle } from './decision/settle.ts';
import { hashOutputs, keyBeside, keyInCi, mapKeys } from './key/key.ts';
import type { CacheSession } from './session.ts';
import { Log } from './store/log.ts';
import { checkStoredFiles } from './store/manifest.ts';
import type { StagedEntry } from './store/store.ts';
import { changedFiles, type StoredFile } from './task/files.ts';
import type { CachedTask, TaskReader, TaskState } from './task-reader.ts';
import { dotenvSecrets } from './tree/dotenv-secrets.ts';
import { foldersWithPassingFiles } from './tree/passing-files.ts';
import type { SourceChanges, Unconfirmed } from './unconfirmed.ts';

/** After a stop, the record of what the task has left gets this long. */
const RECORD_AFTER_STOP_MS = 2000;

/** A cached builder that really runs: it is cleaned, run, put on record and stored. */
export class RealRun {
  readonly #session: CacheSession;
  readonly #host: CacheHost;
  readonly #task: CachedTask;
  readonly #reader: TaskReader;
  readonly #signal: AbortSignal;
  readonly #log = new Log();
  /** The bash files that it has run or sourced. */
  readonly #sourced = new Set<string>();
  /** What keeps the result from being stored. */
  #trouble: unknown;

  constructor(session: CacheSession, host: CacheHost, task: CachedTask, reader: TaskReader, signal: AbortSignal) {
    this.#session = session;
    this.#host = host;
    this.#task = task;
    this.#reader = reader;
    this.#signal = signal;
  }

  /** For a builder that no entry could stand for. Nothing is locked, removed or stored. */
  async runAsItIs(): Promise<Outcome> {
    const before = await this.#reader.readOutputs().catch(ignore);
    const outcome = await this.#host.run(this.#reader.variables.passed);
    this.#session.tree.invalidate();
    if (before) await this.#record(before, outcome, true, false).catch(ignore);
    return outcome;
  }

  /** Without `state`, it runs in the same way, but nothing is stored. */
  async run(state: TaskState | undefined, mayStore: boolean): Promise<Outcome> {
    const [session, host, reader, { writer, options }] = [this.#session, this.#host, this.#reader, this.#task];
    const note = (thrown: unknown): undefined => {
      this.#trouble ??= thrown;
    };
    const clean = options.clean !== false;
    const old = fateOfOldOutputs(clean, clean ? undefined : reader.lastConditions(), state?.key.parts);
    if (state) reader.noteConditions(state.key, false);
    let before = state?.outputs ?? (await reader.readOutputs().catch(ignore));
    let isCleaned = false;
    const hasBegun = writer.outputs.bases.length > 0 && before !== undefined && !this.#signal.aborted;
    if (hasBegun) {
      isCleaned = (await this.#clean(before!, old).catch(note)) === true;
      if (before!.length > 0) before = await reader.readOutputs().catch(note);
    }

    const began = now();
    const outcome = await host.run(reader.variables.passed, this.#log.add, undefined, (path) =>
      this.#sourced.add(path),
    );
    const durationMs = Math.round(now() - began);
    const { withheld } = reader.variables;
    if (failed(outcome) && !this.#signal.aborted && withheld.length > 0)
      session.adviseOnce(`${host.name} failed; ${this.#log.adviceOn(withheld)}`);
    session.tree.invalidate([writer.folder, ...writer.outputs.bases]);

    // A run that was cut short says nothing about which of its old outputs it would have written.
    const buildsOnOld = old === 'kept' || (old === 'removed' && (!isCleaned || outcome !== 0 || this.#signal.aborted));
    const after = hasBegun && before ? await this.#record(before, outcome, buildsOnOld, true).catch(note) : [];
    let result: Unconfirmed | undefined;
    // A stopped task may exit with 0, and an allowed code is a result that a replay would not give.
    if (state && outcome === 0 && !this.#signal.aborted)
      result = await this.#prepareResult(state, after ?? [], durationMs, mayStore).catch((thrown) => {
        // Outputs that overlap are a mistake in the task file.
        if (thrown instanceof PipewrightError && !this.#signal.aborted) throw thrown;
        return this.#giveUp(thrown);
      });
    const confirming = session.unconfirmed.add(durationMs, result);
    if (confirming) await untilStopped(confirming, this.#signal).catch(ignore);
    return outcome;
  }

  /** Says whether the old outputs are gone. */
  async #clean(outputs: readonly OwnedOutput[], old: OldOutputs): Promise<boolean> {
    const { writer } = this.#task;
    const change = new Change(this.#session.tree, writer, outputs, this.#signal);
    const isIncremental = old === 'kept' && isWhole(outputs, writer.ledger.files);
    change.begin();
    if (isIncremental || !(await change.removeBuildInfo()) || old !== 'removed') return false;
    await change.clean();
    return true;
  }

  /** Puts on record whose each of the outputs is now. */
  async #record(
    before: readonly OwnedOutput[],
    outcome: Outcome,
    buildsOnOld: boolean,
    hasBegun: boolean,
  ): Promise<OwnedOutput[]> {
    const [{ tree }, { inputs, writer, graph }, signal] = [this.#session, this.#task, this.#signal];
    if (writer.outputs.bases.length === 0) return [];
    const found = await tree
      .outputsOf(inputs, outcome === 0 && !signal.aborted, signal)
      .catch((thrown) => {
        if (!signal.aborted) throw thrown;
        return tree.outputsOf(inputs, false, AbortSignal.timeout(RECORD_AFTER_STOP_MS));
      })
      .catch((thrown) => {
        // Unless the run was stopped, the next one need not think that it was killed.
        if (hasBegun && !signal.aborted) writer.ledger.end();
        throw thrown;
      });
    const proven = graph?.hasRunBesideUncached() ? (writer.ledger.files ?? new Map()) : undefined;
    const after = settle(before, found, buildsOnOld, proven);
    // With very many files each of these steps takes a while, and timers must be heard between them.
    if (isTurnDue()) await takeTurn();
    writer.ledger.end(recordsOf(after), tree.coveredBy(writer.outputs), hasBegun);
    if (isTurnDue()) await takeTurn();
    return after;
  }

  /** Tells the dependants of the result, and writes its entry. Throws if the key does not stand for what was made. */
  async #prepareResult(
    before: TaskState,
    outputs: readonly OwnedOutput[],
    durationMs: number,
    mayStore: boolean,
  ): Promise<Unconfirmed> {
    const [{ tree, store }, host, { writer, writers, options, graph }] = [this.#session, this.#host, this.#task];
    if (this.#trouble) throw this.#trouble;
    // The key has the user's sources among the outputs as they are now.
    const after = await this.#reader.withOutputs(before, outputs);
    const { files, beside, hasChangedSources } = resultOf(before, after, graph?.hasRunBesideUncached());
    const made = withRole(outputs, 'result').filter(({ type }) => type !== 'folder');
    writers.checkApart(
      writer,
      made.map(({ path }) => path),
    );
    if (writer.outputs.bases.length > 0 && outputs.every(({ type }) => type === 'folder'))
      this.#session.warn(writer.name, 'it wrote no file that its outputs name');
    await this.#checkInputs(before);
    this.#checkSourced(before, files);

    // If it has changed sources, its files may come from their old text. Dependants must then see the files themselves.
    const isOpen = hasChangedSources && files.length > 0;
    const key = isOpen ? mapKeys(after.key, (each) => each + hashOutputs(files)) : after.key;
    graph?.report(fingerprintOf(key, after, beside, files, options.earlyCutoff));
    let entry: StagedEntry | undefined;
    try {
      if (!this.#log.isWhole) throw new Error('it printed more than 64 MiB');
      if (mayStore && !hasChangedSources) {
        await checkStoredFiles(files, tree.root, writer.outputs);
        const plain = keyBeside(after.key.key, beside);
        const details = {
          key: this.#reader.variables.isInCi ? keyInCi(plain) : plain,
          durationMs,
          isColoured: host.isTerminal,
          files,
        };
        if (this.#log.chunks.length > 0)
          hideEverywhere(
            dotenvSecrets([...before.reads.files.keys(), ...before.sources.keys()], [writer.folder, tree.root]),
          );
        entry = await store.stage(details, host.withoutSecrets(this.#log.chunks), tree.readFile, this.#signal);
      }
    } catch (thrown) {
      this.#tellOf(thrown);
    }
    const sources = [...before.reads.packages.map((each) => each.sources), ...(graph?.sourcesOfNeeds() ?? [])];
    return { sources, conclude: (changed) => this.#conclude(entry, changed) };
  }

  /** Throws if one of the task's own inputs was written since the key was made, even if that was undone. */
  async #checkInputs({ inputs, reads }: TaskState): Promise<void> {
    const after = await this.#session.tree.readsOf({ ...inputs, packages: [] }, this.#signal);
    if (reads.problem !== after.problem || [...reads.locked].join() !== [...after.locked].join())
      throw new Error('the dependencies changed while it ran');
    const [path] = changedFiles(reads.files, after.files, true);
    if (path) this.#refuse(path, '. If it writes that file, name it in its outputs, or leave it out of its inputs');
    for (const stamps of reads.folderStamps)
      this.#checkFolders(foldersWithPassingFiles(stamps, reads.files, inputs.named));
  }

  /** Throws unless these folders, in which a file has come and gone, are those where the task itself works. */
  #checkFolders(folders: readonly string[]): void {
    const [{ tree }, { writer }] = [this.#session, this.#task];
    const folder = folders.find(
      (each) => isInside(each, tree.root) && ![writer.folder, tree.root].includes(each) && !writer.outputs.has(each),
    );
    if (folder)
      throw new Error(
        `a file came and went in ${quote(tree.nameOf(folder))} while it ran. If that is its own temporary file, leave it out of its inputs with !`,
      );
  }

  /** Throws if it has sourced a bash file that is not in its key, and that it has not made itself. */
  #checkSourced({ reads, sources }: TaskState, made: readonly StoredFile[]): void {
    const { tree } = this.#session;
    const keyed = [reads.files, sources, ...reads.packages.map(({ files }) => files)];
    const isKnown = (path: string): boolean =>
      keyed.some((files) => files.has(path)) || made.some((file) => file.path === tree.nameOf(path));
    for (const path of this.#sourced) {
      const real = tree.realPathOf(path);
      if (!isKnown(resolve(path)) && !isKnown(real))
        throw new Error(`it sourced ${quote(tree.nameOf(real))}, which is not among its inputs. Add that file to them`);
    }
  }

  async #conclude(entry: StagedEntry | undefined, changed: () => Promise<SourceChanges[]>): Promise<void> {
    const { writer, graph } = this.#task;
    try {
      for (const { files, folders } of await changed()) {
        const path = files.find((each) => !writer.outputs.has(each));
        if (path) this.#refuse(path, '');
        this.#checkFolders(folders);
      }
      graph?.checkNeeds();
    } catch (thrown) {
      entry?.discard();
      return this.#giveUp(thrown);
    }
    try {
      entry?.publish();
      if (entry) (await this.#session.remote())?.upload(entry.key, entry.durationMs);
    } catch (thrown) {
      this.#tellOf(thrown);
    }
  }

  #refuse(path: string, advice: string): never {
    throw new Error(`${quote(this.#session.tree.nameOf(path))} changed while it ran${advice}`);
  }

  #giveUp(thrown: unknown): undefined {
    this.#task.graph?.report(undefined);
    this.#tellOf(thrown);
  }

  #tellOf(thrown: unknown): void {
    const isStop = thrown === this.#signal.reason || (thrown instanceof Error && thrown.name === 'AbortError');
    if (!isStop) this.#session.warn(`the result of ${this.#host.name} was not stored`, thrown);
  }
}
