import { PassThrough } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { type Builder, type Context, PipewrightError } from '@pipewright/core';
import { ignore, startTimer } from '@pipewright/core/internal';
import * as check from '../stage-model/check.ts';
import type { Fetch, Stage } from '../stage-model/stage.ts';
import { labelled } from '../stage-model/stage.ts';

/** A server answered with a status outside 200 to 299. */
export class HttpError extends PipewrightError {
  override name = 'HttpError';
  readonly status: number;
  /** Without its user name and password, and with the values of parameters such as `token` masked. */
  declare readonly url: string;

  constructor(method: string, url: string, status: number) {
    super(`${method} ${url} answered with status ${status}`);
    this.status = status;
    this.url = url;
  }
}

/** A body that is complete this soon and this small is sent with its length, and can follow a redirect. */
const GATHER_MS = 100;
const GATHER_BYTES = 2 ** 20;
const SENSITIVE_NAME = /token|key|secret|sig|pass|pwd|auth|credential|code|session|jwt/i;

interface Target {
  readonly url: string;
  readonly shown: string;
  readonly init: RequestInit & { readonly method: string };
}

export function request(name: string, url: string | URL, init: RequestInit): Stage {
  const target = readTarget(url, init);
  const label = check.call(name, target.shown);
  return {
    kind: 'wrapper',
    label,
    isForeign: true,
    wrap: (upstream, run) => {
      if (upstream && target.init.body) throw new TypeError('the pipe is the body, so init cannot have one');
      return labelled(label, (context) => exchange(target, upstream, run.fetch ?? fetch, context));
    },
  };
}

function readTarget(given: string | URL, init: RequestInit): Target {
  // Neither the URL nor a header is quoted, as they may hold credentials.
  if (!URL.canParse(String(given)) || !/^https?:/i.test(String(given)))
    throw new TypeError('the URL must be a valid http: or https: one');
  const url = new URL(given);
  let headers: Headers;
  try {
    headers = new Headers(init.headers);
  } catch {
    throw new TypeError('a header has an invalid name, or a line end or other invalid character in its value');
  }
  if ((url.username || url.password) && !headers.has('authorization')) {
    const credentials = [url.username, url.password].map((part) =>
      process.getBuiltinModule('node:querystring').unescape(part),
    );
    headers.set('authorization', `Basic ${Buffer.from(credentials.join(':')).toString('base64')}`);
  }
  url.username = '';
  url.password = '';
  const query = url.search.replace(/([^?&=]+)=[^&]*/g, (pair, key: string) =>
    SENSITIVE_NAME.test(key) ? `${key}=***` : pair,
  );
  return {
    url: url.href,
    shown: url.origin + url.pathname + query,
    init: { ...init, headers, method: (init.method ?? 'GET').toUpperCase() },
  };
}

async function exchange(
  { url, shown, init }: Target,
  upstream: Builder | undefined,
  send: Fetch,
  context: Context,
): Promise<void> {
  const controller = new AbortController();
  const abort = (): void => controller.abort();
  for (const signal of [context.signal, init.signal]) {
    if (signal?.aborted) abort();
    signal?.addEventListener('abort', abort);
  }
  const body = new PassThrough().on('error', () => {});
  let upstreamFailure: unknown;
  // The body ends only after a success, so a server never takes a cut one for complete.
  upstream?.execute({ ...context, stdout: body }).then(
    () => body.end(),
    (thrown) => {
      if (!controller.signal.aborted) upstreamFailure = thrown;
      body.destroy(thrown);
      abort();
    },
  );
  try {
    const sent = upstream && (await gather(body));
    if (sent && (init.method === 'GET' || init.method === 'HEAD'))
      throw new Error(`a ${init.method} request cannot have a body`);
    // Following a redirect would make fetch keep a copy of the whole stream.
    const withBody =
      sent instanceof Blob ? { body: sent } : sent && { body: sent, duplex: 'half', redirect: 'error', window: null };
    const response = await send(url, { ...init, ...withBody, signal: controller.signal } as RequestInit);
    if (!response.ok) throw new HttpError(init.method, shown, response.status);
    if (response.body) await pipeline(response.body, context.stdout, { end: false, signal: controller.signal });
  } catch (thrown) {
    if (upstreamFailure || thrown instanceof PipewrightError) throw upstreamFailure ?? thrown;
    const { message, cause } = thrown as Error & { cause?: { message?: string; code?: string } };
    const why = cause?.message || cause?.code || message;
    const hint =
      why === 'unexpected redirect'
        ? ', which a streamed body cannot follow'
        : message === 'terminated'
          ? ', before the end of the body'
          : '';
    throw new PipewrightError(`${init.method} ${shown} failed: ${why}${hint}`, { cause: thrown });
  } finally {
    init.signal?.removeEventListener('abort', abort);
    abort();
  }
  if (upstreamFailure) throw upstreamFailure;
}

/** Undefined for an empty body. A Blob, because Node 20 cannot send a Buffer again after a redirect. */
async function gather(body: PassThrough): Promise<Blob | AsyncIterable<Buffer> | undefined> {
  const iterator: AsyncIterator<Buffer> = body[Symbol.asyncIterator]();
  const chunks: Buffer[] = [];
  let size = 0;
  let cancel = ignore;
  let waited: Promise<undefined> | undefined;
  let next = iterator.next();
  try {
    while (size <= GATHER_BYTES) {
      const step = await (waited ? Promise.race([next, waited]) : next);
      if (!step) break;
      if (step.done) return size > 0 ? new Blob(chunks) : undefined;
      chunks.push(step.value);
      size += step.value.length;
      waited ??= new Promise((resolve) => {
        cancel = startTimer(GATHER_MS, () => resolve(undefined));
      });
      next = iterator.next();
      next.catch(() => {});
    }
  } finally {
    cancel();
  }
  return (async function* () {
    yield* chunks.splice(0);
    for (let step = await next; !step.done; step = await iterator.next()) yield step.value;
  })();
}
