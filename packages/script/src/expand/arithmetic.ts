import { Mistake, Refusal } from '../state/jumps.ts';
import { NotKnown, UNKNOWN } from '../state/unknown.ts';
import { type Expression, parseArithmetic, type Target } from './arithmetic-syntax.ts';

/** The variables of an expression. */
export interface Operands {
  /** A variable's text is itself an expression, unless it could be an interpolated value. */
  readonly readsOnlyIntegers: boolean;
  /** Works out the subscript, once. */
  find(target: Target): { read(): string | undefined; write(text: string): void };
}

export const INTEGER = /^\s*(?:[-+]?(?:\d+|0[xX][\da-fA-F]+))?\s*$/;
const DECIMAL = /^(?:0|-?[1-9]\d{0,17})$/;
const DEEPEST = 200;

export function notAnInteger(what: string): Refusal {
  return new Refusal(`in a template, arithmetic on ${what}, which is no integer,`);
}

const truth = (isSo: boolean): bigint => (isSo ? 1n : 0n);

const BINARY: Record<string, (a: bigint, b: bigint) => bigint> = {
  ',': (_, b) => b,
  '': (_, b) => b,
  '|': (a, b) => a | b,
  '^': (a, b) => a ^ b,
  '&': (a, b) => a & b,
  '==': (a, b) => truth(a === b),
  '!=': (a, b) => truth(a !== b),
  '<': (a, b) => truth(a < b),
  '<=': (a, b) => truth(a <= b),
  '>': (a, b) => truth(a > b),
  '>=': (a, b) => truth(a >= b),
  '<<': (a, b) => a << (b & 63n),
  '>>': (a, b) => a >> (b & 63n),
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / divisor(b),
  '%': (a, b) => a % divisor(b),
  '**': power,
};

function divisor(value: bigint): bigint {
  if (value === 0n) throw new Mistake('division by 0');
  return value;
}

function power(base: bigint, exponent: bigint): bigint {
  if (exponent < 0n) throw new Mistake('exponent less than 0');
  if (exponent === 0n) return 1n;
  const half = power(base, exponent / 2n);
  return BigInt.asIntN(64, half * half * (exponent % 2n ? base : 1n));
}

let depth = 0;

/** Works out an expression in 64 bits. Throws a Mistake, or NotKnown in a dry run. */
export function evaluate(text: string, operands: Operands): bigint {
  if (DECIMAL.test(text)) return BigInt(text);
  if (depth >= DEEPEST) throw new Mistake(`${text}: expression recursion level exceeded`);
  const expression = parseArithmetic(text);
  depth++;
  try {
    return compute(expression, operands);
  } catch (thrown) {
    if (thrown instanceof NotKnown) forgetAssigned(expression, operands);
    throw thrown;
  } finally {
    depth--;
  }
}

function compute(expression: Expression, operands: Operands): bigint {
  switch (expression.kind) {
    case 'number':
      return expression.value;
    case 'variable':
      if (expression.name.includes(UNKNOWN)) throw new NotKnown();
      return valueOfText(operands.find(expression).read(), expression, operands);
    case 'unary': {
      const { operator } = expression;
      const value = compute(expression.operand, operands);
      return operator === '!'
        ? truth(!value)
        : operator === '~'
          ? ~value
          : operator === '-'
            ? BigInt.asIntN(64, -value)
            : value;
    }
    case 'choice':
      return compute(compute(expression.test, operands) ? expression.yes : expression.no, operands);
    case 'binary': {
      const { operator, right } = expression;
      const left = compute(expression.left, operands);
      if (operator === '&&') return truth(left !== 0n && compute(right, operands) !== 0n);
      if (operator === '||') return truth(left !== 0n || compute(right, operands) !== 0n);
      return BigInt.asIntN(64, BINARY[operator]!(left, compute(right, operands)));
    }
    case 'assign': {
      const { target, operator, givesOld } = expression;
      const early = operator ? operands.find(target) : undefined;
      const old = early ? valueOfText(early.read(), target, operands) : 0n;
      const value = BigInt.asIntN(64, BINARY[operator]!(old, compute(expression.value, operands)));
      (early ?? operands.find(target)).write(String(value));
      return givesOld ? old : value;
    }
  }
}

function valueOfText(text: string | undefined, { name }: Target, operands: Operands): bigint {
  if (!text) return 0n;
  if (operands.readsOnlyIntegers && !INTEGER.test(text)) throw notAnInteger(`the variable ${name}`);
  return evaluate(text, operands);
}

/** What an expression would have assigned is not known either. */
function forgetAssigned(expression: Expression, operands: Operands): void {
  if (expression.kind === 'assign') operands.find({ ...expression.target, subscript: undefined }).write(UNKNOWN);
  for (const inner of Object.values(expression))
    if (typeof inner === 'object') forgetAssigned(inner as Expression, operands);
}
