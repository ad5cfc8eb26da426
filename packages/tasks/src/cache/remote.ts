import type { Hmac } from 'node:crypto';
import { createHmac, timingSafeEqual } from 'node:crypto';
import { createReadStream, createWriteStream, statSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { createGunzip, createGzip } from 'node:zlib';
import type { Env, HttpRequest, HttpResponse } from '@pipewright/core/internal';
import { codeOf, ignore, messageOf, now, requestDirectly, startTimer, warn } from '@pipewright/core/internal';
import { sha256 } from '../files/read-range.ts';
import { MOST_ENTRY_BYTES } from './manifest.ts';
import type { Store } from './store.ts';

const DEFAULT_PATIENCE_SECONDS = 10;
/** A transfer that moves less than this in one period of patience has stalled. */
const LEAST_PROGRESS_BYTES = 64 * 1024;
/** At the end of a job, uploads get this many periods. */
const PERIODS_AT_END = 6;
const REST_AFTER_FAILURE_MS = 5 * 60_000;
const UPLOADS_AT_ONCE = 4;

/** By URL, for the whole process, so that a bad server costs one wait and one warning. */
const failedAt = new Map<string, number>();

/** A server of Turborepo's remote cache protocol. The body is an entry, packed with gzip. */
export class RemoteCache {
  readonly #env: Env;
  readonly #store: Store;
  readonly #url: string;
  readonly #team: string;
  readonly #patienceMs: number;
  readonly #lanes = Array.from({ length: UPLOADS_AT_ONCE }, () => Promise.resolve());
  readonly #giveUp = new AbortController();

  constructor(env: Env, store: Store) {
    this.#env = env;
    this.#store = store;
    this.#url = env.PIPEWRIGHT_CACHE_URL!.replace(/\/+$/, '');
    this.#team = env.PIPEWRIGHT_CACHE_TEAM || 'pipewright';
    this.#patienceMs =
      1000 *
      Math.min(
        3600,
        Number(env.PIPEWRIGHT_CACHE_TIMEOUT) > 0 ? Number(env.PIPEWRIGHT_CACHE_TIMEOUT) : DEFAULT_PATIENCE_SECONDS,
      );
  }

  /** Writes the entry to `path`. False if the server has none that can be trusted. */
  async download(key: string, path: string, stop: AbortSignal): Promise<boolean> {
    const found = await this.#attempt('read', stop, (signal, count) =>
      this.#store.withTemp(async (packed) => {
        const { status, headers, body } = await this.#request(key, { method: 'GET', headers: {}, signal });
        await pipeline(counted(body, count), createWriteStream(packed), { signal });
        if (status === 404) return false;
        if (status !== 200) throw new Error(`it answered with status ${status}`);
        const [expected, given] = [await this.#sign(key, packed, count), String(headers?.['x-artifact-tag'])];
        if (expected && !timingSafeEqual(Buffer.from(sha256(expected)), Buffer.from(sha256(given))))
          return this.#distrust('is not signed with this key');
        const unpacking = pipeline(
          createReadStream(packed),
          createGunzip(),
          (chunks) => counted(chunks, count),
          createWriteStream(path),
          { signal },
        );
        return unpacking.then(
          () => true,
          () => this.#distrust('cannot be unpacked'),
        );
      }),
    );
    return found === true;
  }

  /** Returns at once. */
  upload(key: string, durationMs: number): void {
    if (!/^(0|false|)$/i.test(this.#env.PIPEWRIGHT_CACHE_READ_ONLY ?? '')) return;
    const send = async (packed: string, signal: AbortSignal, count: Count): Promise<void> => {
      await pipeline(
        counted(createReadStream(this.#store.entryPath(key)), count),
        createGzip({ level: 1 }),
        createWriteStream(packed),
        { signal },
      );
      const tag = await this.#sign(key, packed, count);
      const headers = {
        'content-type': 'application/octet-stream',
        'content-length': String(statSync(packed).size),
        'x-artifact-duration': String(durationMs),
        ...(tag && { 'x-artifact-tag': tag }),
      };
      const { status, body } = await this.#request(key, {
        method: 'PUT',
        headers,
        body: counted(createReadStream(packed), count),
        signal,
      });
      for await (const _ of body);
      if (status >= 300) throw new Error(`it answered with status ${status}`);
    };
    const next = () =>
      this.#attempt('write', this.#giveUp.signal, (signal, count) =>
        this.#store.withTemp((packed) => send(packed, signal, count)),
      );
    this.#lanes.push(this.#lanes.shift()!.then(next).then(ignore));
  }

  async finishUploads(stop: AbortSignal): Promise<void> {
    const cancel = startTimer(PERIODS_AT_END * this.#patienceMs, () => {
      warn('some results were not sent to the shared cache in time');
      this.#giveUp.abort();
    });
    if (stop.aborted) this.#giveUp.abort();
    else stop.addEventListener('abort', () => this.#giveUp.abort());
    await Promise.all(this.#lanes).finally(cancel);
  }

  /** Never rejects. A server that refuses only writes is still read. */
  async #attempt<Value>(
    kind: 'read' | 'write',
    stop: AbortSignal,
    work: (signal: AbortSignal, count: Count) => Promise<Value>,
  ): Promise<Value | undefined> {
    const isResting = (): boolean =>
      ['read', kind].some((each) => now() - (failedAt.get(each + this.#url) ?? -Infinity) < REST_AFTER_FAILURE_MS);
    if (isResting() || stop.aborted) return undefined;
    const stalled = new AbortController();
    let cancel = ignore;
    let moved = LEAST_PROGRESS_BYTES;
    const count = (bytes: number): void => {
      moved += bytes;
      if (moved < LEAST_PROGRESS_BYTES) return;
      moved = 0;
      cancel();
      cancel = startTimer(this.#patienceMs, () => stalled.abort());
    };
    count(0);
    try {
      return await work(AbortSignal.any([stop, stalled.signal]), count);
    } catch (thrown) {
      if (stop.aborted || isResting()) return undefined;
      failedAt.set(kind + this.#url, now());
      warn(
        `cannot ${kind === 'read' ? 'read' : 'write to'} the shared cache: ${stalled.signal.aborted ? 'it is too slow' : messageOf(thrown) || codeOf(thrown)}`,
      );
      return undefined;
    } finally {
      cancel();
      moved = Number.NEGATIVE_INFINITY;
    }
  }

  #distrust(problem: string): false {
    if (!failedAt.has(problem)) warn(`an entry of the shared cache ${problem}, so its task runs`);
    failedAt.set(problem, now());
    return false;
  }

  #request(key: string, request: Omit<HttpRequest, 'url'>): Promise<HttpResponse> {
    if (!/^https?:\/\//i.test(this.#url) || !URL.canParse(this.#url))
      throw new Error('PIPEWRIGHT_CACHE_URL is not an http: or https: URL');
    const url = new URL(`${this.#url}/v8/artifacts/${key}`);
    url.searchParams.set(this.#team.startsWith('team_') ? 'teamId' : 'slug', this.#team);
    const token = this.#env.PIPEWRIGHT_CACHE_TOKEN?.trim();
    const headers = { ...request.headers, ...(token && { authorization: `Bearer ${token}` }) };
    return requestDirectly({ ...request, url, headers }, 'follow', this.#env);
  }

  async #sign(key: string, path: string, count: Count): Promise<string | undefined> {
    const secret = this.#env.PIPEWRIGHT_CACHE_SIGNING_KEY;
    if (!secret) return undefined;
    const hmac = createHmac('sha256', secret);
    for (const field of ['artifact-signature:v2', key, this.#team])
      addLength(hmac, Buffer.byteLength(field)).update(field);
    addLength(hmac, statSync(path).size);
    for await (const chunk of counted(createReadStream(path), count)) hmac.update(chunk);
    return hmac.digest('base64');
  }
}

type Count = (bytes: number) => void;

function addLength(hmac: Hmac, length: number): Hmac {
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64LE(BigInt(length));
  return hmac.update(bytes);
}

/** Fails past the largest size that an entry can have. */
async function* counted(chunks: HttpResponse['body'], count: Count): AsyncIterable<Uint8Array> {
  let total = 0;
  for await (const chunk of chunks) {
    total += chunk.length;
    if (total > MOST_ENTRY_BYTES + 2 ** 30) throw new Error('an entry is larger than 16 GiB');
    count(chunk.length);
    yield chunk;
  }
}
