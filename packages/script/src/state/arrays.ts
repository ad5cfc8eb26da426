import { encode } from '../text/bytes.ts';

export type Key = string | number;

/** An indexed array, which may have gaps, or an associative one. */
export class ShellArray {
  readonly isAssociative: boolean;
  #items: Map<Key, string>;
  #isInOrder = true;
  #end = 0;

  constructor(isAssociative: boolean, values: readonly string[] = []) {
    this.isAssociative = isAssociative;
    this.#items = new Map(values.entries());
    this.#end = values.length;
  }

  get size(): number {
    return this.#items.size;
  }

  /** The index after the last one. */
  get end(): number {
    return this.#end;
  }

  /** The key that the array's bare name stands for. */
  get firstKey(): Key {
    return this.isAssociative ? '0' : 0;
  }

  copy(): ShellArray {
    const copy = new ShellArray(this.isAssociative);
    copy.#items = new Map(this.#items);
    copy.#isInOrder = this.#isInOrder;
    copy.#end = this.#end;
    return copy;
  }

  get(key: Key): string | undefined {
    return this.#items.get(key);
  }

  set(key: Key, value: string): void {
    if (typeof key === 'number' && key >= this.#end) this.#end = key + 1;
    else if (!this.#items.has(key)) this.#isInOrder = false;
    this.#items.set(key, value);
  }

  delete(key: Key): void {
    if (!this.#items.delete(key) || key !== this.#end - 1) return;
    this.#end = this.#items.has(key - 1) ? key : ((this.keys().at(-1) as number | undefined) ?? -1) + 1;
  }

  keys(): Key[] {
    if (this.isAssociative) return inHashOrder([...this.#items.keys()] as string[]);
    if (!this.#isInOrder) this.#items = new Map([...this.#items].sort(([a], [b]) => (a as number) - (b as number)));
    this.#isInOrder = true;
    return [...this.#items.keys()];
  }

  values(): string[] {
    return this.keys().map((key) => this.#items.get(key)!);
  }
}

/** Scripts print keys in the order of bash's hash table: by their FNV-1 hash, and the newest first within a bucket. */
function inHashOrder(keys: readonly string[]): string[] {
  let buckets = 1024;
  while (keys.length > buckets * 2) buckets *= 4;
  const bucketOf = (key: string): number =>
    encode(key).reduce((hash, byte) => Math.imul(hash, 16_777_619) ^ ((byte << 24) >> 24), 2_166_136_261) &
    (buckets - 1);
  const placed = keys.map((key) => ({ key, bucket: bucketOf(key) })).reverse();
  return placed.sort((a, b) => a.bucket - b.bucket).map(({ key }) => key);
}
