import { closeSync, readSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { resolve } from 'node:path';
import type { Context } from '@pipewright/core';
import { openNameless } from '@pipewright/core/internal';
import { reasonOf } from '../stage-model/check.ts';
import { Block, compareLines, INDEXES, SortRun, viewOf } from './run.ts';

const RUN_BYTES = 48 * 2 ** 20;
const BLOCK_BYTES = 65_536;
/** The memory for read buffers, which is divided among the runs that are being merged. */
const MERGE_BYTES = 16 * 2 ** 20;
const LEAST_READ = 4096;

/** Sorts any number of lines in byte order. Beyond one run, sorted runs wait in a file with no name, and are merged. */
export class Sorter {
  readonly #reverse: boolean;
  readonly #folder: string;
  #run = new SortRun();
  #fd: number | undefined;
  /** Where each run ends in the file. */
  readonly #ends: number[] = [];

  constructor(reverse: boolean, { env, cwd }: Context) {
    this.#reverse = reverse;
    this.#folder = resolve(cwd, env.TMPDIR || tmpdir());
  }

  add(lines: readonly string[]): void {
    for (let rest = lines; rest.length > 0; ) {
      const room = INDEXES - this.#run.count;
      this.#run.add(rest.length > room ? rest.slice(0, room) : rest, RUN_BYTES);
      rest = rest.slice(room);
      if (this.#run.size >= RUN_BYTES || this.#run.count === INDEXES) this.#spill();
    }
  }

  *sorted(): Iterable<string[]> {
    if (this.#fd !== undefined) {
      if (this.#run.count > 0) this.#spill();
      this.#run = new SortRun();
    }
    for (const block of this.#fd === undefined ? this.#run.drain(this.#reverse, BLOCK_BYTES) : this.#merge(this.#fd)) {
      if (block.length > 0) yield block.toString('latin1', 0, block.length - 1).split('\n');
    }
  }

  close(): void {
    if (this.#fd !== undefined) closeSync(this.#fd);
    this.#fd = undefined;
  }

  #spill(): void {
    let end = this.#ends.at(-1) ?? 0;
    try {
      this.#fd ??= openNameless(this.#folder);
      for (const block of this.#run.drain(this.#reverse, 16 * BLOCK_BYTES)) {
        writeFileSync(this.#fd, block);
        end += block.length;
      }
    } catch (thrown) {
      throw new Error(
        `cannot write a temporary file in ${JSON.stringify(this.#folder)} (see TMPDIR): ${reasonOf(thrown)}`,
      );
    }
    this.#ends.push(end);
  }

  *#merge(fd: number): Iterable<Buffer> {
    const share = Math.max(LEAST_READ, Math.min(Math.floor(MERGE_BYTES / this.#ends.length), 4 * BLOCK_BYTES));
    const sign = this.#reverse ? -1 : 1;
    const compare = (a: RunReader, b: RunReader): number =>
      sign * compareLines(a.view, a.start, a.length, b.view, b.start, b.length);
    // A sorted array is already a valid heap.
    const heap = this.#ends
      .map((end, index) => new RunReader(fd, this.#ends[index - 1] ?? 0, end, share))
      .filter((reader) => reader.advance())
      .sort(compare);
    const block = new Block(BLOCK_BYTES);
    while (heap.length > 0) {
      let moving = heap[0]!;
      if (!block.fits(moving.length + 1)) yield block.take(moving.length + 1);
      block.add(moving.view, moving.start, moving.length + 1);
      if (!moving.advance()) moving = heap.pop()!;
      let at = 0;
      for (let child = 1; child < heap.length; child = 2 * at + 1) {
        if (child + 1 < heap.length && compare(heap[child + 1]!, heap[child]!) < 0) child++;
        if (compare(moving, heap[child]!) <= 0) break;
        heap[at] = heap[child]!;
        at = child;
      }
      if (heap.length > 0) heap[at] = moving;
    }
    yield block.take(0);
  }
}

/** Reads one run back, a line at a time. */
class RunReader {
  view: DataView;
  start = 0;
  length = -1;
  readonly #fd: number;
  readonly #end: number;
  #position: number;
  #bytes: Buffer;
  #filled = 0;

  constructor(fd: number, from: number, to: number, capacity: number) {
    this.#fd = fd;
    this.#position = from;
    this.#end = to;
    this.#bytes = Buffer.allocUnsafeSlow(capacity);
    this.view = viewOf(this.#bytes);
  }

  /** Moves to the next line. Returns false if the run has no more. */
  advance(): boolean {
    this.start += this.length + 1;
    for (;;) {
      const end = this.#bytes.indexOf(0x0a, this.start);
      this.length = end - this.start;
      if (end >= 0 && end < this.#filled) return true;
      if (this.#position === this.#end) return false;
      this.#refill();
    }
  }

  #refill(): void {
    const old = this.#bytes;
    const kept = this.#filled - this.start;
    if (kept === old.length) {
      this.#bytes = Buffer.allocUnsafeSlow(2 * kept);
      this.view = viewOf(this.#bytes);
    }
    old.copy(this.#bytes, 0, this.start, this.#filled);
    const size = readSync(
      this.#fd,
      this.#bytes,
      kept,
      Math.min(this.#bytes.length - kept, this.#end - this.#position),
      this.#position,
    );
    if (size === 0) throw new Error('the temporary file was cut short');
    this.#position += size;
    this.#filled = kept + size;
    this.start = 0;
  }
}
