import { Duplex } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { hasMethod, ignore } from '@pipewright/core/internal';
import { BINARY, FILE_END, GZIP_START } from '../flow/encoding.ts';
import type { Chunks } from '../flow/flow.ts';
import * as check from '../stage-model/check.ts';
import { byteFilter } from '../stage-model/kinds.ts';
import type { Stage } from '../stage-model/stage.ts';

/** Makes a Node or web transform stream. A stream can be used only once, and a pipe may run many times. */
export type MakeTransform = () =>
  | NodeJS.ReadWriteStream
  | { readonly readable: ReadableStream; readonly writable: WritableStream };

/** Node's own classes, by their names. */
const GIVES_BINARY = /^(Gzip|Deflate(Raw)?|(Brotli|Zstd)Compress|CompressionStream|Cipheriv|Hash|Hmac)$/;
const READS_GZIP = /^(Gunzip|Unzip|DecompressionStream)$/;

export function isTransformStream(value: unknown): boolean {
  return (hasMethod(value, 'pipe') && hasMethod(value, 'write')) || isWebPair(value);
}

function isWebPair(value: unknown): boolean {
  return hasMethod(Object(value).readable, 'getReader') && hasMethod(Object(value).writable, 'getWriter');
}

export function transformStream(make: MakeTransform): Stage {
  return byteFilter(`through(${nameOf(make)})`, async function* (chunks, { context }) {
    const archives = new Archives(chunks);
    do {
      const made = make();
      if (!isTransformStream(made)) check.refuse("the function's result", 'a Node or web transform stream', made);
      // A stream of an older kind, as from the package `readable-stream`, cannot be iterated by itself.
      const stream = isWebPair(made)
        ? Duplex.fromWeb(made as never)
        : made instanceof Duplex
          ? made
          : Duplex.from({ readable: made, writable: made } as never);
      const kind = made.constructor?.name;
      if (GIVES_BINARY.test(kind)) yield BINARY;
      // A failure on either side destroys the stream, and so reaches the loop.
      pipeline(archives.take(READS_GZIP.test(kind)), stream, { signal: context.signal }).catch(ignore);
      for await (const chunk of stream) yield toBuffer(chunk);
      if (archives.endedWithFile) yield FILE_END;
    } while (archives.hasNext);
  });
}

/** Node calls each factory of node:zlib `value`. */
function nameOf(make: MakeTransform): string {
  if (make.name !== 'value') return make.name;
  const zlib = process.getBuiltinModule('node:zlib');
  return Object.keys(zlib).find((name) => name.startsWith('create') && Reflect.get(zlib, name) === make) ?? make.name;
}

/** Gives each gzip file a stream of its own, so that later stages still know where each file ends. */
class Archives {
  endedWithFile = false;
  readonly #chunks: AsyncIterator<Buffer>;
  #next: Buffer | undefined;

  constructor(chunks: Chunks) {
    this.#chunks = chunks[Symbol.asyncIterator]();
  }

  get hasNext(): boolean {
    return this.#next !== undefined;
  }

  /** With `isOneFile`, it stops before the next gzip file. The parts of an archive that was split do not begin as one. */
  async *take(isOneFile: boolean): Chunks {
    const first = this.#next;
    let hasGiven = first !== undefined;
    let isAfterFile = false;
    [this.#next, this.endedWithFile] = [undefined, false];
    if (first) yield first;
    for (let step = await this.#chunks.next(); !step.done; step = await this.#chunks.next()) {
      const chunk = step.value;
      isAfterFile ||= isOneFile && hasGiven && chunk === FILE_END;
      if (chunk.length === 0) continue;
      if (isAfterFile && chunk.toString('hex', 0, 3) === GZIP_START) {
        this.#next = chunk;
        break;
      }
      [hasGiven, isAfterFile] = [true, false];
      yield chunk;
    }
    this.endedWithFile = isAfterFile;
  }
}

function toBuffer(chunk: unknown): Buffer {
  if (typeof chunk === 'string') return Buffer.from(chunk);
  if (chunk instanceof Uint8Array) return Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
  return check.refuse('what the stream gives', 'bytes or text', chunk);
}
