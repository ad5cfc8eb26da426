import { bufferOf, detachAll, toBytes } from '../flow/byte-strings.ts';
import { batchesOf, inBatches } from '../flow/flow.ts';
import * as check from '../stage-model/check.ts';
import { lineFilter } from '../stage-model/kinds.ts';
import { filter, type Stage } from '../stage-model/stage.ts';
import { Tally } from './tally.ts';

/** Options of `sort`. */
export interface SortOptions {
  readonly reverse?: boolean;
  /** By the number that each line starts with, as `sort -n`. A line without one counts as 0. */
  readonly numeric?: boolean;
}

const UNIQ_COUNT_WIDTH = 7;

function compare(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

export function freq(): Stage {
  return lineFilter('freq()', async function* (batches) {
    const tally = new Tally();
    for await (const lines of batches) tally.addAll(lines);
    const groups = [...tally.byCount()].sort(([a], [b]) => b - a);
    const width = String(groups[0]?.[0]).length;
    for (const [count, lines] of groups) {
      const start = `${String(count).padStart(width)} `;
      for (const batch of inBatches(lines.sort())) yield batch.map((line) => start + line);
    }
  });
}

export function sort(options: SortOptions): Stage {
  const { reverse, numeric } = check.options(options, 'reverse', 'numeric');
  return lineFilter('sort()', async function* (batches) {
    const all: string[] = [];
    for await (const lines of batches) for (const line of detachAll(lines)) all.push(line);
    const sorted = numeric ? sortByNumber(all) : all.sort();
    yield* inBatches(reverse ? sorted.reverse() : sorted);
  });
}

const LEADING_NUMBER = /^[ \t]*(-?)0*(\d*)(?:\.(\d*))?/;
const EXACT_DIGITS = 15;

function sortByNumber(lines: readonly string[]): string[] {
  const keyed = lines.map((line) => {
    const [, sign, whole, fraction = ''] = LEADING_NUMBER.exec(line)!;
    return {
      line,
      value: Number(`${sign}0${whole}.${fraction}`),
      isRounded: whole!.length + fraction.length > EXACT_DIGITS,
    };
  });
  keyed.sort(
    (a, b) =>
      a.value - b.value || (a.isRounded || b.isRounded ? compareExactly(a.line, b.line) : 0) || compare(a.line, b.line),
  );
  return keyed.map(({ line }) => line);
}

/** For numbers with more digits than a double keeps, such as times in nanoseconds. */
function compareExactly(a: string, b: string): number {
  const parts = [a, b].map((line) => LEADING_NUMBER.exec(line)!);
  const scale = Math.max(...parts.map((part) => part[3]?.length ?? 0));
  const [x, y] = parts.map(([, sign, whole, fraction = '']) =>
    BigInt(`${sign}0${whole}${fraction.padEnd(scale, '0')}`),
  );
  return x! < y! ? -1 : x! > y! ? 1 : 0;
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
