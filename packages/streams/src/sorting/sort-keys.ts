import { numberKey } from './number-key.ts';

// The sorter knows only byte order. So a line is sorted behind its key and a NUL, which sorts before all that a key holds.

const END = '\0';
const PLACE_DIGITS = 10;
const LAST_PLACE = 36 ** PLACE_DIGITS - 1;

export interface KeyRules {
  /** The part of a line that counts. */
  readonly fieldOf: (line: string) => string;
  readonly numeric: boolean;
  readonly unique: boolean;
  readonly reverse: boolean;
}

/** Puts keys before the lines of one run, and takes them off again once they are sorted. */
export class SortKeys {
  readonly #rules: KeyRules;
  #count = 0;
  #lastKey: string | undefined;

  constructor(rules: KeyRules) {
    this.#rules = rules;
  }

  add(lines: readonly string[]): string[] {
    const { fieldOf, numeric, unique } = this.#rules;
    return lines.map((line) => {
      const field = fieldOf(line);
      // Among equal keys the whole line decides. With `unique` the first in the input must come first, as it is kept.
      return (numeric ? numberKey(field) : withoutNul(field)) + END + (unique ? this.#nextPlace() : '') + line;
    });
  }

  remove(keyed: readonly string[]): string[] {
    if (!this.#rules.unique) return keyed.map((each) => each.slice(each.indexOf(END) + 1));
    return keyed.flatMap((each) => {
      const key = each.slice(0, each.indexOf(END));
      if (key === this.#lastKey) return [];
      this.#lastKey = key;
      return each.slice(key.length + 1 + PLACE_DIGITS);
    });
  }

  #nextPlace(): string {
    const place = this.#count++;
    return (this.#rules.reverse ? LAST_PLACE - place : place).toString(36).padStart(PLACE_DIGITS, '0');
  }
}

/** This keeps the order of the bytes. */
function withoutNul(field: string): string {
  return field.includes(END) || field.includes('\x01')
    ? field.replaceAll('\x01', '\x01\x02').replaceAll(END, '\x01\x01')
    : field;
}
