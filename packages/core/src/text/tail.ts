import { stripVTControlCharacters } from 'node:util';
import type { Hide } from '../shell/describe.ts';

const KEPT_BYTES = 16_384;
const SHOWN_CHARACTERS = 2000;
const SHOWN_LINES = 10;

/** The end of a stream, for messages. */
export class Tail {
  /** How many bytes have passed. */
  total = 0;
  #chunks: Buffer[] = [];
  #size = 0;

  push(chunk: Buffer): void {
    this.total += chunk.length;
    this.#chunks.push(chunk);
    this.#size += chunk.length;
    if (this.#size < 2 * KEPT_BYTES) return;
    const last = chunk.length >= KEPT_BYTES ? chunk : Buffer.concat(this.#chunks);
    this.#chunks = [last.subarray(-KEPT_BYTES)];
    this.#size = KEPT_BYTES;
  }

  /** The last few lines of what came after `since` bytes, as plain text. */
  text(hide: Hide, since = 0): string {
    const skipped = Math.max(0, this.#size - (this.total - since));
    let text = Buffer.concat(this.#chunks).toString('utf8', skipped);
    // The cut may have halved a secret, which would then not be recognised.
    if (this.total - since > this.#size) text = text.replace(/^[^\n]*\n(?=.)/s, '');
    const plain = hide(stripVTControlCharacters(hide(text)))
      .replace(/\r+\n?/g, '\n')
      .replace(/[^\P{Cc}\n\t]/gu, '');
    return plain.trimEnd().slice(-SHOWN_CHARACTERS).split('\n').slice(-SHOWN_LINES).join('\n');
  }

  lastLine(hide: Hide): string {
    return this.text(hide).replace(/^.*\n/s, '').replaceAll('\t', ' ');
  }
}
