import { Mistake } from '../state/jumps.ts';
import { compareBytes } from '../text/bytes.ts';
import { BINARY_TEST, NUMBER_TEST, UNARY_TEST } from '../tree/names.ts';
import { type Invocation, integerIn } from './invocation.ts';
import { compareFiles, compareNumbers, holdsUnary } from './test-operators.ts';

const DEEPEST = 500;

/** `test` and `[`. */
export function test(call: Invocation): number {
  let end = call.args.length;
  if (call.name === '[' && call.args[--end] !== ']') throw new Mistake("missing `]'", 2);
  return call.shell.answer(new TestReader(call, end).whole());
}

/** Up to four arguments, their number says which are operators. Beyond that they are parsed. */
class TestReader {
  readonly #call: Invocation;
  readonly #end: number;
  #at = 0;

  constructor(call: Invocation, end: number) {
    this.#call = call;
    this.#end = end;
  }

  whole(): boolean {
    const holds = this.#counted(this.#end, 0);
    if (this.#at < this.#end) throw new Mistake('too many arguments', 2);
    return holds;
  }

  /** The argument so far ahead, unless it is an interpolated value. */
  #operator(ahead = 0): string {
    const at = this.#at + ahead;
    return at < this.#end && !this.#call.isValue(at) ? this.#call.args[at]! : '';
  }

  #take(): string {
    if (this.#at >= this.#end) throw new Mistake('argument expected', 2);
    return this.#call.args[this.#at++]!;
  }

  #eat(operator: string): boolean {
    return this.#operator() === operator && ++this.#at > 0;
  }

  #counted(count: number, depth: number): boolean {
    if (count <= 1) return count === 1 && this.#take() !== '';
    const middle = count === 3 ? this.#operator(1) : '';
    if (BINARY_TEST.test(middle)) return this.#binary();
    if (middle === '-a' || middle === '-o') {
      const [left, , right] = [this.#take(), this.#take(), this.#take()];
      return Boolean(middle === '-a' ? left && right : left || right);
    }
    if (count <= 4 && this.#eat('!')) return !this.#counted(count - 1, depth);
    if (count === 2 && UNARY_TEST.test(this.#operator())) return this.#unary();
    if (count > 2 && count <= 4 && this.#operator(count - 1) === ')' && this.#eat('(')) {
      const holds = this.#counted(count - 2, depth);
      this.#at++;
      return holds;
    }
    if (count > 3) return this.#any(depth);
    throw new Mistake(
      `${this.#call.args[this.#at + count - 2]}: ${count === 2 ? 'unary' : 'binary'} operator expected`,
      2,
    );
  }

  #any(depth: number): boolean {
    let [any, all] = [false, true];
    for (;;) {
      all = this.#term(depth) && all;
      if (this.#eat('-a')) continue;
      if (!this.#eat('-o')) return any || all;
      [any, all] = [any || all, true];
    }
  }

  #term(depth: number): boolean {
    if (depth > DEEPEST) throw new Mistake('it is nested too deeply', 2);
    if (this.#eat('!')) return !this.#term(depth + 1);
    if (this.#eat('(')) {
      const holds = this.#any(depth + 1);
      if (!this.#eat(')')) throw new Mistake("`)' expected", 2);
      return holds;
    }
    const left = this.#end - this.#at;
    if (left >= 3 && BINARY_TEST.test(this.#operator(1))) return this.#binary();
    return left >= 2 && UNARY_TEST.test(this.#operator()) ? this.#unary() : this.#take() !== '';
  }

  #unary(): boolean {
    return holdsUnary(this.#call.shell, this.#take(), this.#take(), this.#call.isLiteral(this.#at - 1));
  }

  #binary(): boolean {
    const [left, operator, right] = [this.#take(), this.#take(), this.#take()];
    if (operator === '=' || operator === '==' || operator === '!=') return (left === right) !== (operator === '!=');
    if (NUMBER_TEST.test(operator)) return compareNumbers(numberIn(left), operator, numberIn(right));
    if (operator.length === 1) return compareBytes(left, right) === (operator === '<' ? -1 : 1);
    return compareFiles(this.#call.shell, left, operator, right);
  }
}

function numberIn(text: string): bigint {
  const number = integerIn(text);
  if (number === undefined) throw new Mistake(`${text}: integer expression expected`, 2);
  return number;
}
