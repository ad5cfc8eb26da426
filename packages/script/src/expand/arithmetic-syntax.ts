import { Mistake } from '../state/jumps.ts';
import { UNKNOWN } from '../state/unknown.ts';
import { Recent } from '../text/recent.ts';

export interface Target {
  readonly kind: 'variable';
  readonly name: string;
  readonly subscript: string | undefined;
}

export type Expression =
  | Target
  | { readonly kind: 'number'; readonly value: bigint }
  | { readonly kind: 'unary'; readonly operator: string; readonly operand: Expression }
  | { readonly kind: 'binary'; readonly operator: string; readonly left: Expression; readonly right: Expression }
  | { readonly kind: 'choice'; readonly test: Expression; readonly yes: Expression; readonly no: Expression }
  /** `operator` is that of `+=` and its kin. `x++` is `x += 1`, and gives the old value. */
  | {
      readonly kind: 'assign';
      readonly target: Target;
      readonly operator: string;
      readonly value: Expression;
      readonly givesOld?: true;
    };

/** Loosest first. */
const LEVELS = [',', '=', '?', '||', '&&', '|', '^', '&', '== !=', '< <= > >=', '<< >>', '+ -', '* / %', '**'];
const LEVEL_OF = new Map(
  LEVELS.flatMap((operators, level) => operators.split(' ').map((operator) => [operator, level])),
);
const OPERATOR = /\*\*|&&|\|\||<<=?|>>=?|[-+*/%&|^<>=!]=?|[?,]/y;
const ASSIGNS = /^([-+*/%&|^]|<<|>>)?=$/;
const NAME = new RegExp(`[A-Za-z_${UNKNOWN}][\\w${UNKNOWN}]*`, 'y');
const DIGITS = '0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ@_';
const DEEPEST = 400;
const ONE: Expression = { kind: 'number', value: 1n };

const recent = new Recent<Expression>();

export function parseArithmetic(text: string): Expression {
  return recent.get(text, () => new ArithmeticReader(text).whole());
}

class ArithmeticReader {
  readonly #text: string;
  #at = 0;
  #depth = 0;

  constructor(text: string) {
    this.#text = text;
  }

  whole(): Expression {
    if (this.#take(/$/y) !== undefined) return { kind: 'number', value: 0n };
    const expression = this.#from(0);
    return this.#take(/$/y) === undefined ? this.#fail('syntax error in expression') : expression;
  }

  #take(pattern: RegExp): string | undefined {
    const text = this.#text;
    while (text[this.#at] === ' ' || text[this.#at] === '\n' || text[this.#at] === '\t') this.#at++;
    pattern.lastIndex = this.#at;
    if (!pattern.test(text)) return undefined;
    const found = text.slice(this.#at, pattern.lastIndex);
    this.#at = pattern.lastIndex;
    return found;
  }

  #fail(problem: string): never {
    throw new Mistake(`${this.#text.trim()}: ${problem} (error token is "${this.#text.slice(this.#at)}")`);
  }

  /** Reads operators of this level and tighter ones. */
  #from(least: number): Expression {
    if (++this.#depth > DEEPEST) this.#fail('expression recursion level exceeded');
    let left = this.#operand();
    for (
      let start = this.#at, operator = this.#take(OPERATOR);
      operator;
      start = this.#at, operator = this.#take(OPERATOR)
    ) {
      const level = LEVEL_OF.get(ASSIGNS.test(operator) ? '=' : operator) ?? -1;
      if (level < least) {
        this.#at = start;
        break;
      }
      if (operator === '?') {
        const yes = this.#from(0);
        if (!this.#take(/:/y)) this.#fail("`:' expected for conditional expression");
        left = { kind: 'choice', test: left, yes, no: this.#from(level) };
      } else if (LEVELS[level] !== '=') {
        left = { kind: 'binary', operator, left, right: this.#from(operator === '**' ? level : level + 1) };
      } else if (left.kind !== 'variable') this.#fail('attempted assignment to non-variable');
      else left = { kind: 'assign', target: left, operator: operator.slice(0, -1), value: this.#from(level) };
    }
    this.#depth--;
    return left;
  }

  #operand(): Expression {
    const number = this.#take(/\d[\w@#]*/y);
    if (number) return { kind: 'number', value: this.#number(number) };
    const before = this.#take(/(\+\+|--)(?=\s*[A-Za-z_])/y);
    const target = this.#target();
    if (target) {
      const step = before ?? this.#take(/\+\+|--/y);
      return step
        ? { kind: 'assign', target, operator: step[0]!, value: ONE, ...(!before && { givesOld: true }) }
        : target;
    }
    const operator = this.#take(/[-+!~(]/y) ?? this.#fail('syntax error: operand expected');
    if (operator !== '(') return { kind: 'unary', operator, operand: this.#from(LEVELS.length) };
    const inner = this.#from(0);
    return this.#take(/\)/y) ? { kind: 'unary', operator: '+', operand: inner } : this.#fail("missing `)'");
  }

  #target(): Target | undefined {
    const name = this.#take(NAME);
    if (!name) return undefined;
    const text = this.#text;
    if (text[this.#at] !== '[') return { kind: 'variable', name, subscript: undefined };
    const end = subscriptEnd(text, this.#at);
    if (end < 0) this.#fail('bad array subscript');
    const subscript = text.slice(this.#at + 1, end);
    this.#at = end + 1;
    return { kind: 'variable', name, subscript };
  }

  #number(written: string): bigint {
    if (/^[1-9]\d*$/.test(written)) return BigInt.asIntN(64, BigInt(written));
    const [, prefix = '', digits = ''] = /^(0[xX]|0|\d+#)?(.*)/.exec(written)!;
    const base = prefix === '' ? 10 : prefix === '0' ? 8 : prefix.endsWith('#') ? Number.parseInt(prefix, 10) : 16;
    if (base < 2 || base > 64) this.#fail('invalid arithmetic base');
    if (prefix.endsWith('#') && !digits) this.#fail('invalid integer constant');
    let value = 0n;
    for (const char of base <= 36 ? digits.toLowerCase() : digits) {
      const digit = DIGITS.indexOf(char);
      if (digit < 0 || digit >= base) this.#fail('value too great for base');
      value = BigInt.asIntN(64, value * BigInt(base) + BigInt(digit));
    }
    return value;
  }
}

/** Where the `]` for the `[` at `start` is, or -1. */
export function subscriptEnd(text: string, start: number): number {
  for (let at = start, open = 0; at >= 0 && at < text.length; at++) {
    const char = text[at]!;
    if (char === '\\') at++;
    else if ((char === "'" || char === '"') && text.includes(char, at + 1)) at = text.indexOf(char, at + 1);
    else if (char === '[') open++;
    else if (char === ']' && --open === 0) return at;
  }
  return -1;
}
