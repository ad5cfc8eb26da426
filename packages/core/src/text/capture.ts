import type { Sink } from '../builder/plan.ts';
import type { Limits } from '../builder/types.ts';
import { LimitError, PipewrightError } from '../errors/errors.ts';
import { messageOf } from '../errors/outcome.ts';

/** Holds output in memory, up to the limit. */
export class Capture implements Sink {
  readonly #limit: number;
  readonly #chunks: Buffer[] = [];
  #size = 0;

  constructor(limits: Limits) {
    this.#limit = limits.captureBytes;
  }

  write(chunk: Buffer): void {
    const room = this.#limit - this.#size;
    this.#chunks.push(chunk.length > room ? chunk.subarray(0, room) : chunk);
    this.#size += Math.min(chunk.length, room);
    if (chunk.length > room) throw new LimitError('captureBytes', this.#limit);
  }

  bytes(): Buffer {
    return Buffer.concat(this.#chunks, this.#size);
  }
}

export function parseJSON(bytes: Buffer, what: string): unknown {
  const text = bytes.toString().replace(/^\uFEFF/, '');
  try {
    return JSON.parse(text);
  } catch (thrown) {
    // The parser quotes a few characters of the input, which could be part of a secret that then escapes masking.
    const problem = text.trim() === '' ? 'it is empty' : messageOf(thrown).replace(/, (\.\.\.)?".*/s, '');
    throw new PipewrightError(`${what} is not valid JSON: ${problem}`);
  }
}
