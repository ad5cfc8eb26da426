import { toBytes, wordOf, wordsOf } from '../flow/byte-strings.ts';
import { resplit } from '../flow/flow.ts';
import * as check from '../stage-model/check.ts';
import { eachBatch } from '../stage-model/kinds.ts';
import type { Stage } from '../stage-model/stage.ts';

/** Options of `columns`. */
export interface ColumnsOptions {
  /** Default: any run of white space. */
  readonly separator?: string;
  /** Default: the separator, or a space. */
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
  const { separator, join = separator ?? ' ' } = check.options(options, 'separator', 'join');
  const between = separator === undefined ? separator : toBytes(check.nonEmpty('separator', separator));
  const glue = toBytes(check.text('join', join));
  const most = Math.min(Math.max(...numbers), 2 ** 31);
  const pick = (line: string): string => {
    const fields = between === undefined ? wordsOf(line, most) : line.split(between, most);
    return numbers.flatMap((number) => fields[number - 1] ?? []).join(glue);
  };
  return eachBatch(check.call('columns', numbers), () => (lines) => resplit(lines.map(pick)));
}
