import type { Agent } from 'node:http';
import type { Socket } from 'node:net';
import { codeOf } from '../errors/thrown.ts';
import { nextTurn } from '../os/host/timers.ts';
import { connect } from './connect.ts';

/** The option of a request that holds the signal which ends its attempts to connect. */
export const ABORT = 'pipewrightSignal';

/** This timeout closes only idle connections. It does not limit the wait for a response. */
const IDLE_MS = 4000;
const agents = new Map<string, Agent>();

interface ConnectionOptions {
  readonly host: string;
  readonly port: number;
  readonly socket?: Socket;
  readonly [ABORT]?: AbortSignal;
}
type CreateConnection = (options: ConnectionOptions, done: (error: unknown, socket?: Socket) => void) => unknown;

export function clientFor({ protocol }: URL): Pick<typeof import('node:http'), 'request' | 'Agent'> {
  return process.getBuiltinModule(protocol === 'https:' ? 'node:https' : 'node:http');
}

export function agentFor(url: URL, keepAlive: boolean): Agent {
  const key = `${url.protocol}${keepAlive}`;
  if (!agents.has(key)) {
    const agent = new (clientFor(url).Agent)(keepAlive ? { keepAlive, timeout: IDLE_MS } : {});
    // Bun and Deno connect by themselves, with clients of their own.
    if (!process.versions.bun && !process.versions.deno) connectOurWay(agent, url.protocol === 'https:');
    agents.set(key, agent);
  }
  return agents.get(key)!;
}

function connectOurWay(agent: Agent, isSecure: boolean): void {
  // Given a socket, the https agent's own function does the handshake on it, and resumes earlier sessions.
  const handshake: (options: ConnectionOptions) => Socket = Reflect.get(agent, 'createConnection').bind(agent) as never;
  const createConnection: CreateConnection = ({ [ABORT]: signal = new AbortController().signal, ...options }, done) => {
    connect(options.host, options.port, signal)
      .then((socket) => readingAfterReset(isSecure ? handshake({ ...options, socket: asConnecting(socket) }) : socket))
      .then((socket) => done(null, socket), done);
  };
  Object.assign(agent, { createConnection });
}

/**
 * Makes TLS wait for the next turn before it greets the server on this socket. Newer versions of Node refuse to give a
 * request a socket that has unread bytes, and a quick server's answer to the greeting would be such.
 */
export function asConnecting(socket: Socket): Socket {
  void nextTurn().then(() => Object.assign(socket, { connecting: false }).emit('connect'));
  return Object.assign(socket, { connecting: true });
}

/**
 * A server may refuse an upload, as with 413, and close at once. Our next write then fails, and Node would destroy the
 * socket with the response still unread. So that failure is held back until the reading side has ended too.
 */
export function readingAfterReset<Stream extends Socket>(socket: Stream): Stream {
  type Done = (error?: Error | null) => void;
  const holding =
    (done: Done): Done =>
    (error) => {
      const isReset = codeOf(error) === 'EPIPE' || codeOf(error) === 'ECONNRESET';
      if (isReset && !socket.destroyed) socket.once('close', () => done(error));
      else done(error);
    };
  const { _write: write, _writev: writeAll } = socket;
  socket._write = (chunk, encoding, done) => write.call(socket, chunk, encoding, holding(done));
  if (writeAll) socket._writev = (chunks, done) => writeAll.call(socket, chunks, holding(done));
  return socket;
}
