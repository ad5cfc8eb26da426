import type { StringDecoder } from 'node:string_decoder';
import { LimitError } from '../errors/errors.ts';
import type { Limits } from './limits.ts';

interface SplitOptions {
  /** Without a separator, lines end in LF or CRLF. */
  readonly separator?: string;
  /** 'latin1' keeps every byte as it is. */
  readonly encoding?: 'utf8' | 'latin1';
  /** A line that outgrows the limit is broken there, and is no error. */
  readonly breaksLong?: boolean;
}

/** Cuts chunks into lines, in time linear in the input however long a line is. */
export class LineSplitter {
  readonly #limit: number;
  readonly #separator: string;
  readonly #dropsCR: boolean;
  readonly #breaksLong: boolean;
  readonly #encoding: BufferEncoding;
  readonly #decoder: StringDecoder;
  /** The unfinished line, which is not searched again, and its last characters, which may begin a separator. */
  #held = '';
  #heldBytes = 0;
  #edge = '';

  constructor(limits: Limits, { separator, encoding = 'utf8', breaksLong = false }: SplitOptions = {}) {
    this.#breaksLong = breaksLong;
    this.#limit = limits.lineBytes;
    this.#separator = separator ?? '\n';
    this.#dropsCR = separator === undefined;
    this.#encoding = encoding;
    this.#decoder = new (process.getBuiltinModule('node:string_decoder').StringDecoder)(encoding);
  }

  push(chunk: Buffer): string[] {
    const text = this.#edge + this.#decoder.write(chunk);
    const lines = text.split(this.#separator);
    const rest = lines.pop()!;
    if (lines.length > 0) {
      const mayBeTooLong = this.#heldBytes + chunk.length > this.#limit;
      lines[0] = this.#held + lines[0];
      if (this.#dropsCR && (lines[0].endsWith('\r') || text.includes('\r'))) {
        for (const [index, line] of lines.entries()) if (line.endsWith('\r')) lines[index] = line.slice(0, -1);
      }
      if (mayBeTooLong) for (const line of lines) this.#check(Buffer.byteLength(line, this.#encoding));
      this.#held = '';
      this.#heldBytes = 0;
    }
    const searched = rest.slice(0, Math.max(0, rest.length - this.#separator.length + 1));
    this.#edge = rest.slice(searched.length);
    this.#held += searched;
    this.#heldBytes += Buffer.byteLength(searched, this.#encoding);
    if (this.#breaksLong && this.#heldBytes > this.#limit) lines.push(...this.finish());
    this.#check(this.#heldBytes);
    return lines;
  }

  /** The last line, if it had no line end. */
  finish(): string[] {
    const last = this.#held + this.#edge + this.#decoder.end();
    [this.#held, this.#edge, this.#heldBytes] = ['', '', 0];
    return last === '' ? [] : [last];
  }

  #check(bytes: number): void {
    if (bytes > this.#limit && !this.#breaksLong) throw new LimitError('lineBytes', this.#limit);
  }
}
