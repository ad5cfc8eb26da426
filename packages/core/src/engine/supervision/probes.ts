import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import type { LookupFunction } from 'node:net';
import { codeOf, explain, ignore } from '../../errors/thrown.ts';
import type { ReadyOptions } from '../../plan/types.ts';
import { basicAuthorization } from '../../text/credentials.ts';

const MOST_REDIRECTS = 20;
const LOOPBACK = [
  { address: '127.0.0.1', family: 4 },
  { address: '::1', family: 6 },
];

/** One try of a condition. It gives true, or else what the answer was, and never rejects. */
export type Probe = (signal: AbortSignal) => Promise<true | string>;

/** The conditions that any server could meet, by how messages name them. */
export function addressProbes({ port, url, insecure }: ReadyOptions): Map<string, Probe> {
  const probes = new Map<string, Probe>();
  if (port !== undefined)
    probes.set(
      `port ${port}`,
      asProbe((signal) => accepts(port, signal)),
    );
  if (url !== undefined) {
    const { origin, pathname } = new URL(url);
    probes.set(
      origin + pathname,
      asProbe((signal) => answers(new URL(url), insecure === true, signal)),
    );
  }
  return probes;
}

export function checkProbe(check: NonNullable<ReadyOptions['check']>): Probe {
  return asProbe(async (signal) => Boolean(await check(signal)) || 'false');
}

function asProbe(attempt: Probe): Probe {
  return (signal) =>
    attempt(signal).catch((thrown) => {
      const isUntrusted = /CERT|SIGNATURE/.test(String(codeOf(thrown)));
      return explain(thrown) + (isUntrusted ? ' (to accept it, set insecure: true)' : '');
    });
}

/** A server may listen on either family, whichever of them the hosts file names. */
const lookUpLoopback: LookupFunction = (_name, _options, found) => found(null, LOOPBACK);

function addressing(host: string): object {
  return { autoSelectFamily: true, lookup: /(^|\.)localhost$/.test(host) ? lookUpLoopback : undefined };
}

async function accepts(port: number, signal: AbortSignal): Promise<true | string> {
  const socket = process.getBuiltinModule('node:net').connect({ host: 'localhost', port, ...addressing('localhost') });
  try {
    await once(socket.on('error', ignore), 'connect', { signal });
    // With nobody listening, a connection from the very same port would answer itself.
    return socket.localPort !== port || 'connection refused';
  } finally {
    socket.destroy();
  }
}

async function answers(first: URL, insecure: boolean, signal: AbortSignal): Promise<true | string> {
  let url = first;
  for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
    const client = process.getBuiltinModule(url.protocol === 'https:' ? 'node:https' : 'node:http');
    const headers = url.origin === first.origin ? basicAuthorization(first) : {};
    const options = { agent: false, headers, ...(insecure && { rejectUnauthorized: false }) };
    const bare = Object.assign(new URL(url), { username: '', password: '' });
    const request = client.get(bare, { ...options, ...addressing(url.hostname) }).on('error', ignore);
    try {
      const [{ statusCode = 0, headers }] = (await once(request, 'response', { signal })) as [IncomingMessage];
      if (statusCode < 300 || statusCode > 399 || !headers.location) return statusCode < 300 || `status ${statusCode}`;
      url = new URL(headers.location, url);
    } finally {
      request.destroy();
    }
  }
  return 'too many redirects';
}
