import type { Cancel } from '@pipewright/core/internal';
import { ignore, startTimer } from '@pipewright/core/internal';
import type { Sources } from './task/files.ts';
import { changedFiles } from './task/files.ts';
import { foldersWithPassingFiles } from './tree/passing-files.ts';
import type { Tree } from './tree/tree.ts';

/** How many files we may look at for each task that has run, and for each millisecond that it took. */
const [LOOKS_PER_TASK, LOOKS_PER_MS] = [100, 10];
/** No result waits longer than this after the last task has ended. */
const IDLE_MS = 1000;

export interface SourceChanges {
  /** The files that have been written, and the folders in which one has come and gone. */
  readonly files: readonly string[];
  readonly folders: readonly string[];
}

/** A result that is stored once the sources of the other packages that its task has read prove to be unchanged. */
export interface Unconfirmed {
  readonly sources: readonly Sources[];
  /** Gets what has changed in them. It never rejects. */
  conclude(changed: () => Promise<SourceChanges[]>): Promise<void>;
}

/**
 * A task may read the sources of hundreds of packages. To look at all of them again after each task would take
 * quadratic time, so tasks that are quick share one look. A stamp shows any write since the first look, however late
 * the second comes. In a small workspace, and after a slow task, it comes at once.
 */
export class UnconfirmedResults {
  readonly #tree: Tree;
  readonly #waiting: Unconfirmed[] = [];
  /** The folders that tasks have read as other packages, and how many files they hold in all. */
  readonly #shared = new Set<string>();
  #cost = 0;
  #credit = 0;
  #confirming = Promise.resolve();
  #cancelIdle: Cancel = ignore;
  #stop = new AbortController();

  constructor(tree: Tree) {
    this.#tree = tree;
  }

  /** For the end of each run. The results stay in order, so that none is stored before those of its needs. */
  add(durationMs: number, result: Unconfirmed | undefined): Promise<void> | undefined {
    if (result) this.#waiting.push(result);
    for (const { folder, files, folders } of result?.sources ?? []) {
      if (!this.#shared.has(folder)) this.#cost += files.size + folders.size;
      this.#shared.add(folder);
    }
    this.#credit += LOOKS_PER_TASK + LOOKS_PER_MS * durationMs;
    if (this.#credit >= this.#cost) return this.confirm();
    this.#cancelIdle();
    this.#cancelIdle = startTimer(IDLE_MS, () => void this.confirm(), false);
    return undefined;
  }

  confirm(): Promise<void> {
    const [results, { signal }] = [this.#waiting.splice(0), this.#stop];
    this.#cancelIdle();
    this.#credit = 0;
    this.#tree.invalidate();
    const changes = new Map<Sources, SourceChanges>();
    const changedIn = async (all: readonly Sources[]): Promise<SourceChanges[]> => {
      for (const before of all) {
        if (changes.has(before)) continue;
        const after = await this.#tree.sourcesIn(before.folder, before.named, signal);
        const folders =
          after === before ? [] : foldersWithPassingFiles(before.folderStamps, before.files, before.named);
        changes.set(before, { files: changedFiles(before.files, after.files, true), folders });
      }
      return all.map((each) => changes.get(each)!);
    };
    this.#confirming = this.#confirming.then(async () => {
      for (const { sources, conclude } of results) await conclude(() => changedIn(sources));
    });
    return this.#confirming;
  }

  /** For the end of a job. If that is stopped, what cannot be confirmed at once is dropped. */
  async finish(signal: AbortSignal): Promise<void> {
    const stop = this.#stop;
    const abort = (): void => stop.abort();
    if (signal.aborted) abort();
    signal.addEventListener('abort', abort);
    await this.confirm();
    signal.removeEventListener('abort', abort);
    if (stop.signal.aborted) this.#stop = new AbortController();
  }
}
