import { quote } from '@pipewright/core/internal';
import { BINARY_TEST, UNARY_TEST, UNSUPPORTED_TEST } from '../tree/names.ts';
import { testOne, testTwo } from './conditions.ts';
import type { Field } from './fields.ts';
import { abort, type Frame } from './frame.ts';

/** `test` and `[ ]`, whose operators are only known once the words are expanded. It throws a SyntaxError for a misuse. */
export class TestCommand {
  readonly #args: readonly Field[];
  readonly #frame: Frame;
  #at = 0;

  constructor(args: readonly Field[], frame: Frame) {
    this.#args = args;
    this.#frame = frame;
  }

  holds(): boolean {
    const answer = this.#byCount(this.#args.length);
    if (this.#at < this.#args.length) throw new SyntaxError('it has too many arguments. Is a variable not in quotes?');
    return answer;
  }

  /** With up to four arguments, POSIX decides by their number. */
  #byCount(count: number): boolean {
    if (count === 0) return false;
    if (count === 1) return this.#take() !== '';
    if (count === 3 && BINARY_TEST.test(this.#peek(1))) return this.#binary();
    if (count === 3 && /^-[ao]$/.test(this.#peek(1))) {
      const [left, operator, right] = [this.#take() !== '', this.#take(), this.#take() !== ''];
      return operator === '-a' ? left && right : left || right;
    }
    if (count <= 4 && this.#skip('!')) return !this.#byCount(count - 1);
    if (count === 2) return this.#unary();
    if (count <= 4 && this.#peek(count - 1) === ')' && this.#skip('(')) {
      const answer = this.#byCount(count - 2);
      this.#at++;
      return answer;
    }
    if (count === 3) throw new SyntaxError(`${quote(this.#args[this.#at + 1]!.text)} is no operator`);
    return this.#any();
  }

  #any(): boolean {
    let answer = this.#all();
    while (this.#skip('-o')) answer = this.#all() || answer;
    return answer;
  }

  #all(): boolean {
    let answer = this.#term();
    while (this.#skip('-a')) answer = this.#term() && answer;
    return answer;
  }

  #term(): boolean {
    if (this.#skip('!')) return !this.#term();
    if (this.#skip('(')) {
      const answer = this.#any();
      if (!this.#skip(')')) throw new SyntaxError('a ) is missing');
      return answer;
    }
    const left = this.#args.length - this.#at;
    if (left >= 3 && BINARY_TEST.test(this.#peek(1))) return this.#binary();
    const isUnary = UNARY_TEST.test(this.#peek(0)) || UNSUPPORTED_TEST.test(this.#peek(0));
    return left >= 2 && isUnary ? this.#unary() : this.#take() !== '';
  }

  #unary(): boolean {
    const operator = this.#peek(0);
    if (UNSUPPORTED_TEST.test(operator)) abort(`the test ${operator} is not supported`, this.#frame);
    if (!UNARY_TEST.test(operator))
      throw new SyntaxError(`${quote(this.#take())} is no test. Is a variable not in quotes?`);
    this.#at++;
    return testOne(operator, this.#take(), this.#frame.shell);
  }

  #binary(): boolean {
    const [left, operator, right] = [this.#take(), this.#take(), this.#take()];
    return testTwo(operator, left, right, this.#frame.shell, (operand) => {
      const number = /^\s*[-+]?\d+[ \t]*$/.test(operand) ? BigInt(operand.replace('+', '')) : undefined;
      if (number !== undefined && BigInt.asIntN(64, number) === number) return number;
      throw new SyntaxError(`${quote(operand)} is no whole number`);
    });
  }

  /** An argument as a possible operator, which an interpolated value never is. */
  #peek(ahead: number): string {
    const field = this.#args[this.#at + ahead];
    return field && !field.hasValue ? field.text : '';
  }

  #skip(operator: string): boolean {
    const isThere = this.#peek(0) === operator;
    if (isThere) this.#at++;
    return isThere;
  }

  #take(): string {
    const field = this.#args[this.#at++];
    if (!field) throw new SyntaxError('an argument is missing');
    return field.text;
  }
}
