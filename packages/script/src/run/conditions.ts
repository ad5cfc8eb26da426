import { quote } from '@pipewright/core/internal';
import { NUMBER_TEST } from '../tree/names.ts';
import type { Condition } from '../tree/tree.ts';
import { expand, expandToText } from './expand.ts';
import { compareFiles, testFile } from './file-tests.ts';
import { abort, type Frame } from './frame.ts';
import { isActive, TextPattern, textOf } from './patterns.ts';
import { toRegExp } from './regex.ts';
import type { Shell } from './shell.ts';

/** `[[ ]]` */
export async function holds(condition: Condition, frame: Frame): Promise<boolean> {
  switch (condition.kind) {
    case 'opposite':
      return !(await holds(condition.condition, frame));
    case 'all':
    case 'any': {
      const decides = condition.kind === 'any';
      for (const each of condition.conditions) if ((await holds(each, frame)) === decides) return decides;
      return !decides;
    }
    case 'unary':
      return testOne(condition.operator, await expandToText(condition.operand, frame), frame.shell);
    case 'binary':
      return compare(condition, frame);
  }
}

async function compare({ operator, left, right }: Condition & { kind: 'binary' }, frame: Frame): Promise<boolean> {
  const text = await expandToText(left, frame);
  const pieces = await expand(right, frame);
  if (operator === '=~') {
    const pattern = toRegExp(pieces) ?? abort(`the expression ${quote(textOf(pieces))} is not supported`, frame);
    return pattern.test(text);
  }
  if (/^(==?|!=)$/.test(operator)) {
    if (pieces.some((piece) => isActive(piece) && /[?*+@!]\(/.test(piece.text)))
      abort(`the extended pattern ${quote(textOf(pieces))} is not supported. Quote it to compare it as text`, frame);
    return new TextPattern(pieces).matches(text) === (operator !== '!=');
  }
  return testTwo(operator, text, textOf(pieces), frame.shell, (operand) => {
    // bash would evaluate anything else as arithmetic. A leading zero means octal there.
    const [, sign, digits = '0'] =
      /^\s*(?:([-+]?)(0[0-7]*|[1-9]\d{0,17}))?\s*$/.exec(operand) ??
      abort(`${quote(operand)} is no whole number, and arithmetic is not supported`, frame);
    return BigInt(digits.replace(/^0(?=.)/, '0o')) * (sign === '-' ? -1n : 1n);
  });
}

export function testOne(operator: string, operand: string, shell: Shell): boolean {
  if (operator === '-n' || operator === '-z') return (operand === '') === (operator === '-z');
  return operator === '-v'
    ? operand !== '?' && shell.read(operand) !== undefined
    : testFile(operator, shell.pathOf(operand));
}

export function testTwo(
  operator: string,
  left: string,
  right: string,
  shell: Shell,
  toNumber: (operand: string) => bigint,
): boolean {
  if (/^-(nt|ot|ef)$/.test(operator)) return compareFiles(operator, shell.pathOf(left), shell.pathOf(right));
  const order = NUMBER_TEST.test(operator)
    ? Math.sign(Number(toNumber(left) - toNumber(right)))
    : Buffer.compare(Buffer.from(left), Buffer.from(right));
  const holdsFor =
    order < 0
      ? ['<', '!=', '-lt', '-le', '-ne']
      : order > 0
        ? ['>', '!=', '-gt', '-ge', '-ne']
        : ['=', '==', '-eq', '-le', '-ge'];
  return holdsFor.includes(operator);
}
