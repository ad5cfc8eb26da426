import { once } from 'node:events';
import type { ClientRequest, IncomingMessage, RequestOptions } from 'node:http';
import type { Socket } from 'node:net';
import { codeOf, ignore } from '../errors/thrown.ts';
import { basicAuthorization } from '../text/credentials.ts';
import { ABORT, agentFor, asConnecting, clientFor, readingAfterReset } from './agents.ts';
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

/** curl's limit for the head of a response. Node's is 16 KiB, which a page's cookies and policies can exceed. */
const HEAD_BYTES = 300 * 1024;
/** Node's strict parser refuses heads that curl and browsers read, such as those with a folded line. */
const PARSING = { maxHeaderSize: HEAD_BYTES, insecureHTTPParser: true };

/** The certificate is checked against the URL's host, whatever the Host header says. */
function addressOf(url: URL, signal: AbortSignal, keepsAlive = true): RequestOptions & { servername: string } {
  const host = hostOf(url);
  const servername = process.getBuiltinModule('node:net').isIP(host) ? '' : host;
  const own = { [ABORT]: signal };
  return { host, port: portOf(url), servername, agent: agentFor(url, keepsAlive), ...PARSING, ...own };
}

function proxyCredentials(proxy: URL): Record<string, string> {
  const { authorization } = basicAuthorization(proxy);
  return authorization ? { 'proxy-authorization': authorization } : {};
}

export interface Exchange {
  /** Its head has arrived. */
  readonly response: IncomingMessage;
  /** Resolves when the request's body has been sent, or the connection has closed. It never rejects. */
  readonly sent: Promise<void>;
}

/** Makes one request, and follows no redirect. */
export async function send(request: HttpRequest, proxy: URL | undefined): Promise<Exchange> {
  const { url, method, body, signal } = request;
  const headers: Record<string, string> = { host: url.host, ...request.headers };
  if (body instanceof Blob) headers['content-length'] = String(body.size);
  else if (body && !headers['content-length']) headers['transfer-encoding'] = 'chunked';
  const path = url.pathname + url.search;
  const isForwarded = proxy !== undefined && url.protocol === 'http:';
  let route: RequestOptions = { ...addressOf(url, signal), path, headers };
  if (isForwarded)
    route = {
      ...addressOf(proxy, signal),
      path: url.origin + path,
      headers: { ...proxyCredentials(proxy), ...headers },
    };
  else if (proxy) {
    const socket = await tunnel(url, proxy, signal);
    const { host, servername } = addressOf(url, signal);
    const createConnection = () =>
      readingAfterReset(
        process.getBuiltinModule('node:tls').connect({ socket: asConnecting(socket), host: host!, servername }),
      );
    route = { ...route, agent: undefined, createConnection };
  }

  const outgoing = clientFor(isForwarded ? proxy : url).request({ ...route, method });
  // Otherwise Node drops, in silence, the headers after the first thousand or two.
  outgoing.maxHeadersCount = 0;
  const abort = (): unknown => outgoing.destroy(signal.reason);
  signal.addEventListener('abort', abort);
  outgoing.on('error', ignore).on('close', () => signal.removeEventListener('abort', abort));
  const answered = once(outgoing, 'response', { signal });
  const sent = upload(body instanceof Blob ? body.stream() : body, outgoing);
  try {
    return { response: (await answered)[0].on('error', ignore), sent };
  } catch (thrown) {
    outgoing.destroy();
    // The server closed an idle connection just as we used it.
    const isStale = outgoing.reusedSocket && codeOf(thrown) === 'ECONNRESET' && !body && /^(GET|HEAD)$/.test(method);
    if (isStale) return send(request, proxy);
    throw codeOf(thrown) === 'HPE_HEADER_OVERFLOW'
      ? new Error(`the response's headers exceed ${HEAD_BYTES / 1024} KiB`)
      : thrown;
  }
}

/** It waits for the callbacks of writes, because Node emits no more 'drain' once the response is complete. */
function upload(body: AsyncIterable<Uint8Array> | undefined, outgoing: ClientRequest): Promise<void> {
  if (!body) return Promise.resolve(void outgoing.end());
  const writeAll = async (): Promise<void> => {
    for await (const chunk of body) {
      if (outgoing.destroyed) return;
      await new Promise((written) => outgoing.write(chunk, written) && written(undefined));
    }
    await new Promise<void>((written) => outgoing.end(written));
  };
  return new Promise((resolve) => {
    outgoing.once('close', resolve);
    writeAll().then(resolve, (thrown) => outgoing.destroy(thrown));
  });
}

async function tunnel(url: URL, proxy: URL, signal: AbortSignal): Promise<Socket> {
  const path = `${url.hostname}:${portOf(url)}`;
  const headers = { host: path, ...proxyCredentials(proxy) };
  const asking = clientFor(proxy).request({
    ...addressOf(proxy, signal, false),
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
