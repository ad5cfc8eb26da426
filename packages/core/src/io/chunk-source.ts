import type { Readable } from 'node:stream';
import type { Cancel } from '../os/host/timers.ts';
import type { ChunkSource, OnChunk } from '../scope/streams.ts';

const sources = new WeakMap<Readable, StreamChunks>();

/** The chunks of a Node stream. */
export class StreamChunks implements ChunkSource {
  readonly #stream: Readable;
  /** Chunks that were put back after the stream had ended, when it could no longer take them. */
  readonly #held: Buffer[] = [];
  readonly #waiting: OnChunk[] = [];
  hasGivenData = false;

  private constructor(stream: Readable) {
    this.#stream = stream;
  }

  /** One per stream, so that what one run puts back, the next one finds. */
  static of(stream: Readable): StreamChunks {
    if (!sources.has(stream)) sources.set(stream, new StreamChunks(stream));
    return sources.get(stream)!;
  }

  next(onChunk: OnChunk): Cancel {
    this.#waiting.push(onChunk);
    if (this.#waiting.length === 1) this.#listen('on');
    void Promise.resolve().then(this.#serve);
    return () => {
      const index = this.#waiting.indexOf(onChunk);
      if (index >= 0) this.#remove(index);
    };
  }

  unread(chunk: Buffer): void {
    const stream = this.#stream;
    if (stream.readableEnded || stream.destroyed || stream.readableEncoding || this.#held.length > 0)
      this.#held.unshift(chunk);
    else stream.unshift(chunk);
  }

  /** Throws away all that has arrived and that nobody has read. */
  dropWaiting(): void {
    this.#held.length = 0;
    while (this.#stream.read() !== null);
  }

  get isWanted(): boolean {
    return this.#waiting.length > 0;
  }

  readonly #serve = (): void => {
    const stream = this.#stream;
    while (this.#waiting.length > 0) {
      const held = this.#held.shift();
      this.hasGivenData ||= held !== undefined;
      if (held) this.#remove(0)(undefined, held);
      else if (stream.errored) this.#remove(0)(stream.errored, null);
      else if (stream.readableEnded) this.#remove(0)(undefined, null);
      else if (stream.destroyed) this.#remove(0)(new Error('the stream was closed before its end'), null);
      else return void stream.resume();
    }
  };

  readonly #onData = (data: unknown): void => {
    const chunk = toBuffer(data, this.#stream.readableEncoding);
    if (!chunk) this.#remove(0)(new TypeError('the stream gave something other than text or bytes'), null);
    else if (chunk.length > 0) this.#held.push(chunk);
    this.#serve();
  };

  #remove(index: number): OnChunk {
    const [onChunk] = this.#waiting.splice(index, 1);
    if (this.#waiting.length === 0) {
      this.#stream.pause();
      this.#listen('off');
    }
    return onChunk!;
  }

  #listen(method: 'on' | 'off'): void {
    this.#stream[method]('data', this.#onData);
    for (const event of ['end', 'error', 'close']) this.#stream[method](event, this.#serve);
  }
}

export function toBuffer(data: unknown, encoding?: BufferEncoding | null): Buffer | undefined {
  if (typeof data === 'string') return Buffer.from(data, encoding ?? 'utf8');
  return data instanceof Uint8Array ? Buffer.from(data.buffer, data.byteOffset, data.byteLength) : undefined;
}
