import { once } from 'node:events';
import { readlinkSync } from 'node:fs';
import type { Server, Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ignore } from '../../errors/thrown.ts';
import { hasProc, isLinux, isWindows } from '../host/platform.ts';
import { startTimer } from '../host/timers.ts';
import type { OsPipe } from './pipe.ts';

const ACCEPT_TIMEOUT_MS = 30_000;

interface WithHandle {
  _handle?: { fd?: number; setBlocking?(blocking: boolean): void } | null;
}

/**
 * A connected pair of local sockets (a named pipe on Windows). Unlike `stdio: 'pipe'`, both ends outlive any one
 * child, so the members of a sequence can share them.
 */
export async function openSocketPipe(): Promise<OsPipe> {
  const net = process.getBuiltinModule('node:net');
  const name = `pipewright-${crypto.randomUUID().slice(-12)}`;
  const address = isWindows ? `\\\\.\\pipe\\${name}` : isLinux ? `\0${name}` : join(tmpdir(), name);
  const password = crypto.randomUUID();
  const server = net.createServer({ allowHalfOpen: true });
  // The socket is paused before it connects, so that Node reads nothing that is meant for a child.
  const reading = new net.Socket({ allowHalfOpen: true }).pause().on('error', ignore);
  try {
    await once(server.listen({ path: address, exclusive: true }), 'listening');
    const introduced = once(reading.connect(address), 'connect').then(
      () => new Promise((sent) => reading.write(password, sent)),
    );
    const [writing] = await Promise.all([acceptOurselves(server, password), introduced]);
    return pipeOn(reading, writing);
  } catch (thrown) {
    reading.destroy();
    throw thrown;
  } finally {
    server.close();
  }
}

/** Any local process could connect to the address, so this accepts only the connection that is ours. */
function acceptOurselves(server: Server, password: string): Promise<Socket> {
  const callers = new Set<Socket>();
  let cancelTimer = ignore;
  return new Promise<Socket>((resolve, reject) => {
    // With no descriptor to accept a connection with, libuv drops it and tells nobody.
    const dropped = (): Error => Object.assign(new Error('a local connection was never accepted'), { code: 'EMFILE' });
    cancelTimer = startTimer(ACCEPT_TIMEOUT_MS, () => reject(dropped()));
    server.on('close', cancelTimer);
    server.on('error', reject).on('connection', (socket) => {
      callers.add(socket);
      socket.on('error', ignore).once('data', (said) => {
        if (String(said) !== password) return;
        for (const stranger of callers) if (stranger !== socket) stranger.destroy();
        resolve(socket.pause());
      });
    });
  }).finally(() => cancelTimer());
}

function pipeOn(reading: Socket, writing: Socket): OsPipe {
  // Starting a child makes the shared socket blocking, which would stall the event loop.
  const nonBlocking = (socket: Socket): Socket => {
    if (!isWindows) (socket as WithHandle)._handle?.setBlocking?.(false);
    return socket;
  };
  return {
    isRealPipe: false,
    readEnd: () => reading,
    writeEnd: () => writing,
    reader: () => nonBlocking(reading),
    writer: () => nonBlocking(writing),
    readWaiting: () => reading.readableEnded || reading.destroyed,
    procNames: () =>
      [reading, writing].flatMap((socket) => {
        const fd = (socket as WithHandle)._handle?.fd ?? -1;
        return hasProc && fd >= 0 ? readlinkSync(`/proc/self/fd/${fd}`) : [];
      }),
    unref: () => void reading.unref(),
    // end() would also shut the socket down for the children that still hold it, so we only close our copy.
    closeRead: () => void reading.destroy(),
    closeWrite: () => void writing.destroy(),
  };
}
