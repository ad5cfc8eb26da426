import type { Readable, Writable } from 'node:stream';
import { PipewrightError } from '../errors/errors.ts';
import { ignore } from '../errors/thrown.ts';
import type { LiveOutput } from '../scope/live.ts';

const HIGH_WATER_BYTES = 65_536;
/** More than pipes hold, so that a command which has ended is not kept waiting for its reader. */
const LEFTOVER_BYTES = 4 * 2 ** 20;

/** `job.stdin`, and its other end. */
export class LiveInput {
  readonly writable: Writable;
  readonly readable: Readable;
  #waiting: ((error?: Error) => void) | undefined;
  #gone: Error | undefined;

  constructor() {
    const stream = process.getBuiltinModule('node:stream');
    this.readable = new stream.Readable({ read: () => this.#release() }).on('error', ignore);
    this.writable = new stream.Writable({
      write: (chunk: Buffer, _encoding, done) => {
        if (this.#gone) return done(this.#gone);
        this.#waiting = done;
        // A copy, as the writer may use its buffer again.
        if (this.readable.push(Buffer.from(chunk))) this.#release();
      },
      final: (done) => {
        this.readable.push(null);
        done();
      },
      destroy: (error, done) => {
        // Destroying the stream with an error fails the input. Destroying it with no error only closes it.
        if (error) this.readable.destroy(error);
        else if (!this.writable.writableFinished) this.readable.push(null);
        done(error);
      },
      // The error reaches the write's callback, and must not crash an application that has no 'error' listener.
    }).on('error', ignore);
  }

  close(): void {
    this.#gone = Object.assign(new PipewrightError('Cannot write to job.stdin: the job has ended'), { code: 'EPIPE' });
    this.#release(this.#gone);
  }

  #release(error?: Error): void {
    const done = this.#waiting;
    this.#waiting = undefined;
    done?.(error);
  }
}

/** `job.stdout` or `job.stderr`. */
export class LiveReader implements LiveOutput {
  readonly readable: Readable;
  #room = HIGH_WATER_BYTES;
  readonly #waiting: (() => void)[] = [];

  constructor() {
    const { Readable } = process.getBuiltinModule('node:stream');
    const read = (): void => {
      this.#room = HIGH_WATER_BYTES;
      this.#wake();
    };
    this.readable = new Readable({ highWaterMark: HIGH_WATER_BYTES, read }).on('error', ignore).on('close', read);
  }

  get isUnwanted(): boolean {
    return this.readable.destroyed;
  }

  write(chunk: Buffer): Promise<void> | undefined {
    if (this.isUnwanted || this.readable.push(chunk) || this.readable.readableLength < this.#room) return undefined;
    return new Promise((resolve) => this.#waiting.push(resolve));
  }

  expectEnd(): void {
    this.#room = LEFTOVER_BYTES;
    if (this.readable.readableLength < LEFTOVER_BYTES) this.#wake();
  }

  close(): void {
    this.readable.push(null);
  }

  #wake(): void {
    for (const wake of this.#waiting.splice(0)) wake();
  }
}
