import type { LookupAddress } from 'node:dns';
import type { Socket } from 'node:net';
import { codeOf, ignore } from '../errors/thrown.ts';
import { isWindows } from '../os/host/platform.ts';
import { startTimer } from '../os/host/timers.ts';

/** How long one address is tried alone before the next is tried beside it. curl waits as long. */
const HEAD_START_MS = 200;

/**
 * Connects to whichever of the host's addresses answers first. Node's own way gives an address up after 250 ms, which
 * fails on a slow link.
 */
export async function connect(host: string, port: number, signal: AbortSignal): Promise<Socket> {
  const waiting = byTurns(await addressesOf(host));
  signal.throwIfAborted();
  const attempts = new Set<Socket>();
  const failures: Error[] = [];
  let cancelTimer = ignore;
  let abort = ignore;

  const first = new Promise<Socket>((resolve, reject) => {
    const tryNext = (): void => {
      cancelTimer();
      const address = waiting.shift();
      if (!address) return;
      const socket = process.getBuiltinModule('node:net').connect({ host: address, port, noDelay: true });
      attempts.add(socket);
      socket.once('connect', () => resolve(socket));
      socket.once('error', (error) => {
        if (!attempts.delete(socket)) return;
        failures.push(error);
        tryNext();
        if (attempts.size === 0) reject(combined(failures));
      });
      cancelTimer = startTimer(HEAD_START_MS, tryNext);
    };
    abort = () => reject(signal.reason);
    tryNext();
  });
  signal.addEventListener('abort', abort);
  try {
    const winner = await first;
    attempts.delete(winner);
    return winner;
  } finally {
    signal.removeEventListener('abort', abort);
    cancelTimer();
    for (const loser of attempts) loser.destroy();
    attempts.clear();
  }
}

function addressesOf(host: string): Promise<LookupAddress[]> {
  const family = process.getBuiltinModule('node:net').isIP(host);
  if (family) return Promise.resolve([{ address: host, family }]);
  const dns = process.getBuiltinModule('node:dns');
  return new Promise((resolve, reject) => {
    dns.lookup(host, { all: true, hints: isWindows ? 0 : dns.ADDRCONFIG }, (error, addresses) =>
      error || addresses.length === 0 ? reject(error ?? new Error(`${host} has no address`)) : resolve(addresses),
    );
  });
}

/** IPv4 and IPv6 take turns, since a network that drops one family drops all of its addresses. */
function byTurns(addresses: readonly LookupAddress[]): string[] {
  const first = addresses.filter(({ family }) => family === addresses[0]!.family);
  const other = addresses.filter((each) => !first.includes(each));
  return [
    ...new Set(addresses.flatMap((_, index) => [first[index], other[index]]).flatMap((each) => each?.address ?? [])),
  ];
}

function combined(failures: readonly Error[]): Error {
  if (failures.length === 1) return failures[0]!;
  const error = new AggregateError(failures, failures.map(({ message }) => message).join(', '));
  return Object.assign(error, { code: codeOf(failures[0]) });
}
