import { LimitError, PipewrightError } from '../errors/errors.ts';
import { messageOf } from '../errors/thrown.ts';
import { decodeSaved, lineAt } from './decode.ts';
import type { Limits } from './limits.ts';
import type { Sink } from './sink.ts';

/** Beyond this, chunks are copied as they come into one block that grows in place, so that none is held twice. */
const SMALL_BYTES = 2 ** 20;
const LARGEST_BLOCK = 2 ** 32;

/** Holds output in memory, up to the limit. */
export class Capture implements Sink {
  readonly borrows = true;
  readonly #limit: number;
  readonly #chunks: Buffer[] = [];
  #block: ArrayBuffer | undefined;
  #size = 0;

  constructor(limits: Pick<Limits, 'captureBytes'>) {
    this.#limit = Math.min(limits.captureBytes, LARGEST_BLOCK);
  }

  write(chunk: Buffer): void {
    const room = this.#limit - this.#size;
    const kept = chunk.length > room ? chunk.subarray(0, room) : chunk;
    const size = this.#size + kept.length;
    if (size <= SMALL_BYTES) this.#chunks.push(Buffer.from(kept));
    else {
      const block = this.#block ?? new ArrayBuffer(0, { maxByteLength: this.#limit });
      if (size > block.byteLength) block.resize(Math.min(size * 2, this.#limit));
      if (!this.#block) new Uint8Array(block).set(Buffer.concat(this.#chunks.splice(0)));
      new Uint8Array(block).set(kept, this.#size);
      this.#block = block;
    }
    this.#size = size;
    if (chunk.length > room) throw new LimitError('captureBytes', this.#limit);
  }

  /** A view for our own immediate use. Users get `bytes()`, because some APIs refuse a buffer that can grow. */
  view(): Buffer {
    return this.#block ? Buffer.from(this.#block, 0, this.#size) : Buffer.concat(this.#chunks, this.#size);
  }

  bytes(): Buffer {
    return this.#block ? Buffer.from(this.view()) : this.view();
  }
}

export function parseJSON(bytes: Buffer, what: string): unknown {
  const { text, isGarbled } = decodeSaved(bytes);
  if (isGarbled) {
    throw new PipewrightError(`${what} is not valid JSON: line ${lineAt(text, text.indexOf('\uFFFD'))} is not UTF-8`);
  }
  try {
    return JSON.parse(text);
  } catch (thrown) {
    // The parser quotes a few characters of the input, which could be part of a secret that then escapes masking.
    const problem = text.trim() === '' ? 'it is empty' : messageOf(thrown).replace(/, (\.\.\.)?".*/s, '');
    throw new PipewrightError(`${what} is not valid JSON: ${problem}`);
  }
}

/** Drops the trailing line ends, as `$(…)` does. */
export function withoutLineEnds(bytes: Buffer): Buffer {
  let end = bytes.length;
  while (bytes[end - 1] === 0x0a) end -= bytes[end - 2] === 0x0d ? 2 : 1;
  return bytes.subarray(0, end);
}
