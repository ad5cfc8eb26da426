import type { Fields, Invoking, Item } from '../state/interpreter.ts';
import { Mistake } from '../state/jumps.ts';
import type { Shell } from '../state/shell.ts';
import type { Steps } from '../state/steps.ts';

/** Gives its status. One that must wait is a generator. */
export type BuiltIn = (call: Invocation) => number | Steps<number>;

/** One call of a built-in. What it prints is written when it returns, so most need not wait for anything. */
export class Invocation {
  readonly shell: Shell;
  readonly name: string;
  readonly how: Invoking;
  /** Those that `flags` and `shift` have not taken. */
  args: string[];
  output = '';
  readonly complaints: string[] = [];
  readonly #fields: Fields;

  constructor(shell: Shell, fields: Fields, how: Invoking) {
    this.shell = shell;
    this.name = fields.texts[0]!;
    this.args = fields.texts.slice(1);
    this.how = how;
    this.#fields = fields;
  }

  /** An interpolated value is in that argument, so it is no flag or operator. */
  isValue(index: number): boolean {
    return this.#fields.origins[this.#offset + index] === 'value';
  }

  /** That argument is written out in the script. */
  isLiteral(index: number): boolean {
    return this.#fields.origins[this.#offset + index] === 'literal';
  }

  /** The items, if that argument is `name=( … )`. */
  itemsAt(index: number): readonly Item[] | undefined {
    return this.#fields.arrays?.get(this.#offset + index);
  }

  /** The arguments that are left, as a command of their own. */
  rest(): Fields {
    return { texts: this.args, origins: this.#fields.origins.slice(this.#offset) };
  }

  shift(): string | undefined {
    const [first] = this.args;
    this.args = this.args.slice(1);
    return first;
  }

  /** Takes the flags from the front. In `letters`, a colon follows one that has a value. With `plus`, `+x` is the flag `+x`. */
  flags(letters: string, plus = false): Map<string, string> {
    const flags = new Map<string, string>();
    while ((plus ? /^[-+]./s : /^-./s).test(this.args[0] ?? '') && !this.isValue(0)) {
      const word = this.shift()!;
      if (word === '--') break;
      for (let at = 1; at < word.length; at++) {
        const letter = word[at]!;
        if (letter === ':' || !letters.includes(letter)) throw new Mistake(`${word[0]}${letter}: invalid option`, 2);
        const value = letters.includes(`${letter}:`) ? word.slice(at + 1) || this.shift() : '';
        if (value === undefined) throw new Mistake(`-${letter}: option requires an argument`, 2);
        // The last of two flags that exclude each other counts, so their order is kept.
        flags.delete(letter);
        flags.set(word[0] === '+' ? `+${letter}` : letter, value);
        if (letters.includes(`${letter}:`)) break;
      }
    }
    return flags;
  }

  print(line: string): void {
    this.output += `${line}\n`;
  }

  /** Tells of a mistake that does not end the built-in, and gives the status. */
  complain(message: string, status = 1): number {
    this.complaints.push(message);
    return status;
  }

  /** Does something for each argument, and goes on after a mistake. Gives 1 if one failed. */
  each(act: (arg: string, index: number) => boolean | undefined): number {
    let status = 0;
    for (const [index, arg] of this.args.entries()) {
      try {
        if (act(arg, index) === false) status = 1;
      } catch (thrown) {
        if (!(thrown instanceof Mistake) || thrown.endsShell) throw thrown;
        status = this.complain(thrown.message, thrown.status);
      }
    }
    return status;
  }

  get #offset(): number {
    return this.#fields.texts.length - this.args.length;
  }
}

/** A whole number in 64 bits, as built-ins read one. */
export function integerIn(text: string): bigint | undefined {
  if (!/^\s*[-+]?\d+[ \t]*$/.test(text)) return undefined;
  const value = BigInt(text);
  return value === BigInt.asIntN(64, value) ? value : undefined;
}

export function notAName(text: string, status = 1): Mistake {
  return new Mistake(`\`${text}': not a valid identifier`, status);
}
