import { closeSync, readSync, writeSync } from 'node:fs';
import type { ConnectOpts, Socket, SocketConstructorOpts } from 'node:net';
import type { Readable, Writable } from 'node:stream';
import { codeOf, ignore } from '../../errors/thrown.ts';
import { now } from '../host/clock.ts';
import { nodeStreams } from '../host/node-streams.ts';
import { isNode, isWorker, usesFifos } from '../host/platform.ts';
import { onNextTurn, startTimer } from '../host/timers.ts';

/**
 * A `net.Socket` around a descriptor needs no polling, but it does not work everywhere. A worker closes the descriptor a
 * second time when it ends, kqueue can miss the end of a FIFO, and Bun and Deno accept no descriptor. There, we poll.
 */
const usesSockets = isNode && !isWorker && !usesFifos;
const SPIN_MS = 2;
const LONGEST_PAUSE_MS = 20;
const FULL_TERMINAL_BYTES = 2048;
const scratch = Buffer.allocUnsafeSlow(65_536);

export type FdReader = Readable & { unref(): void };

/** This and `writeFd` take over a non-blocking descriptor, and close it when destroyed. For `lends`, see `OsPipe.reader`. */
export function readFd(fd: number, lends: boolean): FdReader {
  return (usesSockets ? socketReader(fd, lends) : polledReader(fd)).on('error', ignore);
}

/** Like `readFd`, for our side of a pseudo-terminal. */
export function readTerminalFd(fd: number): FdReader {
  return (usesSockets ? terminalReader(fd) : polledReader(fd)).on('error', ignore);
}

/** A terminal gives little with each read. While there is more, we read on, as passing on a chunk costs more than that. */
function terminalReader(fd: number): FdReader {
  const callback = (first: number): boolean => {
    let size = first;
    try {
      for (let last = first; last >= FULL_TERMINAL_BYTES && size < scratch.length; size += last)
        last = readSync(fd, scratch, size, scratch.length - size, null);
    } catch {
      // Nothing more is there now. The stream's next read meets any other error again.
    }
    reader.emit('data', Buffer.from(scratch.subarray(0, size)));
    return true;
  };
  const options: SocketConstructorOpts & ConnectOpts = { onread: { buffer: scratch, callback } };
  const reader = new (process.getBuiltinModule('node:tty').ReadStream)(fd, options);
  return reader;
}

export function writeFd(fd: number): Writable {
  return (usesSockets ? socketWith({ fd, readable: false, writable: true }) : polledWriter(fd)).on('error', ignore);
}

/** Returns null at the end, and undefined if nothing is there yet. The next read overwrites the returned chunk. */
export function readNow(fd: number): Buffer | null | undefined {
  const size = unlessBusy(() => readSync(fd, scratch, 0, scratch.length, null));
  if (size === undefined) return undefined;
  return size === 0 ? null : scratch.subarray(0, size);
}

/** With `lends`, every read uses the same buffer, because allocating a new one costs more than the read itself. */
function socketReader(fd: number, lends: boolean): FdReader {
  const callback = (size: number): boolean => {
    socket.emit('data', scratch.subarray(0, size));
    return true;
  };
  const socket = socketWith({
    fd,
    readable: true,
    writable: false,
    onread: lends ? { buffer: scratch, callback } : undefined,
  });
  return socket;
}

function socketWith(options: SocketConstructorOpts & ConnectOpts): Socket {
  return new (process.getBuiltinModule('node:net').Socket)(options);
}

function unlessBusy(transfer: () => number): number | undefined {
  try {
    return transfer();
  } catch (thrown) {
    if (codeOf(thrown) === 'EAGAIN') return undefined;
    throw thrown;
  }
}

/** Repeats an attempt until it succeeds: on every turn of the loop at first, then ever more slowly. */
class Poller {
  #cancel = ignore;
  #pending: (() => void) | undefined;
  #keepsAlive = true;
  #stopped = false;

  until(attempt: () => boolean, onError: (error: Error) => void): void {
    const since = now();
    const tryOnce = (): void => {
      this.#pending = undefined;
      try {
        if (this.#stopped || attempt()) return;
      } catch (thrown) {
        onError(thrown as Error);
        return;
      }
      this.#schedule(tryOnce, now() - since);
    };
    // Even the first attempt waits for a turn of the loop. Otherwise a fast peer could keep timers from firing.
    this.#schedule(tryOnce, 0);
  }

  unref(): void {
    this.#keepsAlive = false;
    this.#cancel();
    if (this.#pending) this.#schedule(this.#pending, 0);
  }

  closer(fd: number): (error: Error | null, done: (error: Error | null) => void) => void {
    return (error, done) => {
      this.#stopped = true;
      this.#cancel();
      closeSync(fd);
      done(error);
    };
  }

  #schedule(act: () => void, idleMs: number): void {
    this.#pending = act;
    this.#cancel =
      idleMs < SPIN_MS && this.#keepsAlive
        ? onNextTurn(act)
        : startTimer(Math.min(idleMs / 4, LONGEST_PAUSE_MS), act, this.#keepsAlive);
  }
}

function polledReader(fd: number): FdReader {
  const poller = new Poller();
  const attempt = (): boolean => {
    const chunk = readNow(fd);
    if (chunk !== undefined) reader.push(chunk && Buffer.from(chunk));
    return chunk !== undefined;
  };
  const reader: Readable = new (nodeStreams().Readable)({
    read: () => poller.until(attempt, (error) => reader.destroy(error)),
    destroy: poller.closer(fd),
  });
  return Object.assign(reader, { unref: () => poller.unref() });
}

function polledWriter(fd: number): Writable {
  const poller = new Poller();
  return new (nodeStreams().Writable)({
    write(chunk: Buffer, _encoding, done) {
      let offset = 0;
      const writeSome = (): void => {
        const size = unlessBusy(() => writeSync(fd, chunk, offset));
        offset += size ?? 0;
        if (offset === chunk.length) done();
      };
      const attempt = (): boolean => {
        const before = offset;
        writeSome();
        // After a partial write, polling starts again at its fastest rate.
        if (offset > before && offset < chunk.length) poller.until(attempt, done);
        return offset > before || offset === chunk.length;
      };
      poller.until(attempt, done);
    },
    destroy: poller.closer(fd),
  });
}
