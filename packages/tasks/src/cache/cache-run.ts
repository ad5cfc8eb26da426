import { PipewrightError } from '@pipewright/core';
import type { CacheHost, Outcome } from '@pipewright/core/internal';
import { failed, ignore, messageOf, now, plansIn } from '@pipewright/core/internal';
import { sha256 } from '../files/read-range.ts';
import type { Archive } from './archive.ts';
import { UnknownVersionError } from './archive.ts';
import { cleanBeforeRun, type OldOutputs, settleOldOutputs } from './cleaning.ts';
import { commandText } from './command-text.ts';
import { chooseVariables, type Variables } from './environment.ts';
import type { Reading, TaskInputs } from './inputs.ts';
import { checkUnchanged, readInputs } from './inputs.ts';
import type { KeyParts } from './key.ts';
import { describeChanges, partsOf } from './key.ts';
import { Log, withoutColours } from './log.ts';
import { entryKey, Lookup } from './lookup.ts';
import { isLive, variablesReadBy } from './plan-fields.ts';
import type { CacheSession } from './session.ts';
import { keyAfterRun, ownOutputs, storeEntry } from './storing.ts';
import type { Survey } from './survey.ts';
import { marksIn, pathsIn, surveyAfterRun, surveyOutputs } from './survey.ts';
import type { CachedTask, Keyed } from './task.ts';
import { keyBeside, readSources, reportResult, UnknownNeedError, withSources } from './task.ts';

/** All of a key that does not lie among the outputs, and what it was read from. */
interface Read {
  readonly inputs: TaskInputs;
  readonly reading: Reading;
  readonly parts: KeyParts;
  /** The patterns of its inputs that match no file. */
  readonly unmatched: readonly string[];
}

/** One run of one cached builder. Whatever goes wrong with the cache, the builder runs. */
export class CacheRun {
  readonly #session: CacheSession;
  readonly #host: CacheHost;
  readonly #task: CachedTask;
  readonly #signal: AbortSignal;
  readonly #variables: Variables;
  readonly #isRepeatable: boolean;
  readonly #lookup: Lookup;
  readonly #log = new Log();

  constructor(session: CacheSession, host: CacheHost, task: CachedTask) {
    const plans = [...plansIn(task.plan)];
    this.#session = session;
    this.#host = host;
    this.#task = task;
    this.#signal = host.signal;
    this.#isRepeatable = host.isRepeatable && !plans.some(isLive);
    this.#variables = chooseVariables(host, task.options, plans.flatMap(variablesReadBy));
    this.#lookup = new Lookup(session, task, { isForced: host.isForced, signal: this.#signal }, this.#variables.isInCi);
  }

  /** For a dry run. It changes nothing, and asks only the local store. */
  async isHit(): Promise<boolean> {
    if (!this.#isRepeatable) return false;
    try {
      const keyed = await this.#key(await this.#read());
      if (await this.#lookup.inStore(keyed, 'ask')) return true;
      this.#explainMiss(keyed);
    } catch (thrown) {
      this.#host.explain?.(thrown instanceof UnknownNeedError ? thrown.message : `no cache: ${messageOf(thrown)}`);
    }
    return false;
  }

  async run(): Promise<Outcome> {
    const [session, host, lookup] = [this.#session, this.#host, this.#lookup];
    session.finishWith(host);
    if (!this.#isRepeatable)
      return (await this.#runBuilder(await this.#survey().catch(() => undefined), 'kept')).outcome;
    let unlock: (() => void) | undefined;
    try {
      let [read, keyed, hit]: [Read?, Keyed?, Archive?] = [];
      try {
        read = await this.#read();
        // Most hits change nothing, and need no lock. This look may fail if another run is at work on the outputs.
        if (this.#task.lock?.look() !== false) {
          hit = await this.#key(read).then(
            (first) => lookup.inStore(first, 'use'),
            () => undefined,
          );
        }
        if (!hit) {
          unlock = await this.#lock();
          keyed = await this.#key(read);
          hit = await lookup.inStore(keyed, 'restore');
          const isAgain = !hit && (await lookup.download(keyed));
          if (isAgain) hit = await lookup.inStore(await this.#key(read), 'restore');
          // A restore that failed may have changed the outputs.
          if (!hit && (isAgain || lookup.objection)) keyed = await this.#key(read);
        }
        if (!hit) this.#tellOfMiss(read, keyed!);
        else if (keyed && this.#task.options.clean === false) this.#noteConditions(keyed);
      } catch (thrown) {
        if (thrown instanceof UnknownNeedError) host.explain?.(thrown.message);
        else if (!this.#signal.aborted) session.warn(`${host.name} runs without the cache`, thrown);
        keyed = undefined;
        unlock ??= await this.#lock().catch(() => ignore);
      }
      if (!hit) return await this.#runAndStore(read, keyed);
      return await host.replay(hit.manifest.isColoured && !host.isTerminal ? withoutColours(hit.log) : hit.log);
    } finally {
      unlock?.();
    }
  }

  /** Throws if no key can stand for this run. */
  async #read(): Promise<Read> {
    const [session, task] = [this.#session, this.#task];
    const { cwd, vars, isMerged } = this.#host;
    const { passed, keyed: variables, isKeyed } = this.#variables;
    const command = await commandText(session.root, task.plan, { cwd, env: { ...passed, ...vars } }, isKeyed);
    if (command.keyNeeded && task.options.key === undefined) throw new Error(command.keyNeeded);
    const needs = await task.needs?.();
    const inputs = { ...task.inputs, files: [...task.inputs.files, ...command.files] };
    const reading = await readInputs(session, inputs, this.#signal);
    if (reading.problem) throw new Error(reading.problem);
    const { folder, patterns, hasDefault, named } = inputs;
    // The user's files among the outputs are inputs too, so a pattern that leads there may well match one.
    const isInOutputs = named.bases.some((base) => task.outputs.reach(base) === 'all');
    const unmatched = isInOutputs ? [] : session.unmatched.note(task.name, inputs, reading.files);
    const own = task.options.inputs?.filter((pattern) => !pattern.startsWith('!')) ?? patterns;
    if (!hasDefault && own.length > 0 && own.every((pattern) => unmatched.includes(pattern)))
      throw session.unmatched.refusal(own, folder);
    const { options } = task;
    const parts = partsOf(session, { folder, command: command.text, isMerged, options, variables, reading, needs });
    return { inputs, reading, parts, unmatched };
  }

  #survey(): Promise<Survey> {
    return surveyOutputs(this.#session, this.#task, this.#signal);
  }

  async #key({ parts }: Read): Promise<Keyed> {
    const survey = await this.#survey();
    return withSources(this.#session, parts, survey, await readSources(this.#session, pathsIn(survey, 'source')));
  }

  /** Another run in the same folder would remove outputs while we store them. */
  async #lock(): Promise<() => void> {
    const { lock, own } = this.#task;
    if (!lock) return ignore;
    const unlock = await lock.take(this.#signal);
    own.reload();
    return unlock;
  }

  get #noteName(): string {
    return `last-${sha256(`${this.#task.inputs.folder}\0${this.#host.name}`)}`;
  }

  /** The parts of the key, and what else decides between its entries. */
  #conditions({ parts }: Keyed): KeyParts {
    return this.#variables.isInCi ? new Map([...parts, ['variable CI', '']]) : parts;
  }

  #noteConditions(keyed: Keyed): void {
    this.#session.store.writeNote(this.#noteName, JSON.stringify([...this.#conditions(keyed)]));
  }

  #lastConditions(): KeyParts | undefined {
    const noted = this.#session.store.readNote<[string, string][]>(this.#noteName);
    return Array.isArray(noted) ? new Map(noted) : undefined;
  }

  #fateOfOldOutputs(keyed: Keyed | undefined): OldOutputs {
    if (this.#task.options.clean !== false) return 'removed';
    const last = keyed && this.#lastConditions();
    if (!last) return keyed ? 'kept apart' : 'kept';
    return [...last.keys()].some((name) => name.startsWith('file ') && !keyed.parts.has(name)) ? 'kept apart' : 'kept';
  }

  #explainMiss(keyed: Keyed): void {
    const { explain, isForced } = this.#host;
    if (!explain) return;
    const { objection } = this.#lookup;
    if (isForced) explain('it is forced');
    else if (objection) explain(`its entry cannot be used: ${messageOf(objection)}`);
    else explain(describeChanges(this.#lastConditions(), this.#conditions(keyed)));
  }

  #tellOfMiss({ inputs, unmatched }: Read, keyed: Keyed): void {
    this.#explainMiss(keyed);
    if (!inputs.hasDefault) for (const pattern of unmatched) this.#session.unmatched.tell(this.#task.name, pattern);
  }

  /** Runs it, and notes which files it has left. Without `before`, nothing is known of those. */
  async #runBuilder(
    before: Survey | undefined,
    old: OldOutputs,
  ): Promise<{ outcome: Outcome; after?: Survey; trouble?: unknown }> {
    const [session, host, { own, outputs }] = [this.#session, this.#host, this.#task];
    const { passed, withheld } = this.#variables;
    own.usersFiles = before && new Set(pathsIn(before, 'source', 'ignored'));
    const outcome = await host.run(passed, this.#isRepeatable ? this.#log.add : undefined);
    if (failed(outcome) && !this.#signal.aborted && this.#isRepeatable && withheld.length > 0)
      session.adviseOnce(`${host.name} failed; ${this.#log.adviceOn(withheld)}`);
    try {
      if (!before) return { outcome };
      const after = await surveyAfterRun(session, outputs, before, outcome === 0 && !this.#signal.aborted);
      settleOldOutputs(before, after, old);
      if (outputs.bases.length > 0) own.save(marksIn(session, after));
      return { outcome, after };
    } catch (trouble) {
      return { outcome, trouble };
    } finally {
      own.usersFiles = undefined;
      session.forget();
    }
  }

  /** Without `keyed`, it runs in the same way, but nothing is stored. */
  async #runAndStore(read: Read | undefined, keyed: Keyed | undefined): Promise<Outcome> {
    const [session, host, task, signal] = [this.#session, this.#host, this.#task, this.#signal];
    const before = keyed ? new Map(keyed.survey) : await this.#survey().catch(() => undefined);
    const old = this.#fateOfOldOutputs(keyed);
    if (keyed) this.#noteConditions(keyed);
    task.lock?.noteChange();
    let trouble: unknown;
    if (before && !signal.aborted) {
      await cleanBeforeRun(session, task, before, old).catch((thrown) => {
        trouble = thrown;
      });
    }
    const began = now();
    const { outcome, after, ...rest } = await this.#runBuilder(before, old);
    const durationMs = Math.round(now() - began);
    // A stopped task may exit with 0, and an allowed code is a result that a replay would not give.
    if (outcome !== 0 || signal.aborted || !read || !keyed) return outcome;
    try {
      if (trouble || !after) throw trouble ?? rest.trouble;
      const files = ownOutputs(session, task, after);
      for (const [inputs, reading] of [[read.inputs, read.reading] as const, ...(task.alsoReads?.() ?? [])])
        await checkUnchanged(session, inputs, reading, signal);
      task.checkNeeds?.();
      const final = await keyAfterRun(session, task.outputs, read.parts, keyed, after);
      if (!final) return 0;
      const beside = pathsIn(after, 'ignored');
      reportResult(task, final, beside, files);
      if (!this.#log.isWhole) throw new Error('it printed more than 64 MiB');
      if (this.#lookup.objection instanceof UnknownVersionError) return 0;
      const key = entryKey(keyBeside(final, beside), this.#variables.isInCi);
      await storeEntry(
        session,
        task,
        { key, durationMs, isColoured: host.isTerminal, files },
        host.withoutSecrets(this.#log.chunks),
        signal,
      );
    } catch (thrown) {
      if (signal.aborted) return 0;
      if (thrown instanceof PipewrightError) throw thrown;
      session.warn(`the result of ${host.name} was not stored`, thrown);
    }
    return 0;
  }
}
