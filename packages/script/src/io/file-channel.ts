import { closeSync, constants, createReadStream, fstatSync, readSync, type Stats, write, writeSync } from 'node:fs';
import { promisify } from 'node:util';
import { ignore } from '@pipewright/core/internal';
import { forgetLastStat, type Input, type Output, SharedInput } from '@pipewright/core/sh';
import { Channel, type Reader, sizeToTake } from './channel.ts';
import { DescriptorReader } from './descriptor-reader.ts';

const CHUNK_BYTES = 65_536;

/** A file that a redirection has opened. Programs share its position with the shell. */
export class FileChannel extends Channel {
  declare readonly input?: Input;
  declare readonly output?: Output;
  readonly #fd: number;
  readonly #stats: Stats;
  #reader: ReadAhead | DescriptorReader | undefined;
  #isShared = false;
  #lastWrite: Promise<void> | undefined;

  constructor(fd: number, flags: number) {
    super();
    this.#fd = fd;
    this.#stats = fstatSync(fd);
    const isFifo = this.#stats.isFIFO();
    if (isFifo) forgetLastStat();
    if (!(flags & constants.O_WRONLY)) {
      const open = () => createReadStream('', { fd, autoClose: false }).on('error', ignore);
      this.input = new SharedInput(undefined, { direct: () => fd, open });
    }
    if (flags & (constants.O_WRONLY | constants.O_RDWR))
      this.output = { forChild: () => fd, write: (bytes) => (isFifo ? this.#writeSlowly(bytes) : this.#write(bytes)) };
  }

  override get descriptor(): number {
    return this.#fd;
  }

  override reader(): Reader | undefined {
    if (!this.input) return undefined;
    // Files such as those in /proc have no size, and may give other bytes each time.
    const isPrivate = this.#stats.isFile() && this.#stats.size > 0 && !this.#isShared;
    this.#reader ??= isPrivate ? new ReadAhead(this.#fd) : new DescriptorReader(this.#fd);
    return this.#reader;
  }

  override share(): void {
    this.#isShared = true;
    if (!(this.#reader instanceof ReadAhead)) return;
    this.#reader.catchUp();
    this.#reader = undefined;
  }

  protected close(): Promise<unknown> | undefined {
    if (this.#reader instanceof DescriptorReader) this.#reader.close();
    // The number must not go to another file while a thread still writes to it.
    if (this.#lastWrite) void this.#lastWrite.then(() => closeSync(this.#fd));
    else closeSync(this.#fd);
    return undefined;
  }

  #write(bytes: Buffer): undefined {
    this.share();
    for (let at = 0; at < bytes.length; ) at += writeSync(this.#fd, bytes, at);
  }

  /** A write to a FIFO may block, so a thread does it. */
  #writeSlowly(bytes: Buffer): Promise<void> {
    const written = (async () => {
      await this.#lastWrite;
      for (let at = 0; at < bytes.length; ) at += (await promisify(write)(this.#fd, bytes, at)).bytesWritten;
    })();
    const last = written.catch(ignore).then(() => {
      if (this.#lastWrite === last) this.#lastWrite = undefined;
    });
    this.#lastWrite = last;
    return last.then(() => written);
  }
}

/** Reads a regular file from its start in large chunks, and leaves the file's own position alone. */
class ReadAhead implements Reader {
  readonly #fd: number;
  #chunk: Buffer = Buffer.alloc(0);
  #at = 0;
  #taken = 0;

  constructor(fd: number) {
    this.#fd = fd;
  }

  take(until: number, most: number): Buffer | null {
    if (this.#at === this.#chunk.length) {
      const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
      this.#chunk = chunk.subarray(0, readSync(this.#fd, chunk, 0, CHUNK_BYTES, this.#taken));
      this.#at = 0;
    }
    const size = sizeToTake(this.#chunk, this.#at, until, most);
    this.#at += size;
    this.#taken += size;
    return this.#chunk.length > 0 ? this.#chunk.subarray(this.#at - size, this.#at) : null;
  }

  wait(): Promise<void> {
    return Promise.resolve();
  }

  /** Moves the file's position to where we are. Node has no `lseek`, so it reads up to there. */
  catchUp(): void {
    const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
    for (let left = this.#taken, size = 1; left > 0 && size > 0; left -= size)
      size = readSync(this.#fd, chunk, 0, Math.min(left, CHUNK_BYTES), null);
  }
}
