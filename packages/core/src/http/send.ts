import { once } from 'node:events';
import type { Agent, IncomingMessage, RequestOptions } from 'node:http';
import type { Socket } from 'node:net';
import { pipeline } from 'node:stream/promises';
import { codeOf, ignore } from '../errors/thrown.ts';
import { basicAuthorization } from '../text/credentials.ts';
import { hostOf, portOf } from './proxy.ts';

/** A body of known length can be sent again. */
export type Body = Blob | AsyncIterable<Uint8Array>;

export interface HttpRequest {
  readonly url: URL;
  readonly method: string;
  /** By lower-case name. */
  readonly headers: Readonly<Record<string, string>>;
  readonly body?: Body;
  readonly signal: AbortSignal;
}

/** Only idle connections end by this. An answer may take as long as it likes. */
const IDLE_MS = 4000;
const agents = new Map<string, Agent>();

function clientFor({ protocol }: URL): Pick<typeof import('node:http'), 'request' | 'Agent'> {
  return process.getBuiltinModule(protocol === 'https:' ? 'node:https' : 'node:http');
}

/** The certificate is checked against the URL's host, whatever the Host header says. */
function addressOf(url: URL): RequestOptions & { servername: string } {
  const host = hostOf(url);
  if (!agents.has(url.protocol))
    agents.set(url.protocol, new (clientFor(url).Agent)({ keepAlive: true, timeout: IDLE_MS }));
  const servername = process.getBuiltinModule('node:net').isIP(host) ? '' : host;
  return { host, port: portOf(url), servername, agent: agents.get(url.protocol) };
}

function proxyCredentials(proxy: URL): Record<string, string> {
  const { authorization } = basicAuthorization(proxy);
  return authorization ? { 'proxy-authorization': authorization } : {};
}

/** One request, and its answer's head. */
export async function send(request: HttpRequest, proxy: URL | undefined): Promise<IncomingMessage> {
  const { url, method, body, signal } = request;
  const headers: Record<string, string> = { host: url.host, ...request.headers };
  if (body instanceof Blob) headers['content-length'] = String(body.size);
  else if (body && !headers['content-length']) headers['transfer-encoding'] = 'chunked';
  const path = url.pathname + url.search;
  const isForwarded = proxy !== undefined && url.protocol === 'http:';
  let route: RequestOptions = { ...addressOf(url), path, headers };
  if (isForwarded)
    route = { ...addressOf(proxy), path: url.origin + path, headers: { ...proxyCredentials(proxy), ...headers } };
  else if (proxy) {
    const socket = await tunnel(url, proxy, signal);
    const { host, servername } = addressOf(url);
    const createConnection = () => process.getBuiltinModule('node:tls').connect({ socket, host: host!, servername });
    route = { ...route, agent: undefined, createConnection };
  }

  const outgoing = clientFor(isForwarded ? proxy : url).request({ ...route, method });
  const abort = (): unknown => outgoing.destroy(signal.reason);
  signal.addEventListener('abort', abort);
  outgoing.on('error', ignore).on('close', () => signal.removeEventListener('abort', abort));
  const answered = once(outgoing, 'response', { signal });
  if (body) pipeline(body instanceof Blob ? body.stream() : body, outgoing).catch(ignore);
  else outgoing.end();
  try {
    return (await answered)[0].on('error', ignore);
  } catch (thrown) {
    outgoing.destroy();
    // The server closed an idle connection just as we used it.
    const isStale = outgoing.reusedSocket && codeOf(thrown) === 'ECONNRESET' && !body && /^(GET|HEAD)$/.test(method);
    if (isStale) return send(request, proxy);
    throw thrown;
  }
}

async function tunnel(url: URL, proxy: URL, signal: AbortSignal): Promise<Socket> {
  const path = `${url.hostname}:${portOf(url)}`;
  const headers = { host: path, ...proxyCredentials(proxy) };
  const asking = clientFor(proxy).request({
    ...addressOf(proxy),
    agent: false,
    method: 'CONNECT',
    path,
    headers,
    signal,
  });
  const [{ statusCode = 0 }, socket] = (await once(asking.end(), 'connect')) as [IncomingMessage, Socket];
  asking.on('error', ignore);
  if (statusCode >= 200 && statusCode < 300) return socket;
  socket.destroy();
  throw new Error(`the proxy answered CONNECT with status ${statusCode}`);
}
