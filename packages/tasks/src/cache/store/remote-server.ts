import { createReadStream, createWriteStream, statSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import type { Env, HttpResponse } from '@pipewright/core/internal';
import { basicAuthorization, ignore, requestDirectly, startTimer } from '@pipewright/core/internal';
import { MOST_ENTRY_BYTES } from './manifest.ts';
import type { RemoteSettings } from './remote-settings.ts';

/** A transfer that moves less than this within one timeout has stalled. */
const LEAST_PROGRESS_BYTES = 64 * 1024;
const MOST_REDIRECTS = 10;
/** turbo also tries once more, after two seconds. */
const RETRY_PAUSE_MS = 2000;
const SIGNATURE = 'x-artifact-tag';

/** The server's last word on one transfer. */
export interface Answer {
  readonly status: number;
  readonly signature: string | undefined;
  /** The pause that Retry-After asks for. */
  readonly askedMs: number | undefined;
}

interface Transfer {
  readonly method: 'GET' | 'PUT';
  readonly key: string;
  /** The file that is sent, or that the body is written to. */
  readonly path: string;
  readonly headers: Readonly<Record<string, string>>;
}

type Count = (bytes: number) => void;

/** Moves files to and from a server of Turborepo's remote cache protocol. It retries, and follows redirects. */
export class CacheServer {
  readonly settings: RemoteSettings;
  readonly #env: Env;

  /** `env` tells of proxies. */
  constructor(settings: RemoteSettings, env: Env) {
    this.settings = settings;
    this.#env = env;
  }

  /** With status 200, the body is in the file at `path`. */
  get(key: string, path: string, stop: AbortSignal): Promise<Answer> {
    return this.#withRetry({ method: 'GET', key, path, headers: {} }, stop);
  }

  put(
    key: string,
    path: string,
    durationMs: number,
    signature: string | undefined,
    stop: AbortSignal,
  ): Promise<Answer> {
    const headers = {
      'content-type': 'application/octet-stream',
      'content-length': String(statSync(path).size),
      'x-artifact-duration': String(durationMs),
      ...(signature && { [SIGNATURE]: signature }),
    };
    return this.#withRetry({ method: 'PUT', key, path, headers }, stop);
  }

  async #withRetry(transfer: Transfer, stop: AbortSignal): Promise<Answer> {
    const { timeoutMs } = this.settings;
    const answer = await this.#withTimeout(transfer, stop);
    const { status, askedMs = Math.min(RETRY_PAUSE_MS, timeoutMs) } = answer;
    const isPassing = status === 429 || (status >= 500 && status !== 501);
    if (!isPassing || askedMs > timeoutMs) return answer;
    await pauseUnlessStopped(askedMs, stop);
    return this.#withTimeout(transfer, stop);
  }

  async #withTimeout(transfer: Transfer, stop: AbortSignal): Promise<Answer> {
    stop.throwIfAborted();
    const ended = new AbortController();
    let cancel = ignore;
    let moved = LEAST_PROGRESS_BYTES;
    const count: Count = (bytes) => {
      moved += bytes;
      if (moved < LEAST_PROGRESS_BYTES || ended.signal.aborted) return;
      moved = 0;
      cancel();
      cancel = startTimer(this.settings.timeoutMs, () => ended.abort());
    };
    count(0);
    try {
      return await this.#withRedirects(transfer, AbortSignal.any([stop, ended.signal]), count);
    } catch (thrown) {
      throw ended.signal.aborted ? new Error('it is too slow') : thrown;
    } finally {
      cancel();
      // A server that has refused or redirected an upload early may still be getting its body.
      ended.abort();
    }
  }

  /** The client could follow redirects itself, but it cannot send a stream twice, and shows only the last headers. */
  async #withRedirects({ method, key, path, headers }: Transfer, signal: AbortSignal, count: Count): Promise<Answer> {
    const { token } = this.settings;
    const followed = method === 'GET' ? [301, 302, 303, 307, 308] : [301, 302, 307, 308];
    let url = this.#urlOf(key);
    let credentials = token ? { authorization: `Bearer ${token}` } : basicAuthorization(url);
    let signature: string | undefined;
    for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
      const body = method === 'PUT' ? counted(contentOf(path), count) : undefined;
      const request = { url, method, headers: { ...headers, ...credentials }, body, signal };
      const response = await requestDirectly(request, 'manual', this.#env);
      const { status, headers: { location, 'retry-after': retryAfter, [SIGNATURE]: tag } = {} } = response;
      // A server that keeps its entries in a bucket gives the signature itself, along with the redirect.
      signature ||= tag?.toString();
      if (method === 'GET' && status === 200)
        await pipeline(counted(response.body, count), createWriteStream(path), { signal });
      else await discard(response);
      if (!followed.includes(status) || location === undefined)
        return { status, signature, askedMs: pauseAskedBy(retryAfter) };
      const next = URL.canParse(location, url.href) ? new URL(location, url) : undefined;
      if (!next || !/^https?:$/.test(next.protocol))
        throw new Error('it redirects to something other than an http: or https: URL');
      if (next.origin !== url.origin) credentials = basicAuthorization(next);
      url = next;
    }
    throw new Error(`it redirects more than ${MOST_REDIRECTS} times`);
  }

  #urlOf(key: string): URL {
    const { team } = this.settings;
    const url = new URL(this.settings.url);
    url.pathname = `${url.pathname.replace(/\/+$/, '')}/v8/artifacts/${key}`;
    url.searchParams.set(team.startsWith('team_') ? 'teamId' : 'slug', team);
    return url;
  }
}

/** Fails past the largest size that an entry can have. */
export async function* counted(chunks: HttpResponse['body'], count: Count = ignore): AsyncIterable<Uint8Array> {
  let total = 0;
  for await (const chunk of chunks) {
    total += chunk.length;
    if (total > MOST_ENTRY_BYTES + 2 ** 30) throw new Error('an entry is larger than 16 GiB');
    count(chunk.length);
    yield chunk;
  }
}

/** The file is opened only once it is read, so a request that fails early leaves no descriptor open. */
async function* contentOf(path: string): AsyncIterable<Uint8Array> {
  yield* createReadStream(path);
}

/** Reading a body to its end lets the connection be used again. Only an accepted upload depends on that end. */
async function discard({ status, body }: HttpResponse): Promise<void> {
  try {
    for await (const _ of body);
  } catch (thrown) {
    if (status < 300) throw thrown;
  }
}

/** Retry-After is a number of seconds, or a date. */
function pauseAskedBy(retryAfter = ''): number | undefined {
  const milliseconds = /^\d+(\.\d+)?$/.test(retryAfter)
    ? 1000 * Number(retryAfter)
    : Date.parse(retryAfter) - Date.now();
  return Number.isNaN(milliseconds) ? undefined : Math.max(0, milliseconds);
}

function pauseUnlessStopped(milliseconds: number, stop: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const end = (): void => {
      cancel();
      stop.removeEventListener('abort', end);
      resolve();
    };
    const cancel = startTimer(stop.aborted ? 0 : milliseconds, end);
    stop.addEventListener('abort', end);
  });
}
