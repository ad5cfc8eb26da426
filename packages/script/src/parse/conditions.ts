import type * as Bash from 'unbash';
import { BINARY_TEST, NUMBER_TEST, UNARY_TEST, USE_SHELL, VARIABLE_NAME, WRITE_NAME_OUT } from '../tree/names.ts';
import { type Condition, literalOf } from '../tree/tree.ts';
import { checkVariable } from './simple-command.ts';
import type { WordReader } from './words.ts';

/** Reads what stands between `[[` and `]]`. */
export function readCondition(test: Bash.TestExpression, reader: WordReader): Condition {
  const { source } = reader;
  const inner = (each: Bash.TestExpression): Condition => source.nested(each.pos, () => readCondition(each, reader));
  const unsupported = (operator: string): never =>
    source.refuse(test.pos, `the test ${operator} is not supported. ${USE_SHELL}`);
  switch (test.type) {
    case 'TestGroup':
      return inner(test.expression);
    case 'TestLogical':
      return { kind: test.operator === '&&' ? 'all' : 'any', conditions: test.operands.map(inner) };
    case 'TestNot':
      return test.negations.length % 2 ? { kind: 'opposite', condition: inner(test.operand) } : inner(test.operand);
    case 'TestUnary':
      if (!UNARY_TEST.test(test.operator)) unsupported(test.operator);
      if (test.operator === '-v' && !VARIABLE_NAME.test(test.operand.text)) source.refuse(test.pos, WRITE_NAME_OUT);
      if (test.operator === '-v') checkVariable(test.operand.text, test.operand.pos, source);
      return { kind: 'unary', operator: test.operator, operand: reader.one(test.operand) };
    case 'TestBinary': {
      const { operator } = test;
      if (operator !== '=~' && !BINARY_TEST.test(operator)) unsupported(operator);
      const left = reader.one(test.left);
      const right = operator === '=~' ? reader.regex(test.right) : reader.one(test.right);
      if (
        NUMBER_TEST.test(operator) &&
        [left, right].some((side) => !/^\s*([-+]?\d+)?\s*$/.test(literalOf(side) ?? ''))
      )
        source.refuse(test.pos, `arithmetic is not supported, so ${operator} needs whole numbers or $variables`);
      return { kind: 'binary', operator, left, right };
    }
  }
}
