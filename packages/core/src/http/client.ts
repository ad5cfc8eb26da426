import type { IncomingMessage } from 'node:http';
import type { Transform } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { refuse } from '../errors/mistakes.ts';
import { codeOf, ignore, messageOf } from '../errors/thrown.ts';
import type { Env } from '../os/host/environment.ts';
import { basicAuthorization } from '../text/credentials.ts';
import { proxyFor } from './proxy.ts';
import type { Exchange, HttpRequest } from './send.ts';
import { send } from './send.ts';

export const SENSITIVE_NAME = /token|key|secret|sig|pass|pwd|auth|credential|code|session|jwt/i;

const MOST_REDIRECTS = 50;
const REDIRECTS = [301, 302, 303, 307, 308];

export interface HttpResponse {
  readonly status: number;
  readonly headers?: IncomingMessage['headers'];
  /** It fails if the body is cut short. */
  readonly body: AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
}

/** A request as `curl -L` makes it, on Node's own client. */
export async function requestDirectly(
  first: HttpRequest,
  redirect: RequestInit['redirect'],
  env: Env,
): Promise<HttpResponse> {
  let request: HttpRequest = { ...first, headers: { accept: '*/*', 'user-agent': 'pipewright', ...first.headers } };
  for (let count = 0; count <= MOST_REDIRECTS; count++) {
    const proxy = proxyFor(request.url, env);
    const { response, sent } = await send(request, proxy).catch((thrown) => {
      throw proxy ? new Error(`${messageOf(thrown) || codeOf(thrown)} (through the proxy ${proxy.host})`) : thrown;
    });
    const { statusCode: status = 0, headers } = response;
    if (!REDIRECTS.includes(status) || headers.location === undefined || redirect === 'manual') {
      return { status, headers, body: contentOf({ response, sent }, [first.url, request.url]) };
    }
    response.destroy();
    if (redirect === 'error') throw new Error('unexpected redirect');
    request = redirected(request, status, Buffer.from(headers.location, 'latin1').toString());
  }
  throw new Error(`more than ${MOST_REDIRECTS} redirects`);
}

function redirected(request: HttpRequest, status: number, location: string): HttpRequest {
  const { method, body } = request;
  const url = URL.canParse(location, request.url.href) ? new URL(location, request.url) : undefined;
  if (!url || !/^https?:$/.test(url.protocol))
    throw new Error('it redirects to something other than an http: or https: URL');
  const becomesGet = (status === 303 && method !== 'HEAD') || (status < 303 && method === 'POST');
  if (body && !(body instanceof Blob) && !becomesGet)
    throw new Error('a redirect, which a streamed body cannot follow');
  const isElsewhere = url.origin !== request.url.origin;
  const isKept = ([name]: [string, string]): boolean =>
    !(becomesGet && name.startsWith('content-')) &&
    !(isElsewhere && (name === 'host' || name === 'cookie' || SENSITIVE_NAME.test(name)));
  const headers = { ...Object.fromEntries(Object.entries(request.headers).filter(isKept)), ...basicAuthorization(url) };
  return { ...request, url, headers, ...(becomesGet && { method: 'GET', body: undefined }) };
}

/** Servers label a stored .tar.gz as encoded, though its checksum is that of the packed file. */
function isPublishedPacked({ headers }: IncomingMessage, urls: readonly URL[]): boolean {
  const type = headers['content-type'] ?? '';
  const names = [
    ...urls.map(({ pathname }) => pathname),
    headers['content-disposition']?.replace(/"?(;.*\*=.*)?$/, '') ?? '',
  ];
  const isNamed = (ending: RegExp): boolean => names.some((name) => ending.test(name));
  if (/gzip|gunzip|tgz|compressed-tar/i.test(type) || isNamed(/\.(tar\.gz|tgz)$/i)) return true;
  return isNamed(/\.gz$/i) && !/json|^text\//i.test(type);
}

async function* contentOf({ response, sent }: Exchange, urls: readonly URL[]): AsyncIterable<Buffer> {
  const encodings = (response.headers['content-encoding'] ?? '').toLowerCase().match(/[\w-]+/g) ?? [];
  if (encodings[0]?.endsWith('gzip') && isPublishedPacked(response, urls)) encodings.shift();
  yield* encodings.reduceRight(decoded, whole(response));
  // A server may accept an upload before it has read it. As curl does, we then still send the rest.
  if (response.statusCode! < 300) await sent;
}

async function* whole(response: IncomingMessage): AsyncIterable<Buffer> {
  try {
    yield* response;
    if (response.complete) return;
  } catch {
    // For a body that is cut short, Node's own message is only "aborted".
  }
  throw new Error('the connection was closed before the end of the body');
}

/** As in browsers, a label that is no known encoding, such as "UTF-8", means none. */
async function* decoded(chunks: AsyncIterable<Buffer>, encoding: string): AsyncIterable<Buffer> {
  const iterator = chunks[Symbol.asyncIterator]();
  const first = await iterator.next();
  if (first.done) return;
  const all = (async function* () {
    yield first.value;
    yield* { [Symbol.asyncIterator]: () => iterator };
  })();
  const zlib = process.getBuiltinModule('node:zlib');
  const decoders: Record<string, () => Transform> = {
    gzip: zlib.createGunzip,
    'x-gzip': zlib.createGunzip,
    deflate: (first.value[0]! & 0x0f) === 8 ? zlib.createInflate : zlib.createInflateRaw,
    br: zlib.createBrotliDecompress,
    zstd:
      Reflect.get(zlib, 'createZstdDecompress') ?? (() => refuse('the encoding', 'one that this Node knows', encoding)),
  };
  if (!Object.hasOwn(decoders, encoding)) return yield* all;
  const decoder = decoders[encoding]!();
  pipeline(all, decoder).catch(ignore);
  try {
    yield* decoder;
  } catch (thrown) {
    throw codeOf(thrown) ? new Error(`the ${encoding} body is damaged or cut short: ${messageOf(thrown)}`) : thrown;
  }
}
