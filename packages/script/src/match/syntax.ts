/** Says whether one character fits. */
export type CharTest = (char: string) => boolean;

export const STAR = Symbol('star');

/** `@(a|b)` and its kin. */
export interface Group {
  readonly operator: string;
  readonly choices: readonly (readonly Item[])[];
}

export type Item = string | CharTest | typeof STAR | Group;

export interface PatternOptions {
  readonly isExtended: boolean;
  readonly ignoresCase: boolean;
}

/** The POSIX classes, as the insides of a JavaScript or RE2 class. */
export const CLASSES: Readonly<Record<string, string>> = {
  alnum: '\\p{L}0-9',
  alpha: '\\p{L}',
  ascii: '\\x00-\\x7f',
  blank: ' \\t',
  cntrl: '\\p{Cc}',
  digit: '0-9',
  graph: '\\p{L}\\p{M}\\p{N}\\p{P}\\p{S}',
  lower: '\\p{Ll}',
  print: '\\p{L}\\p{M}\\p{N}\\p{P}\\p{S}\\p{Zs}',
  punct: '\\p{P}\\p{S}',
  space: ' \\t-\\r',
  upper: '\\p{Lu}',
  word: '\\p{L}0-9_',
  xdigit: '0-9A-Fa-f',
};

const DEEPEST = 100;
const ORDINARY = /[^\\*?[+@!|()]+/y;
const SET_ITEM = /\[:(\w*):\]|\[([.=])(.)\2\]|\\?(.)/suy;

/** Makes text stand for itself in a pattern. */
export function escapePattern(text: string): string {
  return text.replace(/[\\*?[\]()|+@!^:-]/g, '\\$&');
}

export function readPattern(pattern: string, options: PatternOptions): Item[] {
  return new PatternReader(pattern, options).items(0);
}

class PatternReader {
  readonly #text: string;
  readonly #options: PatternOptions;
  #at = 0;

  constructor(text: string, options: PatternOptions) {
    this.#text = text;
    this.#options = options;
  }

  items(depth: number): Item[] {
    const items: Item[] = [];
    let open = 0;
    for (let char = this.#text[this.#at]; char !== undefined; char = this.#text[this.#at]) {
      if (depth > 0 && open === 0 && (char === '|' || char === ')')) break;
      const item = this.#group(depth) ?? this.#item();
      if (char === '(') open++;
      else if (char === ')') open--;
      const last = items.at(-1);
      if (typeof item !== 'string') items.push(item);
      else if (this.#options.ignoresCase)
        for (const each of item.toLowerCase()) items.push((given) => given.toLowerCase() === each);
      else if (typeof last === 'string') items[items.length - 1] = last + item;
      else items.push(item);
    }
    return items;
  }

  #take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.#at;
    const found = pattern.exec(this.#text);
    if (found) this.#at = pattern.lastIndex;
    return found;
  }

  #item(): Item {
    const ordinary = this.#take(ORDINARY);
    if (ordinary) return ordinary[0];
    const char = this.#text[this.#at++]!;
    if (char === '\\') return this.#take(/./suy)?.[0] ?? char;
    if (char === '*') return STAR;
    if (char === '?') return () => true;
    return (char === '[' && this.#set()) || char;
  }

  #group(depth: number): Group | undefined {
    const start = this.#at;
    if (!this.#options.isExtended || depth >= DEEPEST || !this.#closes() || !this.#take(/[?*+@!]\(/y)) return undefined;
    const choices = [this.items(depth + 1)];
    while (this.#text[this.#at++] === '|') choices.push(this.items(depth + 1));
    return { operator: this.#text[start]!, choices };
  }

  /** A group that is never closed is plain text. */
  #closes(): boolean {
    const text = this.#text;
    if (text[this.#at + 1] !== '(') return false;
    for (let at = this.#at + 1, open = 0; at < text.length; at++) {
      if (text[at] === '\\') at++;
      else if (text[at] === '(') open++;
      else if (text[at] === ')' && --open === 0) return true;
    }
    return false;
  }

  /** Reads from after a `[`, if that starts a set. */
  #set(): CharTest | undefined {
    const start = this.#at;
    if (!this.#text.includes(']', start)) return undefined;
    const isNegated = this.#take(/[!^]/y) !== null;
    const tests: CharTest[] = [];
    const codeOf = (found: RegExpExecArray): number => (found[3] ?? found[4] ?? '\0').codePointAt(0)!;
    for (let found = this.#take(SET_ITEM); found; found = this.#take(SET_ITEM)) {
      if (found[1] !== undefined) tests.push(classTest(found[1]));
      else {
        const low = codeOf(found);
        const high = this.#take(/-(?=[^\]])/y) ? codeOf(this.#take(SET_ITEM)!) : low;
        const fits = (char: string): boolean => char.codePointAt(0)! >= low && char.codePointAt(0)! <= high;
        tests.push(this.#options.ignoresCase ? (char) => fits(char.toLowerCase()) || fits(char.toUpperCase()) : fits);
      }
      if (this.#take(/\]/y)) return (char) => tests.some((test) => test(char)) !== isNegated;
    }
    this.#at = start;
    return undefined;
  }
}

function classTest(name: string): CharTest {
  const members = new RegExp(`[${Object.hasOwn(CLASSES, name) ? CLASSES[name] : ''}]`, 'u');
  return (char) => members.test(char);
}

/** The character after a position or, going backwards, before it. Empty at the end. */
export function charFrom(text: string, at: number, direction: 1 | -1): string {
  const start = direction > 0 ? at : at - 2;
  if (start >= 0 && text.codePointAt(start)! > 0xffff) return text.slice(start, start + 2);
  return text[direction > 0 ? at : at - 1] ?? '';
}

/** A pattern, ready to match text without going back over it. */
export interface Matcher {
  matches(text: string): boolean;
  /** Where the shortest or longest match from `start` ends, or -1. */
  reach(text: string, start: number, direction: 1 | -1, isLongest: boolean): number;
  /** The first and longest match at or after `from`. */
  find(text: string, from: number): [start: number, end: number] | undefined;
}
