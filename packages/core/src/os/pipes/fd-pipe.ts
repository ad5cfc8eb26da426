import { closeSync, constants, readlinkSync } from 'node:fs';
import type { Writable } from 'node:stream';
import { addon } from '../host/addon.ts';
import { reopen } from '../host/paths.ts';
import { hasProc, isWorker } from '../host/platform.ts';
import type { ChildStdio } from '../launch/launcher.ts';
import { type FdReader, readFd, readNow, writeFd } from './fd-stream.ts';
import type { OsPipe } from './pipe.ts';

const { O_RDONLY, O_WRONLY, O_NONBLOCK } = constants;
/** A pipe holds at most 1 MiB, so anything more was written while we were reading. */
const MOST_WAITING_BYTES = 2 ** 20;

/**
 * O_NONBLOCK belongs to the open file, so children (blocking) and JavaScript (non-blocking) each get their own.
 * On Linux, `childRead` and `ownWrite` are opened through /proc when needed.
 */
export interface PipeFds {
  ownRead: number;
  childWrite: number;
  childRead?: number;
  ownWrite?: number;
}

export class FdPipe implements OsPipe {
  readonly isRealPipe = true;
  readonly #fds: PipeFds;
  #reader: FdReader | undefined;
  #writer: Writable | undefined;
  #readOpen = true;
  #writeOpen = true;
  #wasHandedOut = false;
  #isWide = false;

  constructor(fds: PipeFds) {
    this.#fds = fds;
  }

  readEnd(isForGood = false): number {
    if (isForGood) return ifOpen(this.#canRead, this.#fds.ownRead);
    this.#fds.childRead ??= reopen(ifOpen(this.#canRead, this.#fds.ownRead), O_RDONLY);
    return ifOpen(this.#readOpen, this.#fds.childRead);
  }

  writeEnd(): ChildStdio {
    const fd = ifOpen(this.#writeOpen, this.#fds.childWrite);
    if (this.#wasHandedOut) return { sharedPipe: fd };
    this.#wasHandedOut = true;
    return fd;
  }

  reader(lends = false): FdReader {
    this.#reader ??= readFd(ifOpen(this.#readOpen, this.#fds.ownRead), lends);
    return this.#reader;
  }

  writer(): Writable {
    const shared = ifOpen(this.#writeOpen, this.#fds.childWrite);
    this.#writer ??= writeFd(this.#fds.ownWrite ?? reopen(shared, O_WRONLY | O_NONBLOCK));
    return this.#writer;
  }

  readWaiting(onChunk: (chunk: Buffer) => void): boolean {
    for (let total = 0; total <= MOST_WAITING_BYTES; ) {
      const chunk = this.#canRead ? readNow(this.#fds.ownRead) : null;
      if (!chunk) return chunk === null;
      total += chunk.length;
      onChunk(chunk);
    }
    return false;
  }

  bulkEnd(end: 'read' | 'write'): number | undefined {
    // In a worker the reader has a buffer. Spliced bytes would arrive before the bytes that wait there.
    if (!addon || isWorker || !(end === 'read' ? this.#canRead : this.#writeOpen)) return undefined;
    const fd = end === 'read' ? this.#fds.ownRead : this.#fds.childWrite;
    if (!this.#isWide) addon.widen(fd);
    this.#isWide = true;
    return fd;
  }

  procNames(): string[] {
    const { ownRead, childRead, childWrite } = this.#fds;
    const fd = this.#writeOpen ? childWrite : this.#canRead ? ownRead : this.#readOpen ? childRead : undefined;
    return hasProc && fd !== undefined ? [readlinkSync(`/proc/self/fd/${fd}`)] : [];
  }

  unref(): void {
    this.#reader?.unref();
  }

  closeRead(): void {
    if (this.#readOpen) closeEnd(this.#reader, this.#fds.ownRead, this.#fds.childRead);
    this.#readOpen = false;
  }

  closeWrite(): void {
    if (this.#writeOpen) closeEnd(this.#writer, this.#fds.ownWrite, this.#fds.childWrite);
    this.#writeOpen = false;
  }

  /** The reader closes `ownRead` by itself when it reaches the end of the pipe. */
  get #canRead(): boolean {
    return this.#readOpen && !this.#reader?.destroyed;
  }
}

/** A closed descriptor's number may already belong to something else. */
function ifOpen(isOpen: boolean, fd: number): number {
  if (!isOpen) throw Object.assign(new Error('the pipe is closed'), { code: 'EPIPE' });
  return fd;
}

function closeEnd(stream: { destroy(): void } | undefined, own: number | undefined, shared: number | undefined): void {
  if (stream) stream.destroy();
  else if (own !== undefined) closeSync(own);
  if (shared !== undefined) closeSync(shared);
}
