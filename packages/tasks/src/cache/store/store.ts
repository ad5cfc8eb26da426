import { randomUUID } from 'node:crypto';
import {
  chmodSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  unlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join, sep } from 'node:path';
import type { LogChunk } from '@pipewright/core/internal';
import { codeOf, statIfPossible } from '@pipewright/core/internal';
import { isTurnDue, takeTurn } from '../../files/turns.ts';
import { withFile } from '../../files/with-file.ts';
import { Entry, type ReadFile, writeArchive } from './archive.ts';
import type { Manifest } from './manifest.ts';

const STALE_TEMP_MS = 60 * 60 * 1000;
const WRITABLE_BY_OTHERS = 0o022;
const PARTS = ['entries', 'notes', 'locks', 'temp'] as const;

/** An entry that is written, but that no run can find yet. */
export interface StagedEntry extends Pick<Manifest, 'key' | 'durationMs'> {
  publish(): void;
  discard(): void;
}

/** The folder of entries. This version touches only `v1` within it. */
export class Store {
  readonly folder: string;
  #isMade = false;
  #hasGrown = false;

  constructor(folder: string) {
    this.folder = folder;
  }

  path(part: (typeof PARTS)[number], name: string): string {
    return `${this.folder}${sep}v1${sep}${part}${sep}${name}`;
  }

  entryPath(key: string): string {
    return this.path('entries', `${key}.tar`);
  }

  /** Throws if the entry is damaged, or cannot be read. */
  entry(key: string): Entry | undefined {
    return unlessMissing(() => new Entry(this.entryPath(key), key));
  }

  async stage(
    details: Omit<Manifest, 'version' | 'logHash'>,
    log: readonly LogChunk[],
    read: ReadFile,
    signal: AbortSignal,
  ): Promise<StagedEntry> {
    this.make();
    const temp = this.path('temp', randomUUID());
    const discard = (): void => removeIfPossible(temp);
    try {
      await withFile(temp, 'wx', (fd) => writeArchive(fd, { ...details, hasOnlyOwnFiles: true }, log, read, signal));
    } catch (thrown) {
      discard();
      throw thrown;
    }
    return { ...details, discard, publish: () => this.add(temp, details.key) };
  }

  /** Makes a temporary file the entry of this key. It may hold a secret, so only those who share the folder may read it. */
  add(temp: string, key: string): void {
    if ((statSync(this.folder).mode & WRITABLE_BY_OTHERS) === 0) chmodSync(temp, 0o600);
    renameSync(temp, this.entryPath(key));
    this.#hasGrown = true;
  }

  make(): void {
    if (this.#isMade && statIfPossible(this.path('temp', ''))) return;
    mkdirSync(dirname(this.folder), { recursive: true });
    mkdirSync(this.folder, { recursive: true, mode: 0o700 });
    for (const part of PARTS) mkdirSync(this.path(part, ''), { recursive: true });
    writeFileSync(join(this.folder, 'v1', '.gitignore'), '*\n');
    this.#isMade = true;
  }

  /** `makeTemp` gives free paths for files, of which nothing is left afterwards. */
  async withTemps<Value>(use: (makeTemp: () => string) => Promise<Value>): Promise<Value> {
    this.make();
    const stem = this.path('temp', `${randomUUID()}-`);
    let count = 0;
    try {
      return await use(() => stem + count++);
    } finally {
      while (count-- > 0) {
        if (isTurnDue()) await takeTurn();
        removeIfPossible(stem + count);
      }
    }
  }

  readText(name: string): string | undefined {
    const path = this.path('notes', name);
    try {
      return statIfPossible(path) && readFileSync(path, 'utf8');
    } catch {
      return undefined;
    }
  }

  /** Undefined if the note is missing, or was cut short. */
  readNote<Value>(name: string): Value | undefined {
    const text = this.readText(name);
    try {
      return text ? JSON.parse(text) : undefined;
    } catch {
      return undefined;
    }
  }

  /** Without a note we are slower, or explain less. So one that is lost or cut short does no harm. */
  writeNote(name: string, text: string): void {
    try {
      this.make();
      writeFileSync(this.path('notes', name), text);
    } catch {
      // The store is read-only, or full.
    }
  }

  /** The least recently used first. Throws if the store cannot be read. */
  list(part: (typeof PARTS)[number]): { path: string; size: number; usedAt: number }[] {
    const names = unlessMissing(() => readdirSync(this.path(part, ''))) ?? [];
    const all = names.flatMap((name) => {
      const path = this.path(part, name);
      const stats = statSync(path, { throwIfNoEntry: false });
      return stats ? { path, size: stats.size, usedAt: stats.mtimeMs } : [];
    });
    return all.sort((a, b) => a.usedAt - b.usedAt);
  }

  /** Removes entries until the rest fit. Gives how many of them were too large to fit even alone. */
  prune(mostBytes: number): number {
    if (!this.#hasGrown) return 0;
    for (const { path, usedAt } of this.list('temp')) if (usedAt < Date.now() - STALE_TEMP_MS) remove(path);
    const all = this.list('entries');
    const tooLarge = all.filter(({ size }) => size > mostBytes);
    // These go first, so that they do not push out all the others on their way.
    const entries = [...tooLarge, ...all.filter(({ size }) => size <= mostBytes)];
    let total = entries.reduce((sum, { size }) => sum + size, 0);
    for (const { path, size } of entries) {
      if (total <= mostBytes) break;
      remove(path);
      total -= size;
    }
    return tooLarge.length;
  }

  /** The folder may be one that holds other things too. Locks belong to runs that are going on, and ledgers to checkouts. */
  clear(): void {
    for (const part of ['entries', 'notes', 'temp'] as const) for (const { path } of this.list(part)) remove(path);
  }
}

/** What stays is removed by a later `prune`. */
function removeIfPossible(path: string): void {
  try {
    if (statIfPossible(path)) unlinkSync(path);
  } catch {
    // The disk is read-only by now.
  }
}

/** Node's `rmSync` reports a file that it may not remove as "not a directory". Version 0.2 left folders in `temp`. */
function remove(path: string): void {
  unlessMissing(() => (statSync(path).isDirectory() ? rmSync(path, { recursive: true }) : unlinkSync(path)));
}

function unlessMissing<Value>(work: () => Value): Value | undefined {
  try {
    return work();
  } catch (thrown) {
    if (codeOf(thrown) === 'ENOENT') return undefined;
    throw thrown;
  }
}
