import {
  accessSync,
  appendFileSync,
  closeSync,
  constants,
  mkdirSync,
  openSync,
  readSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { statIfPossible } from '@pipewright/core/internal';
import { nameFrom } from '../../files/paths.ts';
import { sha256 } from '../../files/read-range.ts';
import type { FileRecord } from '../task/records.ts';

const CHECKSUM_LENGTH = 16;
/** The ledger is written anew once this much, and more than its first line, has been appended. */
const MOST_APPENDED_BYTES = 64 * 1024;
/** A builder without a name is a new task for each new command. So only the latest of those with the same outputs stay. */
const MOST_TASKS_OF_OUTPUTS = 16;
const MOST_OTHER_TASKS = 20_000;

export interface Unfinished {
  readonly pid: number;
  /** The files among the outputs that were not the task's own when it began. */
  readonly usersFiles: readonly string[];
}

/** What has changed for one task. A field that is absent stays as it was. */
export interface Update {
  readonly task: string;
  /** The key of its last run or hit. */
  readonly key?: string;
  /** By path from the root. Null takes a file off the record. */
  readonly files?: readonly (readonly [name: string, record: FileRecord | null])[];
  /** A run or a restore has begun. Null once it has ended. */
  readonly unfinished?: Unfinished | null;
  /** It names the outputs that are about to change, and is new each time. */
  readonly change?: readonly [outputs: string, id: string];
}

/** What the ledger knows of one task. */
export interface TaskRecord extends Omit<Update, 'task' | 'files'> {
  readonly files?: Map<string, FileRecord>;
}

/** Where a checkout's ledger is. git's folder outlasts `npm ci`, and moves with the checkout. */
export function ledgerPath(root: string, git: { top: string; folder: string } | undefined, store: string): string {
  const nameFor = (holder: string): string => `ledger-1-${sha256(nameFrom(holder, root)).slice(0, CHECKSUM_LENGTH)}`;
  if (git) {
    const path = join(git.folder, 'pipewright', nameFor(git.top));
    try {
      accessSync([path, dirname(path)].find((each) => statIfPossible(each)) ?? git.folder, constants.W_OK);
      return path;
    } catch {
      // It is missing or read-only.
    }
  }
  return join(store, 'v1', 'ledgers', nameFor(store));
}

/**
 * The record of what tasks have left in one checkout. Every process appends to it, and reads what the others have
 * appended. A line that is lost or damaged only makes files count as the user's, so no failure here is an error.
 */
export class Ledger {
  readonly #path: string;
  readonly #tasks = new Map<string, TaskRecord>();
  readonly #changes = new Map<string, string>();
  /** Which file was read, and how much of it. */
  #identity = '';
  #bytesRead = 0;
  #firstLineBytes = 0;

  constructor(path: string) {
    this.#path = path;
  }

  of(task: string): TaskRecord | undefined {
    return this.#tasks.get(task);
  }

  /** The id of the last change to these outputs. */
  lastChangeTo(outputs: string): string | undefined {
    return this.#changes.get(outputs);
  }

  /** Reads what has been appended since the last call. */
  readOn(): void {
    const stats = statIfPossible(this.#path);
    const identity = stats ? `${stats.ino} ${stats.birthtimeMs}` : '';
    if (identity !== this.#identity || (stats?.size ?? 0) < this.#bytesRead) {
      // What a ledger that could not be written holds in memory is kept.
      if (this.#identity !== '') this.#forget();
      this.#identity = identity;
    }
    if (!stats || stats.size === this.#bytesRead) return;
    const bytes = this.#readFrom(this.#bytesRead, stats.size);
    // The last line may still be on its way.
    const whole = bytes.subarray(0, bytes.lastIndexOf('\n') + 1);
    if (this.#bytesRead === 0) this.#firstLineBytes = whole.indexOf('\n', 1);
    this.#bytesRead += whole.length;
    for (const line of whole.toString().split('\n')) {
      const body = line.slice(CHECKSUM_LENGTH + 1);
      if (body && sha256(body).startsWith(line.slice(0, CHECKSUM_LENGTH)))
        for (const update of JSON.parse(body)) this.#apply(update);
    }
  }

  append(update: Update): void {
    try {
      if (this.#identity === '') mkdirSync(dirname(this.#path), { recursive: true });
      appendFileSync(this.#path, lineOf([update]));
    } catch {
      // The disk is read-only, or full.
    }
    this.#apply(update);
  }

  /** Writes one line in place of many, if that is due. A task of which `exists` finds no file any more is dropped. */
  compact(exists: (name: string) => boolean): void {
    this.readOn();
    if (this.#bytesRead < 2 * this.#firstLineBytes + MOST_APPENDED_BYTES) return;
    const updates: Update[] = [];
    const counts = new Map<string | undefined, number>();
    for (const [task, { files, ...rest }] of [...this.#tasks].reverse()) {
      const outputs = rest.change?.[0];
      counts.set(outputs, (counts.get(outputs) ?? 0) + 1);
      const isOld = counts.get(outputs)! > (outputs ? MOST_TASKS_OF_OUTPUTS : MOST_OTHER_TASKS);
      const isGone = files?.size && !rest.unfinished && ![...files.keys()].some(exists);
      if (!isOld && !isGone) updates.push({ task, ...rest, files: files && [...files] });
    }
    const temp = `${this.#path}.${process.pid}`;
    try {
      writeFileSync(temp, lineOf(updates.reverse()));
      if (statIfPossible(this.#path)?.size === this.#bytesRead) renameSync(temp, this.#path);
    } catch {
      // The long one is as good.
    }
    if (statIfPossible(temp)) rmSync(temp, { force: true });
  }

  #forget(): void {
    this.#tasks.clear();
    this.#changes.clear();
    this.#bytesRead = 0;
  }

  #readFrom(start: number, end: number): Buffer {
    let fd: number | undefined;
    try {
      fd = openSync(this.#path, 'r');
      const bytes = Buffer.allocUnsafe(end - start);
      return bytes.subarray(0, readSync(fd, bytes, 0, bytes.length, start));
    } catch {
      return Buffer.alloc(0);
    } finally {
      if (fd !== undefined) closeSync(fd);
    }
  }

  #apply({ task, key, files, unfinished, change }: Update): void {
    const record: { -readonly [Field in keyof TaskRecord]: TaskRecord[Field] } = this.#tasks.get(task) ?? {};
    // The tasks stay in the order of their last updates.
    this.#tasks.delete(task);
    this.#tasks.set(task, record);
    if (key !== undefined) record.key = key;
    if (unfinished !== undefined) record.unfinished = unfinished ?? undefined;
    if (change) {
      record.change = change;
      this.#changes.set(change[0], change[1]);
    }
    if (!files) return;
    record.files ??= new Map();
    for (const [name, file] of files) {
      if (file) record.files.set(name, file);
      else record.files.delete(name);
    }
  }
}

/** It begins with a newline, so that a line which a full disk has cut short does not spoil this one. */
function lineOf(updates: readonly Update[]): string {
  const body = JSON.stringify(updates);
  return `\n${sha256(body).slice(0, CHECKSUM_LENGTH)} ${body}\n`;
}
