import { stripVTControlCharacters } from 'node:util';
import type { Hide } from './secrets.ts';

const KEPT_BYTES = 16_384;
const SHOWN_CHARACTERS = 2000;
const SHOWN_LINES = 10;
const STARTS_IN_STACK = /^[ \t]+at /;
const LONG_STACK = /^((?:[ \t]+at .*\n){2})(?:[ \t]+at .*(?:\n|$)){2,}/gm;
const NOTHING = Buffer.alloc(0);

/** The end of a stream, for messages. */
export class Tail {
  /** How many bytes have passed. */
  total = 0;
  #store = NOTHING;
  #size = 0;

  /** Copies what it keeps, so the caller may reuse `chunk`. */
  push(chunk: Buffer): void {
    this.total += chunk.length;
    if (this.#size + chunk.length > this.#store.length) this.#makeRoom(Math.min(chunk.length, KEPT_BYTES));
    const skipped = Math.max(0, this.#size + chunk.length - this.#store.length);
    this.#size += chunk.copy(this.#store, this.#size, skipped);
  }

  /** Makes room for `coming` bytes by dropping the oldest. The store is twice the size needed, so this is rare. */
  #makeRoom(coming: number): void {
    const old = this.#store;
    const staying = Math.min(this.#size, KEPT_BYTES - coming);
    if (2 * (staying + coming) > old.length) this.#store = Buffer.allocUnsafe(2 * (staying + coming));
    this.#size = old.copy(this.#store, 0, this.#size - staying, this.#size);
  }

  /** The last few lines of what came after `since` bytes, as plain text. */
  text(hide: Hide, since = 0): string {
    const skipped = Math.max(0, this.#size - (this.total - since));
    let text = this.#store.toString('utf8', skipped, this.#size);
    // The cut may have halved a secret, which would then not be recognised.
    if (this.total - since > this.#size) text = text.replace(/^[^\n]*\n(?=.)/s, '');
    const plain = hide(stripVTControlCharacters(hide(text)))
      .replace(/\r+\n?/g, '\n')
      .replace(/[^\P{Cc}\n\t]/gu, '');
    const shown = lastLines(plain);
    const start = plain.lastIndexOf('\n', plain.trimEnd().length - shown.length) + 1;
    // A long stack would push out the error that it belongs to.
    return STARTS_IN_STACK.test(plain.slice(start)) ? lastLines(plain.replace(LONG_STACK, '$1    …\n')) : shown;
  }

  lastLine(hide: Hide): string {
    return this.text(hide).replace(/^.*\n/s, '').replaceAll('\t', ' ');
  }
}

function lastLines(text: string): string {
  const whole = text.trimEnd();
  // A CI runner masks only whole values, so no word is cut.
  const isCut = /\S/.test(whole.at(-SHOWN_CHARACTERS - 1) ?? '');
  const end = whole.slice(-SHOWN_CHARACTERS);
  return (isCut ? end.replace(/^\S*\s+(?=\S)/, '') : end).split('\n').slice(-SHOWN_LINES).join('\n');
}
