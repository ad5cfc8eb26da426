import { compareFiles, compareNumbers, holdsUnary } from '../built-ins/test-operators.ts';
import { inUnits, matcherFor } from '../expand/operations.ts';
import { isActive, patternOf, textOf } from '../expand/pieces.ts';
import { assignList, calculate, calculateText, integerText } from '../expand/variables.ts';
import { expandArithmetic, expandToPieces, expandToText } from '../expand/words.ts';
import type * as Regex from '../match/regex.ts';
import { Mistake, Refusal } from '../state/jumps.ts';
import { complain } from '../state/output.ts';
import type { Shell } from '../state/shell.ts';
import { type Steps, waitFor } from '../state/steps.ts';
import { NotKnown, UNKNOWN, UNKNOWN_STATUS } from '../state/unknown.ts';
import { asCharacters, compareBytes } from '../text/bytes.ts';
import { NUMBER_TEST } from '../tree/names.ts';
import type { NodeOf, Test, Word } from '../tree/tree.ts';
import { observed } from './events.ts';
import { trace } from './trace.ts';

let regex: typeof Regex | undefined;

/** The value of an expression as text, or UNKNOWN. */
export function* calculateWord(shell: Shell, word: Word): Steps<string> {
  const text = yield* expandArithmetic(shell, word);
  if (shell.options.xtrace) yield* trace(shell, `(( ${text} ))`);
  return calculateText(shell, text);
}

/** `(( ))` */
export function* runArithmetic(shell: Shell, word: Word): Steps<number> {
  const text = yield* expandArithmetic(shell, word);
  if (shell.options.xtrace) yield* trace(shell, `(( ${text} ))`);
  try {
    const value = calculateText(shell, text);
    return value === UNKNOWN ? UNKNOWN_STATUS : shell.answer(value !== '0', 'its value is 0');
  } catch (thrown) {
    if (!(thrown instanceof Mistake) || thrown.endsShell) throw thrown;
    return yield* complain(shell, `((: ${thrown.message}`);
  }
}

/** `[[ ]]` */
export function runCondition(shell: Shell, node: NodeOf<'condition'>): Steps<number> {
  return shell.run.isObserved ? observed(shell, undefined, answer(shell, node)) : answer(shell, node);
}

function* answer(shell: Shell, node: NodeOf<'condition'>): Steps<number> {
  const { testsSubstitutions } = shell;
  shell.testsSubstitutions ||= shell.isTested;
  try {
    const status = yield* statusOf(shell, node.test);
    shell.place = node;
    return status > 0
      ? shell.failWith(status, status > 1 ? 'the regular expression is not valid' : 'the test is false', status === 1)
      : status;
  } catch (thrown) {
    if (thrown instanceof NotKnown) return UNKNOWN_STATUS;
    throw thrown;
  } finally {
    shell.testsSubstitutions = testsSubstitutions;
  }
}

function* statusOf(shell: Shell, test: Test): Steps<number> {
  switch (test.kind) {
    case 'opposite':
      if (test.looksLikePattern && shell.options.extglob)
        throw new Refusal('`[[ !(` under extglob', 'bash takes it for a word, which is always true. Write `[[ ! (`');
      return Number((yield* statusOf(shell, test.test)) === 0);
    case 'all':
    case 'any': {
      let status = 0;
      for (const each of test.tests) {
        status = yield* statusOf(shell, each);
        if ((status === 0) === (test.kind === 'any')) break;
      }
      return status;
    }
    case 'unary': {
      const text = yield* expandToText(shell, test.operand);
      if (shell.options.xtrace) yield* trace(shell, `[[ ${test.operator} ${text || "''"} ]]`);
      const isLiteral = test.operand.parts.every(({ kind }) => kind === 'text');
      return Number(!holdsUnary(shell, test.operator, text, isLiteral));
    }
    case 'binary':
      return yield* compare(shell, test);
  }
}

function* compare(shell: Shell, { operator, left, right }: Test & { kind: 'binary' }): Steps<number> {
  const text = yield* expandToText(shell, left);
  const pieces = yield* expandToPieces(shell, right);
  const other = textOf(pieces);
  if (shell.options.xtrace) yield* trace(shell, `[[ ${text || "''"} ${operator} ${other || "''"} ]]`);
  if (shell.isUnknown(text) || shell.isUnknown(other)) {
    if (operator === '=~') assignList(shell, 'BASH_REMATCH', [UNKNOWN]);
    throw new NotKnown();
  }
  if (operator === '=~')
    return yield* match(
      shell,
      text,
      pieces.map((piece) => (isActive(piece) ? piece.text : piece.text.replace(/\W/gu, '\0$&'))).join(''),
    );
  if (/^(==?|!=)$/.test(operator)) {
    const matches = matcherFor(shell, patternOf(pieces), shell.options.nocasematch, true).matches(inUnits(shell, text));
    return Number(matches === (operator === '!='));
  }
  if (operator === '<' || operator === '>') return Number(compareBytes(text, other) !== (operator === '<' ? -1 : 1));
  if (!NUMBER_TEST.test(operator)) return Number(!compareFiles(shell, text, operator, other));
  const numberOf = (word: Word, expanded: string): bigint =>
    calculate(shell, word.parts.every(({ kind }) => kind === 'text') ? expanded : integerText(shell, expanded));
  try {
    return Number(!compareNumbers(numberOf(left, text), operator, numberOf(right, other)));
  } catch (thrown) {
    if (!(thrown instanceof Mistake) || thrown.endsShell) throw thrown;
    return yield* complain(shell, `[[: ${thrown.message}`);
  }
}

function* match(shell: Shell, text: string, marked: string): Steps<number> {
  regex ??= yield* waitFor(import('../match/regex.ts'));
  const groups = regex.matchRegex(inUnits(shell, marked), inUnits(shell, text), shell.options.nocasematch!);
  if (groups === 'unsupported') throw new Refusal('a back-reference, or a count above 999, in a regular expression');
  if (groups === 'invalid') return 2;
  assignList(shell, 'BASH_REMATCH', groups.map(asCharacters));
  return Number(groups.length === 0);
}
