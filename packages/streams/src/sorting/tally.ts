const FIELDS = 4;
const HASH = 0;
const START = 1;
const LENGTH = 2;
const COUNT = 3;
const MOST = 2 ** 31 - 1;
const MOST_DISTINCT = 500_000;
const MOST_BYTES = 15 * 2 ** 20;
const BATCH_SLOTS = 1024 * FIELDS;

export type Counted = [line: string, count: number];

/**
 * Counts byte strings. A Map takes four times as long on strings that it has not seen as objects before, keeps their
 * whole chunks alive, and ends at 2^24 entries.
 */
export class Tally {
  /** Open addressing. A count of 0 marks a free slot. */
  #slots = new Int32Array(1024 * FIELDS);
  #keys = Buffer.allocUnsafeSlow(65_536);
  #used = 0;
  #hashes = new Int32Array(0);
  #distinct = 0;
  #total = 0;
  /** Random, so that nobody can write an input in which all lines collide. */
  readonly #seed = (Math.random() * 2 ** 30) | 0;

  /** True when the table must be emptied: it is large, or a count might soon outgrow its 31 bits. */
  get isFull(): boolean {
    return this.#distinct > MOST_DISTINCT || this.#used > MOST_BYTES || this.#total > MOST / 2;
  }

  addAll(lines: readonly string[]): void {
    this.#total += lines.length;
    if (this.#hashes.length <= lines.length) this.#hashes = new Int32Array(lines.length * 2 + 1);
    const hashes = this.#hashes;
    for (let index = 0; index < lines.length; index++) hashes[index] = hashOf(lines[index]!, this.#seed);
    this.#warm(lines.length);
    for (let index = 0; index < lines.length; index++) this.#add(lines[index]!, hashes[index]!);
  }

  /** Touching all that a batch needs in one tight loop lets the processor wait for those cache misses together. */
  #warm(count: number): void {
    const [hashes, slots, keys] = [this.#hashes, this.#slots, this.#keys];
    const mask = slots.length - 1;
    let touched = 0;
    for (let index = 0; index < count; index++) touched ^= keys[slots[((hashes[index]! << 2) & mask) + START]!]!;
    // The result is stored only so that the compiler does not remove the loop.
    hashes[count] = touched;
  }

  #add(line: string, hash: number): void {
    const { length } = line;
    const slots = this.#slots;
    const keys = this.#keys;
    const mask = slots.length - 1;
    let slot = (hash << 2) & mask;
    for (; slots[slot + COUNT] !== 0; slot = (slot + FIELDS) & mask) {
      if (slots[slot + HASH] !== hash || slots[slot + LENGTH] !== length) continue;
      const start = slots[slot + START]!;
      let at = 0;
      while (at < length && keys[start + at] === line.charCodeAt(at)) at++;
      if (at < length) continue;
      slots[slot + COUNT]!++;
      return;
    }
    slots[slot + HASH] = hash;
    slots[slot + START] = this.#store(line);
    slots[slot + LENGTH] = length;
    slots[slot + COUNT] = 1;
    if (++this.#distinct * FIELDS * 2 > slots.length) this.#grow();
  }

  /** The lines and their counts, in no particular order. */
  *entries(): Iterable<Counted[]> {
    const slots = this.#slots;
    for (let first = 0; first < slots.length; first += BATCH_SLOTS) {
      const batch: Counted[] = [];
      for (let slot = first; slot < first + BATCH_SLOTS; slot += FIELDS) {
        const [start, count] = [slots[slot + START]!, slots[slot + COUNT]!];
        if (count > 0) batch.push([this.#keys.toString('latin1', start, start + slots[slot + LENGTH]!), count]);
      }
      yield batch;
    }
  }

  #store(line: string): number {
    const start = this.#used;
    this.#used += line.length;
    if (this.#used > this.#keys.length) {
      const larger = Buffer.allocUnsafeSlow(this.#used * 2);
      this.#keys.copy(larger, 0, 0, start);
      this.#keys = larger;
    }
    this.#keys.write(line, start, 'latin1');
    return start;
  }

  #grow(): void {
    const old = this.#slots;
    const slots = new Int32Array(old.length * 2);
    const mask = slots.length - 1;
    for (let from = 0; from < old.length; from += FIELDS) {
      if (old[from + COUNT] === 0) continue;
      let slot = (old[from + HASH]! << 2) & mask;
      while (slots[slot + COUNT] !== 0) slot = (slot + FIELDS) & mask;
      for (let field = 0; field < FIELDS; field++) slots[slot + field] = old[from + field]!;
    }
    this.#slots = slots;
  }
}

function hashOf(line: string, seed: number): number {
  let hash = seed | 0;
  for (let at = 0; at < line.length; at++) {
    hash = Math.imul(hash ^ line.charCodeAt(at), 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  return hash;
}
