import type { Outcome } from '@pipewright/core/internal';
import { failed, ignore, now } from '@pipewright/core/internal';
import type { TaskNode } from '../monorepo/task-node.ts';
import type { Snapshot } from './snapshot.ts';

/** One run of one task. It may outlast the round that started it. */
export class Attempt {
  readonly node: TaskNode;
  /** What stood for the results of its needs when it began. */
  readonly needs: string;
  readonly began = now();
  /** Settles when its processes are gone. */
  readonly ended: Promise<Outcome>;
  /** Settles when it is ready, or has ended. */
  readonly settled: Promise<Outcome>;
  /** A service is `running` until it is ready. */
  status: 'running' | 'ready' | 'done' | 'failed' = 'running';
  /** False until its inputs have been read. */
  hasSnapshot = false;
  /** It has to run again. */
  isOutdated = false;
  /** It is a service whose sources have changed. It is left to reload them, and starts again only if it ends. */
  hasNewSources = false;
  /** What stands for its result when a dependant decides whether to run again. */
  result = '';
  /** What stands for the files that it left, where its outputs are known. */
  outputs: string | undefined;
  readonly #stop: AbortController;
  #onReady = ignore;

  constructor(node: TaskNode, needs: string, stop: AbortController, run: (attempt: Attempt) => Promise<Outcome>) {
    this.node = node;
    this.needs = needs;
    this.#stop = stop;
    this.ended = run(this).then((outcome) => {
      this.status = failed(outcome) ? 'failed' : 'done';
      return outcome;
    });
    this.settled = new Promise((resolve) => {
      this.#onReady = () => resolve(0);
      void this.ended.then(resolve);
    });
  }

  get isAlive(): boolean {
    return this.status === 'running' || this.status === 'ready';
  }

  get wasStopped(): boolean {
    return this.#stop.signal.aborted;
  }

  noteReady(): void {
    if (this.status === 'running') this.status = 'ready';
    this.#onReady();
  }

  stop(): Promise<Outcome> {
    this.isOutdated = true;
    if (this.isAlive) this.#stop.abort();
    return this.ended;
  }
}

/** What a watch remembers of one task. */
export interface WatchedTask {
  /** The latest, if it has ever started. */
  attempt?: Attempt;
  /** Its inputs when that attempt began. Before the first, its inputs when the watch came to know it. */
  snapshot: Snapshot;
  /** A hint concerns it, and nothing has shown yet that its inputs are the same. */
  isSuspect: boolean;
  /** That hint came while tasks were running, so they may have read an edit that is undone by now. */
  isDisturbed: boolean;
}

export type WatchedTasks = Map<string, WatchedTask>;
