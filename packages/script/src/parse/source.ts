import { printable } from '@pipewright/core/internal';
import type { Slot } from '../tree/tree.ts';

export const MOST_CHARACTERS = 100_000;
export const DEEPEST = 50;
export const MOST_WORDS = 100_000;

/** Unicode keeps these characters for a program's own use. To the parser they are letters of a word. */
const RESERVED = /[\uFDD0-\uFDD3]/;
export const VALUE_MARK = /\uFDD0(\d+)\uFDD1/g;
const SHOWN_VALUE = '${…}';
const SHOWN_AROUND = 60;

/** The text of a template while it is being parsed, with a mark in the place of each value. */
export class Source {
  readonly text: string;
  readonly slots: Slot[];
  readonly #lineStarts = [0];
  #depth = 0;
  #words = 0;

  constructor(pieces: readonly string[]) {
    this.text = pieces.map((piece, index) => (index > 0 ? `\uFDD0${index - 1}\uFDD1` : '') + piece).join('');
    this.slots = pieces.slice(1).map(() => 'comment');
    for (const { index } of this.text.slice(0, MOST_CHARACTERS).matchAll(/\n/g)) this.#lineStarts.push(index + 1);
    if (this.text.length > MOST_CHARACTERS) {
      this.refuse(MOST_CHARACTERS, `a template may have at most ${MOST_CHARACTERS} characters. Interpolate long text`);
    }
    const unmarked = pieces.map((piece, index) => (index > 0 ? `_${index - 1}_` : '') + piece).join('');
    const forbidden = Math.max(unmarked.search(RESERVED), unmarked.indexOf('\0'));
    if (forbidden >= 0) this.refuse(forbidden, 'NUL, and U+FDD0 to U+FDD3, cannot stand in the text');
  }

  lineAt(position: number): number {
    let [low, high] = [0, this.#lineStarts.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (this.#lineStarts[middle]! <= position) low = middle;
      else high = middle;
    }
    return low + 1;
  }

  lines(): string[] {
    return shown(this.text).split('\n');
  }

  /** Throws, and shows the place. */
  refuse(position: number, problem: string): never {
    const line = this.lineAt(position);
    const before = shown(this.text.slice(this.#lineStarts[line - 1], position));
    const after = shown(this.text.slice(position, position + SHOWN_AROUND).split('\n')[0]!);
    const lead = printable(before.trimStart().slice(-SHOWN_AROUND));
    const excerpt = `  ${lead}${printable(after)}\n  ${' '.repeat(lead.length)}^`;
    throw new SyntaxError(`line ${line}, column ${before.length + 1}: ${problem}\n${excerpt}`);
  }

  /** Reads something that stands within something else. */
  nested<Read>(position: number, read: () => Read): Read {
    if (++this.#depth > DEEPEST) this.refuse(position, `a template may be nested at most ${DEEPEST} levels deep`);
    const result = read();
    this.#depth--;
    return result;
  }

  countWords(position: number, count: number): void {
    this.#words += count;
    if (this.#words > MOST_WORDS) this.refuse(position, `braces may make at most ${MOST_WORDS} words in a template`);
  }
}

function shown(text: string): string {
  return text.replace(VALUE_MARK, SHOWN_VALUE);
}
