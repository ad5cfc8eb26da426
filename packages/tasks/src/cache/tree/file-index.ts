import type { Stamp } from '../../files/paths.ts';
import { readRange, sha256 } from '../../files/read-range.ts';
import { remembered } from '../../files/remembered.ts';
import { withFile } from '../../files/with-file.ts';

/** The tick of the coarsest usual file system, which keeps only whole seconds, and ten ticks of any other. */
const [COARSE_TICK_MS, FINE_TICK_MS] = [2000, 100];
const MOST_UNSEEN = 100_000;
const HASH_LENGTH = 64;
/** A row with this ctime fits no stamp. It only tells where a file has been. */
const UNSETTLED = -1;

type Row = [name: string, hash: string, size: number, mtimeMs: number, ctimeMs: number, ino: number];

/** Whether the next write will change this stamp. A file that is younger could change again, and keep its times. */
export function isSettled({ mtimeMs, ctimeMs }: Stamp, nowMs: number): boolean {
  const tick = mtimeMs % 1000 === 0 || ctimeMs % 1000 === 0 ? COARSE_TICK_MS : FINE_TICK_MS;
  return Math.max(mtimeMs, ctimeMs) < nowMs - tick;
}

/** Remembers the hashes of files by their stamps, as git's index does. */
export class FileIndex {
  readonly #load: () => string | undefined;
  #loaded: Map<string, Row> | undefined;
  #byInode: Map<number, Row[]> | undefined;
  readonly #seen = new Set<Row>();
  #isDirty = false;

  /** `load` gives what `takeChanges` gave in an earlier run. */
  constructor(load: () => string | undefined) {
    this.#load = load;
  }

  get #rows(): Map<string, Row> {
    if (this.#loaded) return this.#loaded;
    const saved = this.#load() ?? '';
    const body = saved.slice(HASH_LENGTH);
    this.#loaded = new Map();
    if (sha256(body) === saved.slice(0, HASH_LENGTH)) for (const row of JSON.parse(body)) this.#loaded.set(row[0], row);
    return this.#loaded;
  }

  known(name: string, { size, mtimeMs, ctimeMs, ino }: Stamp): string | undefined {
    const row = this.#rows.get(name);
    if (!row || row[2] !== size || row[3] !== mtimeMs || row[4] !== ctimeMs || row[5] !== ino) return undefined;
    this.#seen.add(row);
    return row[1];
  }

  /** The names under which this very file has been read. A move keeps a file's inode, size and mtime. */
  namesOf({ size, mtimeMs, ino }: Stamp, hash: string | undefined): string[] {
    if (!this.#byInode) {
      this.#byInode = new Map();
      for (const row of this.#rows.values()) remembered(this.#byInode, row[5], () => []).push(row);
    }
    const rows = this.#byInode.get(ino) ?? [];
    return rows
      .filter((row) => row[2] === size && row[3] === mtimeMs && row[1] === (hash ?? row[1]))
      .map(([name]) => name);
  }

  /** Reads the file. */
  async hash(name: string, path: string, stamp: Stamp, signal?: AbortSignal): Promise<string> {
    const ctimeMs = isSettled(stamp, Date.now()) ? stamp.ctimeMs : UNSETTLED;
    const hash = await withFile(path, 'r', (fd) => readRange(fd, 0, stamp.size, undefined, signal));
    const row: Row = [name, hash, stamp.size, stamp.mtimeMs, ctimeMs, stamp.ino];
    const old = this.#rows.get(name);
    if (old) {
      this.#seen.delete(old);
      const others = this.#byInode?.get(old[5])?.filter((each) => each !== old) ?? [];
      if (others.length > 0) this.#byInode!.set(old[5], others);
      else this.#byInode?.delete(old[5]);
    }
    if (this.#byInode) remembered(this.#byInode, stamp.ino, () => []).push(row);
    this.#rows.set(name, row);
    this.#seen.add(row);
    this.#isDirty = true;
    return hash;
  }

  /** The text to save, if anything has changed. Only so many files that this process has not asked for are kept. */
  takeChanges(): string | undefined {
    if (!this.#isDirty) return undefined;
    this.#isDirty = false;
    let unseen = 0;
    const body = JSON.stringify(
      [...this.#rows.values()].filter((row) => this.#seen.has(row) || unseen++ < MOST_UNSEEN),
    );
    return sha256(body) + body;
  }
}
