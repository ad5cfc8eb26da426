import { randomUUID } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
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
      const stats = statIfPossible(path);
      // A restore that was stopped may leave many files, whose removal must not hold up the event loop.
      if (stats?.isDirectory() && readdirSync(path).length > 0) await rm(path, { recursive: true, force: true });
      else if (stats) rmSync(path, { recursive: true, force: true });
    }
  }

  /** Undefined if the note is missing, or was cut short. */
  readNote<Value>(name: string): Value | undefined {
    const path = this.path('notes', name);
    try {
      return statIfPossible(path) && JSON.parse(readFileSync(path, 'utf8'));
    } catch {
      return undefined;
    }
  }

  /** Without a note we are slower, or remove fewer files. So one that is lost or cut short does no harm. */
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

  /** Removes entries until the rest fit. Gives how many of them were too large to fit even alone. */
  prune(mostBytes: number): number {
    for (const { path, usedAt } of this.list('temp'))
      if (usedAt < Date.now() - STALE_TEMP_MS) rmSync(path, { recursive: true, force: true });
    const all = this.list('entries');
    const tooLarge = all.filter(({ size }) => size > mostBytes);
    // These go first, so that they do not push out all the others on their way.
    const entries = [...tooLarge, ...all.filter(({ size }) => size <= mostBytes)];
    let total = entries.reduce((sum, { size }) => sum + size, 0);
    for (const { path, size } of entries) {
      if (total <= mostBytes) break;
      rmSync(path, { force: true });
      total -= size;
    }
    return tooLarge.length;
  }

  /** The folder may be one that holds other things too. Locks belong to runs that are going on. */
  clear(): void {
    for (const part of ['entries', 'notes', 'temp'] as const)
      rmSync(this.path(part, ''), { recursive: true, force: true });
  }
}
