import type { Stats } from 'node:fs';
import { basename } from 'node:path';
import { lstatOrMissing, stampOf } from '../files/paths.ts';
import { sha256 } from '../files/read-range.ts';
import { remembered } from '../files/remembered.ts';
import { isTurnDue, takeTurn } from '../files/turns.ts';
import { withFile } from '../files/with-file.ts';
import { Archive } from './archive.ts';
import type { StoredFile } from './manifest.ts';
import { describeOutput, markOf } from './outputs.ts';
import type { CacheSession } from './session.ts';
import type { Store } from './store.ts';

/** By path from the root, the states in which the task has left a file: see `markOf` and `stampOf`. */
export type Marks = ReadonlyMap<string, readonly string[]>;

/** The mark of a user's file that the task is known to write. It matches no state, so that file is never removed. */
export const REWRITTEN = 'rewritten';

/** The marks of an ignored file of the user's, as the task has left it. They too match no state in `isAsLeft`. */
export function marksOfUpdated(file: StoredFile | undefined): string[] {
  return file ? [REWRITTEN, UPDATED_TO + markOf(file)] : [REWRITTEN];
}

/** Whether the task's last result has this path, so that it must not be missing. */
export function isInResult(marks: readonly string[]): boolean {
  return !marks.includes(REWRITTEN) || marks.some((mark) => mark.startsWith(UPDATED_TO));
}

/** Whether this file of the user's is still as the task left it, so that an entry has all that is in it. */
export function isAsUpdated(marks: readonly string[], file: StoredFile | undefined): boolean {
  return file !== undefined && marks.includes(UPDATED_TO + markOf(file));
}

const UPDATED_TO = 'updated to ';
const NONE: readonly string[] = [];

/** The record of the files that one task has left in one checkout. Only a file that still matches it is ever removed. */
export class OwnFiles {
  /** While the task runs: the user's files among its outputs. Any other that appears there is the task's. */
  usersFiles: ReadonlySet<string> | undefined;
  readonly #session: CacheSession;
  readonly #note: string;
  #record: { readonly marks: Marks | undefined } | undefined;

  constructor(session: CacheSession, folder: string, name: string, outputs: readonly string[] = []) {
    this.#session = session;
    this.#note = `own-${sha256(JSON.stringify([folder, name, outputs]))}`;
  }

  /** Undefined if there is no record. */
  get marks(): Marks | undefined {
    if (!this.#record) {
      const noted = this.#session.store.readNote<[string, string[]][]>(this.#note);
      this.#record = { marks: Array.isArray(noted) ? new Map(noted) : undefined };
    }
    return this.#record.marks;
  }

  /** Another process may have run the task since the record was read. */
  reload(): void {
    this.#record = undefined;
  }

  /** The record or, where there is none, what the releases that kept no record have stored. */
  known(): Marks | Promise<Marks> {
    return this.marks ?? this.#session.earlierOutputs();
  }

  /** Whether the task made the file that is at this path, which lies within its outputs and is not tracked. */
  async isMade(path: string): Promise<boolean> {
    const stats = lstatOrMissing(path);
    if (!stats || stats.isDirectory()) return false;
    if (this.usersFiles) return !this.usersFiles.has(path);
    const known = await this.known();
    const name = this.#session.relative(path);
    return known.has(name) && isAsLeft(known, name, stats, await describeOutput(this.#session, path, stats));
  }

  save(marks: Marks): void {
    const { marks: old } = this;
    const isSame = old?.size === marks.size && [...marks].every(([path, own]) => old.get(path)?.join() === own.join());
    if (!isSame) this.#session.store.writeNote(this.#note, JSON.stringify([...marks]));
    this.#record = { marks };
  }
}

export function isAsLeft(known: Marks, name: string, stats: Stats, file: StoredFile | undefined): boolean {
  const marks = known.get(name) ?? NONE;
  return (file !== undefined && marks.includes(markOf(file))) || (marks.length > 0 && marks.includes(stampOf(stats)));
}

/**
 * The files in the entries of releases that kept no record of own files. Those releases removed all untracked outputs
 * before each run, so a file that matches one of their entries was made by a task.
 */
export async function outputsOfEarlierReleases(store: Store): Promise<Marks> {
  const marks = new Map<string, string[]>();
  for (const { path } of store.list('entries')) {
    if (isTurnDue()) await takeTurn();
    const manifest = await withFile(path, 'r', (fd) => new Archive(fd, basename(path, '.tar')).manifest).catch(
      () => undefined,
    );
    if (!manifest || manifest.hasOnlyOwnFiles) continue;
    for (const file of manifest.files) if (!file.isKept) remembered(marks, file.path, () => []).push(markOf(file));
  }
  return marks;
}
