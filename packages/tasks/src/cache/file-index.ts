import type { Stats } from 'node:fs';
import { readFileSync } from 'node:fs';
import { stampOf } from '../files/paths.ts';
import { readRange, sha256 } from '../files/read-range.ts';
import { withFile } from '../files/with-file.ts';

/** The coarsest clock of a usual file system. A file that is younger could change again, and keep its times. */
const RACY_MS = 2000;
const MOST_UNSEEN = 100_000;

/** Remembers the hashes of files by their size, times and inode, as git's index does. */
export class FileIndex {
  readonly #files: Map<string, string>;
  /** The files that this process has asked for. Only so many of the others are kept. */
  readonly #seen = new Set<string>();
  #isDirty = false;

  constructor(path: string) {
    try {
      const text = readFileSync(path, 'utf8');
      const body = text.slice(64);
      this.#files = new Map(sha256(body) === text.slice(0, 64) ? JSON.parse(body) : []);
    } catch {
      this.#files = new Map();
    }
  }

  known(path: string, stamp: string): string | undefined {
    const line = this.#files.get(path);
    if (line?.length !== 64 + stamp.length || !line.endsWith(stamp)) return undefined;
    this.#seen.add(path);
    return line.slice(0, 64);
  }

  async hash(path: string, stats: Stats): Promise<string> {
    const known = this.known(path, stampOf(stats));
    if (known) return known;
    const isSettled = Math.max(stats.mtimeMs, stats.ctimeMs) < Date.now() - RACY_MS;
    const hash = await withFile(path, 'r', (fd) => readRange(fd, 0, stats.size));
    if (isSettled) {
      this.#seen.add(path);
      this.#files.set(path, hash + stampOf(stats));
      this.#isDirty = true;
    }
    return hash;
  }

  /** The text to save, if anything has changed. */
  takeChanges(): string | undefined {
    if (!this.#isDirty) return undefined;
    this.#isDirty = false;
    const all = [...this.#files];
    const unseen = all.filter(([path]) => !this.#seen.has(path)).slice(0, MOST_UNSEEN);
    const body = JSON.stringify([...all.filter(([path]) => this.#seen.has(path)), ...unseen]);
    return sha256(body) + body;
  }
}
