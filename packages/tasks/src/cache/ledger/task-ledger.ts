import { randomUUID } from 'node:crypto';
import { sha256 } from '../../files/read-range.ts';
import type { Store } from '../store/store.ts';
import type { FileRecord, FileRecords } from '../task/records.ts';
import type { Ledger, Unfinished, Update } from './ledger.ts';

const UPDATED_TO = 'updated to ';
const NONE: FileRecords = new Map();

/** What tells one task from the others. */
export interface TaskIdentity {
  readonly name: string;
  /** Its working directory, as a real path and from the root. */
  readonly folder: string;
  readonly folderName: string;
  readonly outputs: readonly string[];
}

/** One task's part of the ledger. It goes by the task's folder and name, so it outlasts a new command or new outputs. */
export class TaskLedger {
  readonly #ledger: Ledger;
  readonly #store: Store;
  readonly #identity: TaskIdentity;
  readonly #task: string;
  readonly #outputs: string;
  /** The last change to the outputs that this run knows of. */
  #seenChange: string | undefined;
  #noted: FileRecords | null | undefined;

  constructor(ledger: Ledger, store: Store, identity: TaskIdentity) {
    this.#ledger = ledger;
    this.#store = store;
    this.#identity = identity;
    this.#task = `${identity.folderName || '.'} ${identity.name}`;
    this.#outputs = JSON.stringify([identity.folderName, identity.outputs]);
  }

  get key(): string | undefined {
    return this.#ledger.of(this.#task)?.key;
  }

  /** Undefined if the task has no record. */
  get files(): FileRecords | undefined {
    return this.#ledger.of(this.#task)?.files ?? this.#filesOfVersion02();
  }

  /** The run or restore that has begun and not ended. It is another process's, or it was killed. */
  get unfinished(): Unfinished | undefined {
    return this.#ledger.of(this.#task)?.unfinished ?? undefined;
  }

  /** Whether another run has begun to change the outputs since this one last looked at them or changed them. */
  get isOvertaken(): boolean {
    return this.#ledger.lastChangeTo(this.#outputs) !== this.#seenChange;
  }

  /** For when the outputs are about to be looked at. */
  catchUp(): void {
    this.#ledger.readOn();
    this.#seenChange = this.#ledger.lastChangeTo(this.#outputs);
  }

  /** For the holder of the lock, before it changes anything. */
  begin(usersFiles: readonly string[], files: FileRecords = NONE): void {
    this.#seenChange = randomUUID().slice(0, 13);
    const changed = this.#differences(files, () => false);
    const unfinished = { pid: process.pid, usersFiles };
    this.#ledger.append({ task: this.#task, unfinished, change: [this.#outputs, this.#seenChange], files: changed });
  }

  /** A file on record that `files` lacks is dropped if `isOutput` covers it. `hasBegun` says that this follows `begin`. */
  end(files: FileRecords = NONE, isOutput: (name: string) => boolean = () => false, hasBegun = true): void {
    const changed = this.#differences(files, isOutput);
    if (changed || hasBegun)
      this.#ledger.append({ task: this.#task, files: changed, ...(hasBegun && { unfinished: null }) });
  }

  noteKey(key: string): void {
    this.#ledger.append({ task: this.#task, key });
  }

  #differences(files: FileRecords, isDropped: (name: string) => boolean): Update['files'] {
    const recorded = this.#ledger.of(this.#task)?.files;
    const all = new Map<string, FileRecord | null>(recorded ? [] : this.files);
    for (const [name, record] of files) {
      const was = recorded?.get(name);
      if (was?.states.join() !== record.states.join() || !was.isUsers !== !record.isUsers) all.set(name, record);
    }
    for (const name of (recorded ?? all).keys()) if (!files.has(name) && isDropped(name)) all.set(name, null);
    return all.size > 0 ? [...all] : undefined;
  }

  /** Version 0.2 kept a note for each task, with a list of marks for each file. */
  #filesOfVersion02(): FileRecords | undefined {
    const { folder, name, outputs } = this.#identity;
    if (this.#noted === undefined) {
      const note = this.#store.readNote<[string, string[]][]>(`own-${sha256(JSON.stringify([folder, name, outputs]))}`);
      this.#noted = Array.isArray(note) ? new Map(note.map(([path, marks]) => [path, recordOf(marks)])) : null;
    }
    return this.#noted ?? undefined;
  }
}

function recordOf(marks: readonly string[]): FileRecord {
  const states = marks.filter((mark) => mark !== 'rewritten' && !mark.startsWith(UPDATED_TO));
  if (states.length > 0) return { states };
  return {
    states: marks.flatMap((mark) => (mark === 'rewritten' ? [] : mark.slice(UPDATED_TO.length))),
    isUsers: true,
  };
}
