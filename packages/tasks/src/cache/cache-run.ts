import type { CacheHost, Outcome } from '@pipewright/core/internal';
import { codeOf, messageOf, quote, warn } from '@pipewright/core/internal';
import { sha256 } from '../files/read-range.ts';
import { Change } from './change/change.ts';
import type { Decision, Hit, Miss } from './decision/decide.ts';
import { candidatesFor, decide, fingerprintOf, whyItRuns } from './decision/decide.ts';
import { recordsOf } from './decision/ownership.ts';
import { leftByKilledRun } from './decision/settle.ts';
import type { Unfinished } from './ledger/ledger.ts';
import { RealRun } from './real-run.ts';
import type { CacheSession } from './session.ts';
import { type Entry, UnknownVersionError } from './store/archive.ts';
import { type HeldLock, lock, touch } from './store/lock.ts';
import { withoutColours } from './store/log.ts';
import { checkStoredFiles } from './store/manifest.ts';
import type { CachedTask, InputState, TaskState } from './task-reader.ts';
import { TaskReader, UnknownNeedError } from './task-reader.ts';

/** A decision, and what it was made on. */
interface Decided {
  readonly state: TaskState;
  readonly decision: Decision<Entry>;
}

/** One run of one cached builder. Whatever goes wrong with the cache, the builder runs. */
export class CacheRun {
  readonly #session: CacheSession;
  readonly #host: CacheHost;
  readonly #task: CachedTask;
  readonly #signal: AbortSignal;
  readonly #reader: TaskReader;
  #lock: HeldLock | undefined;

  constructor(session: CacheSession, host: CacheHost, task: CachedTask) {
    this.#session = session;
    this.#host = host;
    this.#task = task;
    this.#signal = host.signal;
    this.#reader = new TaskReader(session, host, task, this.#signal);
  }

  /** For a dry run. It changes nothing, and asks only the local store. */
  async isHit(): Promise<boolean> {
    if (!this.#reader.isRepeatable) return false;
    this.#session.finishWith(this.#host, true);
    try {
      const { state, decision } = await this.#decide(await this.#reader.readInputs());
      if (decision.action === 'run') this.#explain(state, decision);
      else this.#report(state, decision);
      return decision.action !== 'run';
    } catch (thrown) {
      this.#host.explain?.(thrown instanceof UnknownNeedError ? thrown.message : `no cache: ${messageOf(thrown)}`);
      return false;
    }
  }

  async run(): Promise<Outcome> {
    const [session, host, reader] = [this.#session, this.#host, this.#reader];
    const realRun = (): RealRun => new RealRun(session, host, this.#task, reader, this.#signal);
    session.finishWith(host, false);
    if (!reader.isRepeatable) return realRun().runAsItIs();
    try {
      let decided: Decided;
      try {
        decided = await this.#lookUp();
      } catch (thrown) {
        if (thrown instanceof UnknownNeedError) host.explain?.(thrown.message);
        else if (!this.#signal.aborted) session.warn(`${host.name} runs without the cache`, thrown);
        await this.#takeLock().catch(() => {});
        return await realRun().run(undefined, false);
      }
      const { state, decision } = decided;
      if (decision.action === 'run') {
        this.#explain(state, decision);
        if (!state.inputs.hasDefault) for (const pattern of state.unmatched) session.patterns.tell(host.name, pattern);
        return await realRun().run(state, !(decision.objection instanceof UnknownVersionError));
      }
      this.#noteHit(state, decision);
      const { log, isColoured } = decision.entry;
      return await host.replay(isColoured && !host.isTerminal ? withoutColours(log) : log);
    } finally {
      this.#lock?.release();
    }
  }

  /** Decides whether the task is fresh, is restored or has to run, and restores it. */
  async #lookUp(): Promise<Decided> {
    const { ledger } = this.#task.writer;
    const inputs = await this.#reader.readInputs();
    // Most hits change nothing, and need no lock. This look may fail if another run is at work on the outputs.
    let decided = await this.#decide(inputs).catch(() => undefined);
    if (decided?.decision.action === 'fresh' && !ledger.unfinished) return decided;

    if ((await this.#takeLock()) || !decided) decided = await this.#decide(inputs);
    if (decided.decision.action === 'run' && (await this.#download(decided.state, decided.decision)))
      decided = await this.#decide(inputs);
    const { state, decision } = decided;
    if (decision.action !== 'restore') return decided;
    const { tree, store } = this.#session;
    try {
      await new Change(tree, this.#task.writer, state.outputs, this.#signal).restore(decision, store);
      return decided;
    } catch (objection) {
      ledger.end();
      return { state: await this.#readState(inputs), decision: { action: 'run', objection } };
    } finally {
      tree.invalidate(this.#task.writer.outputs.bases);
    }
  }

  async #readState(inputs: InputState): Promise<TaskState> {
    if (this.#task.writer.outputs.bases.length > 0) this.#task.writer.ledger.catchUp();
    return this.#reader.withOutputs(inputs, await this.#reader.readOutputs());
  }

  async #decide(inputs: InputState): Promise<Decided> {
    const [session, state] = [this.#session, await this.#readState(inputs)];
    const candidates = this.#host.isForced
      ? []
      : candidatesFor(state.key, state.outputs, this.#reader.variables.isInCi);
    let decision = decide(state.outputs, candidates, (key) => session.store.entry(key));
    // An entry is untrusted, which matters only once something is to be written from it.
    if (decision.action === 'restore') {
      await checkStoredFiles(decision.entry.files, session.tree.root, this.#task.writer.outputs).catch((objection) => {
        decision = { action: 'run', objection };
      });
    } else if (decision.action === 'run' && codeOf(decision.objection))
      session.warn('the cache cannot be read', decision.objection);
    return { state, decision };
  }

  /** Another run in the same folder would remove outputs while we store them. Says whether they may have changed. */
  async #takeLock(): Promise<boolean> {
    const [{ store, ledger }, { writer, options }] = [this.#session, this.#task];
    if (this.#lock || writer.outputs.bases.length === 0) return false;
    store.make();
    const path = store.path('locks', sha256(JSON.stringify([writer.folder, options.outputs])));
    this.#lock = await lock(path, this.#signal, (holder) =>
      warn(`${writer.name} waits for another run (${holder}), which is at work on its outputs`),
    );
    ledger.readOn();
    if (!writer.ledger.unfinished) return this.#lock.hasWaited || writer.ledger.isOvertaken;
    await this.#recover(this.#lock, writer.ledger.unfinished);
    return true;
  }

  /** The task's last run was killed before it could put its files on record. */
  async #recover({ broken }: HeldLock, { usersFiles, pid }: Unfinished): Promise<void> {
    const { ledger, name } = this.#task.writer;
    const aliveAtMs = broken?.pid === pid ? broken.aliveAtMs : 0;
    const { proven, unproven } = leftByKilledRun(await this.#reader.readOutputs(), usersFiles, aliveAtMs);
    ledger.end(recordsOf(proven));
    if (unproven.length === 0) return;
    const which = quote(unproven[0]!.name) + (unproven.length > 1 ? ` and ${unproven.length - 1} more` : '');
    warn(
      `a run of ${name} was killed, and may have left ${which}. The cache takes such files for yours: delete them if they are not`,
    );
  }

  /** Brings an entry from the server into the store. Says whether it did. */
  async #download({ key, outputs }: TaskState, { objection }: Miss): Promise<boolean> {
    const session = this.#session;
    const remote = await session.remote();
    if (!remote || this.#host.isForced || objection instanceof UnknownVersionError) return false;
    // The more particular key comes first, as the plain one's entry does not fit beside other files.
    const candidates = candidatesFor(key, outputs, this.#reader.variables.isInCi);
    for (const candidate of candidates.sort((a, b) => b.beside.length - a.beside.length)) {
      const check = ({ files }: Entry): Promise<void> =>
        checkStoredFiles(files, session.tree.root, this.#task.writer.outputs);
      if (await remote.fetchEntry(candidate.key, check, this.#signal)) return true;
    }
    return false;
  }

  #noteHit(state: TaskState, hit: Hit<Entry>): void {
    const { ledger, outputs } = this.#task.writer;
    if (outputs.bases.length > 0)
      ledger.end(hit.records, this.#session.tree.coveredBy(outputs), hit.action === 'restore');
    this.#reader.noteConditions(state.key, true);
    touch(hit.entry.path);
    this.#report(state, hit);
  }

  #report(state: TaskState, { beside, entry }: Hit<Entry>): void {
    this.#task.graph?.report(fingerprintOf(state.key, state, beside, entry.files, this.#task.options.earlyCutoff));
  }

  #explain({ key }: TaskState, miss: Miss): void {
    const reader = this.#reader;
    this.#host.explain?.(whyItRuns(miss, this.#host.isForced, reader.lastConditions(), reader.conditionsOf(key)));
  }
}
