import { PassThrough } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { type Builder, type Context, PipewrightError } from '@pipewright/core';
import type { Body, HttpRequest, HttpResponse } from '@pipewright/core/internal';
import {
  basicAuthorization,
  codeOf,
  hideSecretsIn,
  ignore,
  requestDirectly,
  SENSITIVE_NAME,
  Secrets,
  startTimer,
} from '@pipewright/core/internal';
import { HttpError } from '../http/http-error.ts';
import { checkInit, refuseUnknown } from '../http/init.ts';
import { claimBody } from '../http/one-time-body.ts';
import { configuredFetch, requestThrough } from '../http/through-fetch.ts';
import * as check from '../stage-model/check.ts';
import type { PipeOptions, Stage } from '../stage-model/stage.ts';
import { COPY, labelled } from '../stage-model/stage.ts';

/** A body that is complete this soon and this small is sent with its length, and can follow a redirect. */
const GATHER_MS = 100;
const GATHER_BYTES = 2 ** 20;
/** How much of a failure's body is read, and for how long. */
const ERROR_BYTES = 65_536;
const ERROR_MS = 2000;
/** Shorter values, such as that of `code=1`, are too common to hide. */
const SHORTEST_CREDENTIAL = 6;

export const FOR_OPTIONS = 'For headers or a body, use request(url, init)';

interface Target {
  readonly url: URL;
  readonly shown: string;
  readonly init: RequestInit & { readonly method: string; readonly headers: Headers };
  /** What a server might repeat in its answer. */
  readonly credentials: readonly string[];
}

/** A request that sends the pipe's content. Directly after `pipe()`, that is the stdin, unless `init` has a body. */
export function sending(
  before: readonly Stage[],
  name: string,
  url: string | URL,
  init: RequestInit,
  method: string,
): Stage[] {
  const stage = request(name, url, init, method);
  return before.length === 0 && (init?.body ?? undefined) === undefined ? [COPY, stage] : [stage];
}

export function request(name: string, url: string | URL, init: RequestInit, method: string): Stage {
  const target = readTarget(url, checkInit(init, method));
  const label = check.call(name, target.shown);
  return {
    kind: 'wrapper',
    label,
    isForeign: true,
    output: 'response',
    wrap: (upstream, run) => {
      if (upstream && target.init.body) throw new TypeError('the pipe is the body, so init cannot have one');
      return labelled(label, (context) => exchange(target, upstream, run, context));
    },
  };
}

function readTarget(given: string | URL, init: RequestInit & { method: string }): Target {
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
  const { authorization } = basicAuthorization(url);
  if (authorization && !headers.has('authorization')) headers.set('authorization', authorization);
  const credentials = [...headers, ...url.searchParams]
    .flatMap(([name, value]) => (SENSITIVE_NAME.test(name) ? value.replace(/^(basic|bearer|token) +/i, '') : []))
    .concat(url.password, process.getBuiltinModule('node:querystring').unescape(url.password))
    .filter((value) => value.length >= SHORTEST_CREDENTIAL);
  url.username = '';
  url.password = '';
  const query = url.search.replace(/([^?&=]+)=[^&]*/g, (pair, key: string) =>
    SENSITIVE_NAME.test(key) ? `${key}=***` : pair,
  );
  return {
    url,
    credentials,
    shown: url.origin + url.pathname + query,
    init: { ...init, headers },
  };
}

async function exchange(
  { url, shown, init, credentials }: Target,
  upstream: Builder | undefined,
  options: PipeOptions,
  context: Context,
): Promise<void> {
  const client = options.fetch ?? configuredFetch(init);
  if (!client) refuseUnknown(init);
  const body = new PassThrough().on('error', () => {});
  const release = claimBody(init.body);
  let failure: unknown;
  const controller = new AbortController();
  const abort = (): void => controller.abort();
  for (const signal of [context.signal, init.signal]) {
    if (signal?.aborted) abort();
    signal?.addEventListener('abort', abort);
  }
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
    const { signal } = controller;
    const headers = Object.fromEntries(init.headers);
    const request = { url, method: init.method, headers, body: upstream && (await gather(body)), signal };
    const { status, body: answer } = client
      ? await requestThrough(client, request, init)
      : await requestDirectly(await withOwnBody(request, init), init.redirect, context.env);
    if (status < 200 || status > 299) {
      const said = await readStart(answer).finally(startTimer(ERROR_MS, abort));
      const hidden = new Secrets(credentials).hide(hideSecretsIn(context, said));
      throw new HttpError(init.method, shown, status, hidden.slice(0, ERROR_BYTES));
    }
    await pipeline(answer, context.stdout, { end: false, signal });
  } catch (thrown) {
    failure = thrown;
    if (upstreamFailure || thrown instanceof PipewrightError) throw upstreamFailure ?? thrown;
    const { message, cause } = thrown as Error & { cause?: { message?: string; code?: string } };
    const why = cause?.message || cause?.code || message || codeOf(thrown);
    const hint =
      why === 'unexpected redirect' && init.redirect !== 'error'
        ? ', which a streamed body cannot follow'
        : message === 'terminated'
          ? ', before the end of the body'
          : '';
    throw new PipewrightError(`${init.method} ${shown} failed: ${why}${hint}`, { cause: thrown });
  } finally {
    release(failure);
    init.signal?.removeEventListener('abort', abort);
    abort();
    // The server may have answered before it read everything. What writes the rest must not wait for a reader.
    body.destroy();
  }
  if (upstreamFailure) throw upstreamFailure;
}

/** `init` may have any kind of body that `fetch` takes. */
async function withOwnBody(request: HttpRequest, { body }: RequestInit): Promise<HttpRequest> {
  if (body === undefined || body === null) return request;
  if (typeof body === 'object' && Symbol.asyncIterator in body) return { ...request, body: body as Body };
  const encoded = body instanceof Blob ? body : new Response(body);
  const type = encoded instanceof Blob ? encoded.type : encoded.headers.get('content-type');
  const headers = { ...(type && { 'content-type': type }), ...request.headers };
  return { ...request, headers, body: encoded instanceof Blob ? encoded : await encoded.blob() };
}

/** Reads more than `ERROR_BYTES`, so that a secret which the cut would split is still recognised and masked. */
async function readStart(body: HttpResponse['body']): Promise<string> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  try {
    for await (const chunk of body) {
      chunks.push(chunk);
      size += chunk.length;
      if (size > 2 * ERROR_BYTES) break;
    }
  } catch {
    // The status is the error, and what has come of the body is still worth telling.
  }
  return Buffer.concat(chunks).toString();
}

/**
 * Gives a small body whole, and a large or slow one as a stream. Node 20 can send a Blob again after a redirect, but
 * not a Buffer.
 */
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
