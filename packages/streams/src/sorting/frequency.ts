import type { Batches } from '../flow/flow.ts';
import type { Sorter } from './sorter.ts';
import type { Counted } from './tally.ts';
import { Tally } from './tally.ts';

/** A count is stored as this number minus the count, so that the largest sorts first and all have the same width. */
const CEILING = 9e14;
const KEY_LENGTH = 15;

/** Each distinct line behind its count, most frequent first, ties in byte order. An empty batch is only a pause. */
export async function* byFrequency(batches: Batches, newSorter: () => Sorter): Batches {
  const ranked = newSorter();
  let tally = new Tally();
  let partial: Sorter | undefined;
  // Each line is stored behind its length, so that two counts of the same line sort next to each other.
  const setAside = (sorter: Sorter): void => {
    for (const counted of tally.entries())
      sorter.add(counted.map(([line, count]) => `${line.length} ${line} ${count}`));
    tally = new Tally();
  };
  for await (const lines of batches) {
    tally.addAll(lines);
    if (!tally.isFull) continue;
    partial ??= newSorter();
    setAside(partial);
  }
  if (partial) setAside(partial);
  for (const counted of partial ? summed(partial.sorted()) : tally.entries()) {
    ranked.add(counted.map(([line, count]) => `${CEILING - count}${line}`));
    yield [];
  }
  let width: number | undefined;
  for (const lines of ranked.sorted()) {
    yield lines.map((keyed) => {
      const count = String(CEILING - Number(keyed.slice(0, KEY_LENGTH)));
      width ??= count.length;
      return `${count.padStart(width)} ${keyed.slice(KEY_LENGTH)}`;
    });
  }
}

function* summed(batches: Iterable<string[]>): Iterable<Counted[]> {
  let current: Counted | undefined;
  for (const records of batches) {
    const done: Counted[] = [];
    for (const record of records) {
      const end = record.lastIndexOf(' ');
      const line = record.slice(record.indexOf(' ') + 1, end);
      if (current?.[0] !== line) {
        if (current) done.push(current);
        current = [line, 0];
      }
      current[1] += Number(record.slice(end + 1));
    }
    yield done;
  }
  if (current) yield [current];
}
