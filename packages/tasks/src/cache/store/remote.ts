import { createReadStream, createWriteStream, statSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { createGunzip, createGzip } from 'node:zlib';
import type { Env } from '@pipewright/core/internal';
import { codeOf, ignore, messageOf, startTimer, warn } from '@pipewright/core/internal';
import { remembered } from '../../files/remembered.ts';
import { checkedEntry, Entry } from './archive.ts';
import { Outages } from './remote-outages.ts';
import type { Answer } from './remote-server.ts';
import { CacheServer, counted } from './remote-server.ts';
import { readRemoteSettings } from './remote-settings.ts';
import { isSameSignature, signatureOf } from './remote-signature.ts';
import type { Store } from './store.ts';

/** At the end of a job, the uploads get this many timeouts in all. */
const TIMEOUTS_AT_END = 6;
const UPLOADS_AT_ONCE = 4;

type Direction = 'read' | 'write';
type Filter = (chunks: AsyncIterable<Uint8Array>) => AsyncIterable<Uint8Array>;

// These two last as long as the process, since a program may run many cached builders, each with a session of its own.
const outagesByServer = new Map<string, Record<Direction, Outages>>();
const toldCauses = new Set<string>();

/** The shared cache. On the server, an entry is packed with gzip. No trouble with it costs more than a warning. */
export class RemoteCache {
  /** Undefined if the variables do not allow the shared cache to be used. */
  readonly #server: CacheServer | undefined;
  readonly #store: Store;
  readonly #outages: Record<Direction, Outages>;
  readonly #lanes = Array.from({ length: UPLOADS_AT_ONCE }, () => Promise.resolve());
  #giveUp = new AbortController();

  constructor(env: Env, store: Store) {
    this.#store = store;
    const id = JSON.stringify([env.PIPEWRIGHT_CACHE_URL, env.PIPEWRIGHT_CACHE_TEAM, env.PIPEWRIGHT_CACHE_TOKEN]);
    this.#outages = remembered(outagesByServer, id, () => ({ read: new Outages(), write: new Outages() }));
    try {
      this.#server = new CacheServer(readRemoteSettings(env), env);
      const { warning } = this.#server.settings;
      if (warning) this.#warn(warning, warning);
    } catch (thrown) {
      this.#warn(messageOf(thrown), `the shared cache is not used: ${messageOf(thrown)}`);
    }
  }

  /** Brings an entry into the store, unless `check` refuses it. Says whether it did. */
  fetchEntry(key: string, check: (entry: Entry) => Promise<void>, stop: AbortSignal): Promise<boolean> {
    return this.#store.withTemps(async (makeTemp) => {
      const temp = makeTemp();
      if (!(await this.download(key, temp, stop, (chunks) => checkedEntry(chunks, key)))) return false;
      try {
        await check(new Entry(temp, key));
      } catch (thrown) {
        return this.#distrust(`was refused: ${messageOf(thrown)}`);
      }
      this.#store.add(temp, key);
      return true;
    });
  }

  /** Writes the entry to `path`, by way of `filter`. False if the server has none that can be trusted. */
  async download(key: string, path: string, stop: AbortSignal, filter: Filter = counted): Promise<boolean> {
    const found = await this.#attempt('read', stop, async (server, packed) => {
      const answer = await this.#ask('read', [200, 404], stop, server.get(key, packed, stop));
      if (answer.status === 404) return false;
      const expected = await signatureOf(server.settings, key, packed, stop);
      if (expected && !isSameSignature(expected, answer.signature))
        return this.#distrust('is not signed with this key');
      try {
        await pipeline(createReadStream(packed), createGunzip(), (all) => filter(all), createWriteStream(path), {
          signal: stop,
        });
        return true;
      } catch (thrown) {
        if (String(codeOf(thrown)).startsWith('Z_')) return this.#distrust('cannot be unpacked');
        if (codeOf(thrown)) throw thrown;
        return this.#distrust(`was refused: ${messageOf(thrown)}`);
      }
    });
    return found === true;
  }

  /** Returns at once. */
  upload(key: string, durationMs: number): void {
    if (this.#server?.settings.isReadOnly) return;
    const { signal } = this.#giveUp;
    const send = async (server: CacheServer, packed: string): Promise<void> => {
      const entry = createReadStream(this.#store.entryPath(key));
      await pipeline(entry, createGzip({ level: 1 }), createWriteStream(packed), { signal });
      const signature = await signatureOf(server.settings, key, packed, signal);
      const sending = server.put(key, packed, durationMs, signature, signal);
      // 409 means that another machine has stored this entry first.
      const { status } = await this.#ask('write', [200, 201, 202, 204, 409, 413], signal, sending);
      if (status !== 413) return;
      const size = `${(statSync(packed).size / 2 ** 20).toFixed(1)} MiB`;
      this.#warn('413', `a result of ${size} is too large for the shared cache: it answered with status 413`);
    };
    const next = (): Promise<void> => this.#attempt('write', signal, send).then(ignore);
    this.#lanes.push(this.#lanes.shift()!.then(next));
  }

  async finishUploads(stop: AbortSignal): Promise<void> {
    if (!this.#server) return;
    const giveUp = this.#giveUp;
    const abort = (): void => giveUp.abort();
    const cancel = startTimer(TIMEOUTS_AT_END * this.#server.settings.timeoutMs, () => {
      warn('some results were not sent to the shared cache in time');
      abort();
    });
    if (stop.aborted) abort();
    stop.addEventListener('abort', abort);
    await Promise.all(this.#lanes);
    cancel();
    stop.removeEventListener('abort', abort);
    // A later job of the same session starts afresh.
    if (giveUp.signal.aborted) this.#giveUp = new AbortController();
  }

  /** Gives `work` a temporary file, and never rejects. A server that refuses only writes is still read. */
  async #attempt<Value>(
    direction: Direction,
    stop: AbortSignal,
    work: (server: CacheServer, packed: string) => Promise<Value>,
  ): Promise<Value | undefined> {
    const server = this.#server;
    if (!server || this.#outages.read.isResting || this.#outages[direction].isResting || stop.aborted) return undefined;
    try {
      return await this.#store.withTemps((makeTemp) => work(server, makeTemp()));
    } catch (thrown) {
      const cause = messageOf(thrown) || String(codeOf(thrown));
      const verb = direction === 'read' ? 'read' : 'write to';
      if (!stop.aborted) this.#warn(String(codeOf(thrown) ?? cause), `cannot ${verb} the shared cache: ${cause}`);
      return undefined;
    }
  }

  /** Throws unless the answer has one of the expected statuses, and counts that as an outage. */
  async #ask(direction: Direction, expected: number[], stop: AbortSignal, asking: Promise<Answer>): Promise<Answer> {
    const outages = this.#outages[direction];
    const answer = await asking.catch((thrown) => {
      if (!stop.aborted) outages.noteOutage();
      throw thrown;
    });
    if (expected.includes(answer.status)) {
      outages.noteAnswer();
      return answer;
    }
    outages.noteOutage(answer.askedMs);
    const advice = answer.status === 401 || answer.status === 403 ? '. Check the token and the team' : '';
    throw new Error(`it answered with status ${answer.status}${advice}`);
  }

  #distrust(problem: string): false {
    this.#warn(problem, `an entry of the shared cache ${problem}, so its task runs`);
    return false;
  }

  #warn(cause: string, text: string): void {
    const id = `${this.#server?.settings.url} ${cause}`;
    if (!toldCauses.has(id)) warn(text);
    toldCauses.add(id);
  }
}
