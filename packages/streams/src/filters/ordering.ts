import { bufferOf, toBytes, wordOf } from '../flow/byte-strings.ts';
import type { Batches } from '../flow/flow.ts';
import { batchesOf } from '../flow/flow.ts';
import { byFrequency } from '../sorting/frequency.ts';
import { SortKeys } from '../sorting/sort-keys.ts';
import { Sorter } from '../sorting/sorter.ts';
import * as check from '../stage-model/check.ts';
import { lineFilter, PURE } from '../stage-model/kinds.ts';
import { filter, type Stage } from '../stage-model/stage.ts';

/** Options of `sort`. */
export interface SortOptions {
  readonly reverse?: boolean;
  /** By the number that each line starts with, as `sort -n`. A line without one counts as 0. */
  readonly numeric?: boolean;
  /** Sorts by this column, counting from 1, as `sort -b -k2,2`. Lines with equal columns are in the order of the whole line. */
  readonly column?: number;
  /** What stands between columns, as `sort -t`. Default: any run of white space. */
  readonly separator?: string;
  /** Keeps only the first of the lines that sort as equal, as `sort -u`. */
  readonly unique?: boolean;
}

const UNIQ_COUNT_WIDTH = 7;

/** Sorters that are closed however `work` ends. */
function sorting(label: string, work: (batches: Batches, newSorter: (reverse: boolean) => Sorter) => Batches): Stage {
  return lineFilter(
    label,
    async function* (batches, { context }) {
      const sorters: Sorter[] = [];
      try {
        yield* work(batches, (reverse) => sorters[sorters.push(new Sorter(reverse, context)) - 1]!);
      } finally {
        for (const sorter of sorters) sorter.close();
      }
    },
    PURE,
  );
}

export function freq(): Stage {
  return sorting('freq()', (batches, newSorter) => byFrequency(batches, () => newSorter(false)));
}

export function sort(options: SortOptions): Stage {
  check.options(options, 'reverse', 'numeric', 'column', 'separator', 'unique');
  const { reverse = false, numeric = false, unique = false, column } = options;
  const rules = { fieldOf: columnReader(options), numeric, unique, reverse };
  return sorting('sort()', async function* (batches, newSorter) {
    const sorter = newSorter(reverse);
    const keys = numeric || unique || column !== undefined ? new SortKeys(rules) : undefined;
    for await (const lines of batches) sorter.add(keys?.add(lines) ?? lines);
    for (const lines of sorter.sorted()) yield keys?.remove(lines) ?? lines;
  });
}

function columnReader({ column, separator }: SortOptions): (line: string) => string {
  if (column === undefined) {
    if (separator !== undefined) throw new TypeError('separator needs a column to sort by');
    return (line) => line;
  }
  const number = Math.min(check.whole('column', column, 1), 2 ** 31);
  if (separator === undefined) return (line) => wordOf(line, number) ?? '';
  const between = toBytes(check.nonEmpty('separator', separator));
  return (line) => line.split(between, number)[number - 1] ?? '';
}

export function uniq(options: { readonly count?: boolean }): Stage {
  const { count } = check.options(options, 'count');
  return lineFilter(
    'uniq()',
    async function* (batches) {
      let previous: string | undefined;
      let times = 0;
      const counted = (): string => `${String(times).padStart(UNIQ_COUNT_WIDTH)} ${previous}`;
      for await (const lines of batches) {
        const output: string[] = [];
        for (const line of lines) {
          if (line !== previous) {
            if (!count) output.push(line);
            else if (times > 0) output.push(counted());
            previous = line;
            times = 0;
          }
          times++;
        }
        yield output;
      }
      if (count && times > 0) yield [counted()];
    },
    PURE,
  );
}

export function join(separator: string): Stage {
  const glue = toBytes(check.text('the separator', separator));
  async function* joined(batches: AsyncIterable<string[]>): AsyncIterable<Buffer> {
    let before = '';
    for await (const lines of batches) {
      if (lines.length === 0) continue;
      yield bufferOf(before + lines.join(glue));
      before = glue;
    }
    yield bufferOf('\n');
  }
  return filter(check.call('join', separator), (input, run) => ({ chunks: joined(batchesOf(input, run)) }), {
    readsText: true,
  });
}
