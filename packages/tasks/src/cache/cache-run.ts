import type { Stats } from 'node:fs';
import { readFileSync, renameSync } from 'node:fs';
import { stripVTControlCharacters } from 'node:util';
import { PipewrightError } from '@pipewright/core';
import type { CacheHost, LogChunk, Outcome } from '@pipewright/core/internal';
import { ignore, messageOf, now, quote, statIfPossible } from '@pipewright/core/internal';
import type { PathSet } from '../files/path-set.ts';
import { sha256 } from '../files/read-range.ts';
import { withFile } from '../files/with-file.ts';
import { Archive, UnknownVersionError, writeArchive } from './archive.ts';
import type { OutputClaims } from './claims.ts';
import { chooseVariables, type Variables } from './environment.ts';
import { stampOf } from './file-index.ts';
import { readInputs } from './inputs.ts';
import type { Keyed, KeyParts, KeySubject } from './key.ts';
import { computeKey, describeChanges } from './key.ts';
import { lock, touch } from './lock.ts';
import type { StoredFile } from './manifest.ts';
import { checkStoredFiles, MOST_PART_BYTES } from './manifest.ts';
import { describeOutput, hashOutputs, listOutputs, removeOutputs } from './outputs.ts';
import { compareOutputs, restoreOutputs } from './restore.ts';
import type { CacheSession } from './session.ts';

export interface CachedTask extends KeySubject {
  readonly outputs: PathSet;
  readonly claims: OutputClaims;
  /** The sources of other packages that it reads as they are. They must not change while it runs either. */
  readonly alsoReads?: () => readonly Keyed[];
  /** Gets what stands for its result in the keys of dependants. It is not called if that is not known. */
  readonly onResult?: (fingerprint: string) => void;
}

/** One run of one cached builder. Whatever goes wrong with the cache, the builder runs. */
export class CacheRun {
  readonly #session: CacheSession;
  readonly #host: CacheHost;
  readonly #task: CachedTask;
  readonly #variables: Variables;
  /** Why an entry that was there could not be used. */
  #objection: unknown;

  constructor(session: CacheSession, host: CacheHost, task: CachedTask) {
    this.#session = session;
    this.#host = host;
    this.#task = task;
    this.#variables = chooseVariables(host, task.options);
  }

  /** Only the local store is asked. */
  async isHit(): Promise<boolean> {
    if (this.#host.isForced) return false;
    try {
      const { key } = await this.#key();
      return await this.#open(key, async ({ manifest }) => {
        await compareOutputs(this.#session, this.#task.outputs, manifest.files);
        this.#report(key, manifest.files);
        return true;
      });
    } catch {
      return false;
    }
  }

  async run(): Promise<Outcome> {
    const [session, host] = [this.#session, this.#host];
    if (!host.isRepeatable) return this.#runBuilder();
    session.finishWith(host);
    let unlock = ignore;
    try {
      let keyed: Keyed;
      let hit: Archive | undefined;
      let untouched: Map<string, Stats> | undefined;
      try {
        keyed = await this.#key();
        hit = await this.#lookUp(keyed.key, false);
        if (!hit) {
          unlock = await this.#lock();
          hit = (await this.#lookUp(keyed.key, true)) ?? (await this.#download(keyed.key));
        }
        if (!hit) this.#noteMiss(keyed.parts);
        if (!hit) untouched = await this.#clean();
      } catch (thrown) {
        if (thrown instanceof UnknownNeedError) host.explain?.(thrown.message);
        else if (!host.signal.aborted) session.warn(`${host.name} runs without the cache`, thrown);
        if (unlock === ignore) unlock = await this.#lock().catch(() => ignore);
        if (!host.signal.aborted) await this.#clean().catch(ignore);
        return await this.#runBuilder();
      }
      if (!hit) return await this.#runAndStore(keyed, untouched!);
      this.#report(keyed.key, hit.manifest.files);
      const isPlain = hit.manifest.isColoured && !host.isTerminal;
      return await host.replay(
        isPlain
          ? hit.log.map(([fd, bytes]) => [
              fd,
              Buffer.from(stripVTControlCharacters(bytes.toString('latin1')), 'latin1'),
            ])
          : hit.log,
      );
    } finally {
      unlock();
    }
  }

  #runBuilder(record?: (chunk: LogChunk) => void): Promise<Outcome> {
    return this.#host.run(this.#variables.passed, record).finally(() => this.#session.scans.forget());
  }

  #key(): Promise<Keyed> {
    const { cwd, vars, isMerged } = this.#host;
    const variables = this.#variables;
    return computeKey(this.#session, this.#task, { cwd, env: { ...variables.passed, ...vars } }, variables, isMerged);
  }

  /** Another run in the same folder would remove outputs while we store them. */
  async #lock(): Promise<() => void> {
    const { bases } = this.#task.outputs;
    if (bases.length === 0) return ignore;
    const { store } = this.#session;
    store.make();
    return lock(
      store.path('locks', sha256(JSON.stringify([this.#task.folder, this.#task.options.outputs]))),
      this.#host.signal,
    );
  }

  #open<Value>(
    key: string,
    use: (archive: Archive) => Promise<Value>,
    path = this.#session.store.entryPath(key),
  ): Promise<Value> {
    return withFile(path, 'r', (fd) => use(new Archive(fd, key)));
  }

  /** The entry, once the outputs are as it has them. */
  async #lookUp(key: string, mayRestore: boolean): Promise<Archive | undefined> {
    const path = this.#session.store.entryPath(key);
    if (this.#host.isForced || !statIfPossible(path)) return undefined;
    try {
      return await this.#open(key, async (archive) => {
        const difference = await compareOutputs(this.#session, this.#task.outputs, archive.manifest.files);
        if (difference && !mayRestore) return undefined;
        if (difference) await restoreOutputs(this.#session, archive, difference);
        touch(path);
        return archive;
      });
    } catch (thrown) {
      this.#objection = thrown;
      return undefined;
    }
  }

  async #download(key: string): Promise<Archive | undefined> {
    const session = this.#session;
    const remote = await session.remote();
    if (!remote || this.#host.isForced || this.#objection instanceof UnknownVersionError) return undefined;
    await session.store.withTemp(async (temp) => {
      if (!(await remote.download(key, temp, this.#host.signal))) return;
      try {
        await this.#open(
          key,
          async ({ manifest }) => checkStoredFiles(manifest.files, session.root, this.#task.outputs),
          temp,
        );
        renameSync(temp, session.store.entryPath(key));
        session.hasGrown = true;
      } catch (thrown) {
        session.warn('an entry of the shared cache was refused', thrown);
      }
    });
    return this.#lookUp(key, true);
  }

  #noteMiss(parts: KeyParts): void {
    const { store } = this.#session;
    const { name, explain, isForced } = this.#host;
    const note = `last-${sha256(`${this.#task.folder}\0${name}`)}`;
    if (isForced) explain?.('it is forced');
    else if (this.#objection) explain?.(`its entry cannot be used: ${messageOf(this.#objection)}`);
    else explain?.(describeChanges(readParts(store.path('notes', note)), parts));
    store.writeNote(note, JSON.stringify([...parts]));
  }

  /** What an earlier run left must not pass for this one's work. Gives what had to stay. */
  async #clean(): Promise<Map<string, Stats>> {
    const { outputs } = this.#task;
    const tracked = await this.#session.tracked();
    const found = [...listOutputs(this.#session, outputs)];
    // Something may be serving or watching the folder itself.
    removeOutputs(
      found.filter(([path, stats]) => !stats.isDirectory() || !outputs.startsWithin(path)),
      tracked,
    );
    return new Map(found.filter(([path, stats]) => tracked.has(path) && !stats.isDirectory()));
  }

  async #runAndStore(keyed: Keyed, before: ReadonlyMap<string, Stats>): Promise<Outcome> {
    const [session, host, { outputs, claims }] = [this.#session, this.#host, this.#task];
    const log: LogChunk[] = [];
    let logBytes = 0;
    const began = now();
    const outcome = await this.#runBuilder((chunk) => {
      logBytes += chunk[1].length;
      if (logBytes <= MOST_PART_BYTES) log.push(chunk);
    });
    // A stopped task may exit with 0, and an allowed code is a result that a replay would not give.
    if (outcome !== 0 || host.signal.aborted) return outcome;
    const durationMs = Math.round(now() - began);
    try {
      const found = listOutputs(session, outputs);
      claims.checkFiles(
        host.name,
        outputs,
        [...found].flatMap(([path, stats]) => (stats.isDirectory() ? [] : path)),
      );
      const files: StoredFile[] = [];
      for (const [path, stats] of found) {
        const isKept = before.has(path) && stampOf(before.get(path)!) === stampOf(stats);
        files.push({ ...(await describeOutput(session, path, stats)), ...(isKept && { isKept }) });
      }
      await this.#checkUnchanged(
        keyed,
        '. If it writes that file, name it in its outputs, or leave it out of its inputs',
      );
      for (const sources of this.#task.alsoReads?.() ?? []) await this.#checkUnchanged(sources, '');
      this.#report(keyed.key, files);
      if (outputs.bases.length > 0 && files.every(({ type }) => type === 'folder'))
        session.warn(host.name, 'it wrote no file that its outputs name');
      if (logBytes > MOST_PART_BYTES) throw new Error('it printed more than 64 MiB');
      checkStoredFiles(files, session.root, outputs);
      if (this.#objection instanceof UnknownVersionError) return 0;
      await session.store.withTemp(async (temp) => {
        await withFile(temp, 'wx', (fd) =>
          writeArchive(fd, session.root, { key: keyed.key, durationMs, isColoured: host.isTerminal, files }, log),
        );
        renameSync(temp, session.store.entryPath(keyed.key));
      });
      session.hasGrown = true;
      (await session.remote())?.upload(keyed.key, durationMs);
    } catch (thrown) {
      if (thrown instanceof PipewrightError) throw thrown;
      session.warn(`the result of ${host.name} was not stored`, thrown);
    }
    return 0;
  }

  async #checkUnchanged({ inputs, files }: Keyed, advice: string): Promise<void> {
    const { files: after } = await readInputs(this.#session, inputs);
    for (const path of new Set([...files.keys(), ...after.keys()])) {
      const [was, is] = [files.get(path), after.get(path)];
      if (was?.state !== is?.state || was?.stamp !== is?.stamp)
        throw new Error(`${quote(path)} changed while it ran${advice}`);
    }
  }

  #report(key: string, files: readonly StoredFile[]): void {
    this.#task.onResult?.(this.#task.options.earlyCutoff ? hashOutputs(files) : key);
  }
}

/** A need has run, but nothing can stand for its result. */
export class UnknownNeedError extends Error {}

function readParts(path: string): KeyParts | undefined {
  try {
    return new Map(JSON.parse(readFileSync(path, 'utf8')));
  } catch {
    return undefined;
  }
}
