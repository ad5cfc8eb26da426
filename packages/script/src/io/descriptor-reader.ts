import { closeSync, constants, fstatSync, read, readSync } from 'node:fs';
import { codeOf, nextTurn, now, pause } from '@pipewright/core/internal';
import { forgetLastStat, reopen } from '@pipewright/core/sh';
import type { Reader } from './channel.ts';

const MOST_AT_ONCE = 65_536;
const LONGEST_PAUSE_MS = 20;
const scratch = Buffer.allocUnsafeSlow(MOST_AT_ONCE);

/** Reads a descriptor that programs read too. As bash does on a pipe, it takes a line byte by byte. */
export class DescriptorReader implements Reader {
  readonly shared: number;
  /** One on which a read never blocks. Without it, a thread does the waiting. */
  readonly #own: number | undefined;
  #fromThread: Buffer | null | undefined;
  #reading: Promise<void> | undefined;
  #lastData = now();

  constructor(shared: number) {
    this.shared = shared;
    const stats = fstatSync(shared);
    forgetLastStat();
    const mayBlock = stats.isFIFO() || stats.isSocket() || process.getBuiltinModule('node:tty').isatty(shared);
    this.#own = mayBlock ? withoutBlocking(shared) : shared;
  }

  take(until: number, most: number): Buffer | null | undefined {
    if (most === 0 && this.#own !== this.shared) throw new RangeError('it cannot be looked into without reading it');
    if (this.#own === undefined) {
      const bytes = this.#fromThread;
      this.#fromThread = undefined;
      return bytes;
    }
    const limit = Math.min(most, MOST_AT_ONCE);
    let size = 0;
    try {
      while (size < limit && (size === 0 || (until >= 0 && scratch[size - 1] !== until))) {
        const count = readSync(this.#own, scratch, size, until < 0 ? limit : 1, null);
        if (count === 0 && size === 0) return null;
        if (count === 0) break;
        size += count;
      }
    } catch (thrown) {
      if (codeOf(thrown) !== 'EAGAIN') throw thrown;
      if (size === 0) return undefined;
    }
    this.#lastData = now();
    return Buffer.from(scratch.subarray(0, size));
  }

  wait(): Promise<unknown> {
    if (this.#own !== undefined) return this.#pause();
    this.#reading ??= new Promise<void>((resolve) => {
      read(this.shared, Buffer.alloc(1), 0, 1, null, (error, size, byte) => {
        this.#reading = undefined;
        if (codeOf(error) === 'EAGAIN') return resolve(this.#pause());
        this.#fromThread = error || size === 0 ? null : byte;
        resolve();
      });
    });
    return this.#reading;
  }

  close(): void {
    if (this.#own !== undefined && this.#own !== this.shared) closeSync(this.#own);
  }

  /** Node cannot wait for a descriptor without reading it, so we look again, ever more slowly. */
  #pause(): Promise<void> {
    const idle = now() - this.#lastData;
    return idle < 1 ? nextTurn() : pause(Math.min(idle / 8, LONGEST_PAUSE_MS));
  }
}

function withoutBlocking(fd: number): number | undefined {
  try {
    return reopen(fd, constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOCTTY);
  } catch {
    // There is no /proc, or it is a socket.
    return undefined;
  }
}
