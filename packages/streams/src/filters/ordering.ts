import { bufferOf, toBytes } from '../flow/byte-strings.ts';
import type { Batches } from '../flow/flow.ts';
import { batchesOf } from '../flow/flow.ts';
import { byFrequency } from '../sorting/frequency.ts';
import { numberKey, withoutKey } from '../sorting/number-key.ts';
import { Sorter } from '../sorting/sorter.ts';
import * as check from '../stage-model/check.ts';
import { lineFilter } from '../stage-model/kinds.ts';
import { filter, type Stage } from '../stage-model/stage.ts';

/** Options of `sort`. */
export interface SortOptions {
  readonly reverse?: boolean;
  /** By the number that each line starts with, as `sort -n`. A line without one counts as 0. */
  readonly numeric?: boolean;
}

const UNIQ_COUNT_WIDTH = 7;

/** Sorters that are closed however `work` ends. */
function sorting(label: string, work: (batches: Batches, newSorter: (reverse: boolean) => Sorter) => Batches): Stage {
  return lineFilter(label, async function* (batches, { context }) {
    const sorters: Sorter[] = [];
    try {
      yield* work(batches, (reverse) => sorters[sorters.push(new Sorter(reverse, context)) - 1]!);
    } finally {
      for (const sorter of sorters) sorter.close();
    }
  });
}

export function freq(): Stage {
  return sorting('freq()', (batches, newSorter) => byFrequency(batches, () => newSorter(false)));
}

export function sort(options: SortOptions): Stage {
  const { reverse = false, numeric } = check.options(options, 'reverse', 'numeric');
  return sorting('sort()', async function* (batches, newSorter) {
    const sorter = newSorter(reverse);
    for await (const lines of batches) sorter.add(numeric ? lines.map((line) => `${numberKey(line)}${line}`) : lines);
    for (const lines of sorter.sorted()) yield numeric ? lines.map(withoutKey) : lines;
  });
}

export function uniq(options: { readonly count?: boolean }): Stage {
  const { count } = check.options(options, 'count');
  return lineFilter('uniq()', async function* (batches) {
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
  });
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
