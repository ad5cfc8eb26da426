import { types } from 'node:util';
import { toBytes, toText, wordOf, wordsOf } from '../flow/byte-strings.ts';
import { resplit } from '../flow/flow.ts';
import * as check from '../stage-model/check.ts';
import { eachBatch } from '../stage-model/kinds.ts';
import type { Stage } from '../stage-model/stage.ts';

/** Options of `columns`. */
export interface ColumnsOptions {
  /** Default: any run of white space. */
  readonly separator?: string | RegExp;
  /** Default: the separator if that is a string, or else a space. */
  readonly join?: string;
}

export function column(number: number): Stage {
  check.whole('the column', number, 1);
  return eachBatch(check.call('column', number), () => (lines) => {
    const picked: string[] = [];
    for (const line of lines) {
      const word = wordOf(line, number);
      if (word !== undefined) picked.push(word);
    }
    return picked;
  });
}

export function columns(wanted: readonly number[], options: ColumnsOptions): Stage {
  const numbers = check.list('the columns', wanted).map((number) => check.whole('a column', number, 1));
  const { separator, join = typeof separator === 'string' ? separator : ' ' } = check.options(
    options,
    'separator',
    'join',
  );
  const split = splitter(separator);
  const glue = toBytes(check.text('join', join));
  const most = Math.min(Math.max(...numbers), 2 ** 31);
  const pick = (line: string): string => {
    const fields = split(line, most);
    return numbers.flatMap((number) => fields[number - 1] ?? []).join(glue);
  };
  return eachBatch(check.call('columns', numbers), () => (lines) => resplit(lines.map(pick)));
}

/** Gives a function that cuts a line into at least its first `most` fields. */
function splitter(separator: ColumnsOptions['separator']): (line: string, most: number) => string[] {
  if (separator === undefined) return wordsOf;
  if (!types.isRegExp(separator)) {
    if (typeof separator !== 'string' || separator === '')
      check.refuse('separator', 'a non-empty string or a RegExp', separator);
    const between = toBytes(separator);
    return (line, most) => line.split(between, most);
  }
  const pattern = new RegExp(separator, `${separator.flags.replace(/[gy]/g, '')}g`);
  if (pattern.test('')) check.refuse('separator', 'a RegExp that does not match empty text', separator);
  // `split` would put the pattern's groups among the fields.
  return (line, most) => {
    const text = toText(line);
    const fields: string[] = [];
    let start = 0;
    for (const { index, 0: found } of text.matchAll(pattern)) {
      if (found === '' && (index === start || index === text.length)) continue;
      if (fields.push(text.slice(start, index)) === most) break;
      start = index + found.length;
    }
    return [...fields, text.slice(start)].map(toBytes);
  };
}
