import { randomUUID } from 'node:crypto';
import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { statIfPossible } from '@pipewright/core/internal';

const STALE_TEMP_MS = 60 * 60 * 1000;
const PARTS = ['entries', 'notes', 'locks', 'temp'] as const;

/** The folder of entries. This version touches only `v1` within it. */
export class Store {
  readonly folder: string;
  #isMade = false;

  constructor(folder: string) {
    this.folder = folder;
  }

  path(part: (typeof PARTS)[number], name: string): string {
    return `${this.folder}${sep}v1${sep}${part}${sep}${name}`;
  }

  entryPath(key: string): string {
    return this.path('entries', `${key}.tar`);
  }

  make(): void {
    if (this.#isMade && statIfPossible(this.path('temp', ''))) return;
    for (const part of PARTS) mkdirSync(this.path(part, ''), { recursive: true });
    writeFileSync(join(this.folder, 'v1', '.gitignore'), '*\n');
    this.#isMade = true;
  }

  /** A free path, of which nothing is left afterwards. */
  async withTemp<Value>(use: (path: string) => Promise<Value> | Value): Promise<Value> {
    this.make();
    const path = this.path('temp', randomUUID());
    try {
      return await use(path);
    } finally {
      if (statIfPossible(path)) rmSync(path, { recursive: true, force: true });
    }
  }

  /** Notes only save time or explain a miss, so one that is lost or torn does no harm. */
  writeNote(name: string, text: string): void {
    try {
      this.make();
      writeFileSync(this.path('notes', name), text);
    } catch {
      // The store is read-only, or full.
    }
  }

  /** The least recently used first. */
  list(part: (typeof PARTS)[number]): { path: string; size: number; usedAt: number }[] {
    const names = statIfPossible(this.path(part, '')) ? readdirSync(this.path(part, '')) : [];
    const all = names.flatMap((name) => {
      const path = this.path(part, name);
      const stats = statIfPossible(path);
      return stats ? { path, size: stats.size, usedAt: stats.mtimeMs } : [];
    });
    return all.sort((a, b) => a.usedAt - b.usedAt);
  }

  prune(mostBytes: number): void {
    for (const { path, usedAt } of this.list('temp'))
      if (usedAt < Date.now() - STALE_TEMP_MS) rmSync(path, { recursive: true, force: true });
    const entries = this.list('entries');
    let total = entries.reduce((sum, { size }) => sum + size, 0);
    for (const { path, size } of entries) {
      if (total <= mostBytes) break;
      rmSync(path, { force: true });
      total -= size;
    }
  }

  /** The folder may be one that holds other things too. Locks belong to runs that are going on. */
  clear(): void {
    for (const part of ['entries', 'notes', 'temp'] as const)
      rmSync(this.path(part, ''), { recursive: true, force: true });
  }
}
