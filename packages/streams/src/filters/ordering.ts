import { bufferOf, detach, detachAll, toBytes } from '../flow/byte-strings.ts';
import { batchesOf, inBatches } from '../flow/flow.ts';
import * as check from '../pipe/check.ts';
import { filter, type Stage } from '../pipe/stage.ts';
import { lineFilter } from './kinds.ts';

/** Options of `sort`. */
export interface SortOptions {
  readonly reverse?: boolean;
  /** By the number that each line starts with, as `sort -n`. A line without one counts as 0. */
  readonly numeric?: boolean;
}

/** V8 allows a Map 2^24 entries. */
const MAP_SIZE = 2 ** 23;
const UNIQ_COUNT_WIDTH = 7;

function compare(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

export function freq(): Stage {
  return lineFilter('freq()', async function* (batches) {
    const tallies: { line: string; count: number }[] = [];
    const full: Map<string, (typeof tallies)[number]>[] = [];
    let open: (typeof full)[number] = new Map();
    for await (const lines of batches) {
      for (const line of lines) {
        let tally = open.get(line);
        for (let index = 0; !tally && index < full.length; index++) tally = full[index]!.get(line);
        if (!tally) {
          tally = { line: detach(line), count: 0 };
          tallies.push(tally);
          if (open.set(tally.line, tally).size === MAP_SIZE) {
            full.push(open);
            open = new Map();
          }
        }
        tally.count++;
      }
    }
    tallies.sort((a, b) => b.count - a.count || compare(a.line, b.line));
    const width = String(tallies[0]?.count).length;
    for (const batch of inBatches(tallies))
      yield batch.map(({ line, count }) => `${String(count).padStart(width)} ${line}`);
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
