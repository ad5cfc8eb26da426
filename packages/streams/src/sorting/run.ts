/** The most lines in a run: a line's index and a sort key of 35 bits must fit together in one double. */
export const INDEXES = 2 ** 18;
const SMALL_GROUP = 12;
/** Reading a key may go this far past the last line. */
const SLACK = 4;
const LF = 0x0a;

/** Compares two lines in byte order from `depth` on. Each is given by its bytes, its start and its length. */
export function compareLines(
  a: DataView,
  from: number,
  size: number,
  b: DataView,
  start: number,
  length: number,
  depth = 0,
): number {
  const shared = Math.min(size, length);
  let at = depth;
  for (; at + 4 <= shared; at += 4) {
    const x = a.getInt32(from + at);
    const y = b.getInt32(start + at);
    if (x !== y) return (x ^ -0x80000000) < (y ^ -0x80000000) ? -1 : 1;
  }
  for (; at < shared; at++) {
    const difference = a.getUint8(from + at) - b.getUint8(start + at);
    if (difference !== 0) return difference;
  }
  return size - length;
}

export function viewOf(bytes: Buffer): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/**
 * Lines that are sorted together in memory. They are kept as bytes outside V8's heap, so its size limit does not apply.
 */
export class SortRun {
  size = 0;
  count = 0;
  #bytes = Buffer.allocUnsafeSlow(4096);
  /** The offset of each line, and one more entry for the end of the last. */
  #starts = new Int32Array(256);
  #keys = new Float64Array(0);

  /** `most` is the size at which the run will be emptied. */
  add(lines: readonly string[], most: number): void {
    if (this.count + lines.length >= this.#starts.length) {
      const starts = new Int32Array(2 * (this.count + lines.length + 1));
      starts.set(this.#starts);
      this.#starts = starts;
    }
    const from = this.size;
    for (const line of lines) {
      this.size += line.length + 1;
      this.#starts[++this.count] = this.size;
    }
    if (this.size + SLACK > this.#bytes.length) {
      const larger = Buffer.allocUnsafeSlow(
        this.size > most / 32 ? Math.max(this.size + SLACK, most * 1.05) >>> 0 : 4 * this.size + SLACK,
      );
      this.#bytes.copy(larger, 0, 0, from);
      this.#bytes = larger;
    }
    this.#bytes.write(lines.join('\n'), from, 'latin1');
    this.#bytes[this.size - 1] = LF;
  }

  /** Gives the lines in order, in blocks that are valid until the next is asked for, and leaves the run empty. */
  *drain(reverse: boolean, blockBytes: number): Iterable<Buffer> {
    const order = this.#sort();
    if (reverse) order.reverse();
    const block = new Block(Math.min(blockBytes, this.size));
    const view = viewOf(this.#bytes);
    for (const index of order) {
      const start = this.#starts[index]!;
      const length = this.#starts[index + 1]! - start;
      if (!block.fits(length)) yield block.take(length);
      block.add(view, start, length);
    }
    yield block.take(0);
    this.size = this.count = 0;
  }

  /**
   * Sorts by four bytes at a time, packed into numbers. V8 sorts numbers many times faster than it calls a comparison
   * function.
   */
  #sort(): Int32Array {
    const [starts, view] = [this.#starts, viewOf(this.#bytes)];
    if (this.#keys.length < this.count) this.#keys = new Float64Array(this.count);
    const keys = this.#keys;
    const order = new Int32Array(this.count).map((_, index) => index);
    const lengthOf = (index: number): number => starts[index + 1]! - starts[index]! - 1;
    const compare = (a: number, b: number, depth: number): number =>
      compareLines(view, starts[a]!, lengthOf(a), view, starts[b]!, lengthOf(b), depth);
    const groups = [0, this.count, 0];
    while (groups.length > 0) {
      const depth = groups.pop()!;
      const to = groups.pop()!;
      const from = groups.pop()!;
      if (to - from <= SMALL_GROUP) {
        for (let at = from + 1; at < to; at++) {
          const index = order[at]!;
          let place = at;
          for (; place > from && compare(order[place - 1]!, index, depth) > 0; place--)
            order[place] = order[place - 1]!;
          order[place] = index;
        }
        continue;
      }
      let isOrdered = true;
      for (let at = from; at < to; at++) {
        const index = order[at]!;
        const left = lengthOf(index) - depth;
        const word = view.getUint32(starts[index]! + depth);
        // A line that ends here is padded with zeros, and its length then tells it from one with NUL bytes.
        const key = left >= 4 ? word * 8 + 4 : (left === 0 ? 0 : (word & (-1 << (32 - 8 * left))) >>> 0) * 8 + left;
        keys[at] = key * INDEXES + index;
        if (at > from && keys[at]! < keys[at - 1]!) isOrdered = false;
      }
      if (!isOrdered) keys.subarray(from, to).sort();
      for (let at = from; at < to; ) {
        const key = Math.floor(keys[at]! / INDEXES);
        const [first, base] = [at, key * INDEXES];
        for (; at < to && keys[at]! - base < INDEXES; at++) order[at] = keys[at]! - base;
        if (at - first > 1 && key % 8 === 4) groups.push(first, at, depth + 4);
      }
    }
    return order;
  }
}

/** Collects lines for one write. */
export class Block {
  #bytes: Buffer;
  #view: DataView;
  #size = 0;

  constructor(capacity: number) {
    this.#bytes = Buffer.allocUnsafeSlow(capacity);
    this.#view = viewOf(this.#bytes);
  }

  fits(length: number): boolean {
    return this.#size + length <= this.#bytes.length;
  }

  /** A loop, as a call of `copy` costs more than moving a short line. */
  add(from: DataView, start: number, length: number): void {
    const view = this.#view;
    const size = this.#size;
    let at = 0;
    for (; at + 4 <= length; at += 4) view.setInt32(size + at, from.getInt32(start + at, true), true);
    for (; at < length; at++) view.setUint8(size + at, from.getUint8(start + at));
    this.#size = size + length;
  }

  /** Returns the collected bytes and starts afresh, with room for a line of `next` bytes. */
  take(next: number): Buffer {
    const taken = this.#bytes.subarray(0, this.#size);
    this.#size = 0;
    if (next > this.#bytes.length) {
      this.#bytes = Buffer.allocUnsafeSlow(next);
      this.#view = viewOf(this.#bytes);
    }
    return taken;
  }
}
