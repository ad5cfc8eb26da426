import { codeOf, ignore } from '../../errors/thrown.ts';
import { startTimer } from '../host/timers.ts';
import type { PipeFds } from './fd-pipe.ts';
import { closeAll } from './pipe-batches.ts';

const SMALLEST_BATCH = 8;
const SPARE_LIFETIME_MS = 500;
const SHORTAGES: unknown[] = ['EMFILE', 'ENFILE', 'EAGAIN', 'ENOMEM'];

type MakeBatch = (count: number) => Promise<PipeFds[]>;

/** Holds pipes that are made in batches. The batches grow while pipes are in demand, and unused pipes are soon closed. */
export class PipePool {
  readonly #spare: PipeFds[] = [];
  /** Becomes undefined once this way of making pipes has failed for good on this machine. */
  #makeBatch: MakeBatch | undefined;
  #largestBatch: number;
  #batchSize = SMALLEST_BATCH;
  #refilling: Promise<void> | undefined;
  #cancelExpiry = ignore;

  constructor(makeBatch: MakeBatch, largestBatch: number) {
    this.#makeBatch = makeBatch;
    this.#largestBatch = largestBatch;
  }

  /** Undefined if pipes cannot be made this way. It throws if descriptors, processes or memory are short. */
  async take(): Promise<PipeFds | undefined> {
    while (this.#makeBatch) {
      const fds = this.#spare.pop();
      if (fds) {
        this.#keepSparesLonger();
        return fds;
      }
      this.#refilling ??= this.#refill(this.#makeBatch).finally(() => {
        this.#refilling = undefined;
      });
      await this.#refilling;
    }
    return undefined;
  }

  /** Closes the unused pipes to free their descriptors. Returns true if there were any. */
  closeSpares(): boolean {
    this.#cancelExpiry();
    this.#batchSize = SMALLEST_BATCH;
    return this.#spare.splice(0).map(closeAll).length > 0;
  }

  async #refill(make: MakeBatch): Promise<void> {
    const size = this.#batchSize;
    try {
      this.#spare.push(...(await make(size)));
    } catch (thrown) {
      // A shortage is temporary, so it is no reason to give up on real pipes.
      if (SHORTAGES.includes(codeOf(thrown))) throw thrown;
    }
    if (this.#spare.length === 0 && size === SMALLEST_BATCH) this.#makeBatch = undefined;
    // The helper process has our limit on open files, and a large batch may exceed it.
    else if (this.#spare.length === 0) this.#largestBatch = Math.max(size / 4, SMALLEST_BATCH);
    this.#batchSize = Math.min(size * 4, this.#largestBatch);
    this.#keepSparesLonger();
  }

  #keepSparesLonger(): void {
    this.#cancelExpiry();
    this.#cancelExpiry = startTimer(SPARE_LIFETIME_MS, () => this.closeSpares(), false);
  }
}
