import { once } from 'node:events';
import type { Context, OutputReader } from '@pipewright/core';

/** When this much output is held, commands whose turn has not come must wait. */
const MOST_HELD_BYTES = 16 * 2 ** 20;
/**
 * A command that ends before its turn counts as this many bytes, so that silent commands cannot pile up without limit.
 */
const OVERHEAD_BYTES = 1024;

interface Turn {
  readonly held: Buffer[];
  hasEnded: boolean;
  next?: Turn;
}

/** Writes the output of parallel commands in the order in which they were started. */
export class OrderedOutput {
  readonly #context: Context;
  readonly #waiting: (() => void)[] = [];
  #current: Turn | undefined;
  #last: Turn | undefined;
  #heldBytes = 0;

  constructor(context: Context) {
    this.#context = context;
    context.signal.addEventListener('abort', () => this.#wakeAll());
  }

  nextReader(): OutputReader {
    const turn: Turn = { held: [], hasEnded: false };
    if (this.#current) this.#last!.next = turn;
    else this.#current = turn;
    this.#last = turn;
    return async (readable) => {
      try {
        for await (const chunk of readable) await this.#write(turn, chunk);
        await this.#waitForRoom(turn);
      } finally {
        this.#end(turn);
      }
    };
  }

  async #write(turn: Turn, chunk: Buffer): Promise<void> {
    await this.#waitForRoom(turn);
    const { stdout, signal } = this.#context;
    if (turn !== this.#current) {
      turn.held.push(chunk);
      this.#heldBytes += chunk.length;
    } else if (!stdout.write(chunk)) await once(stdout, 'drain', { signal });
  }

  async #waitForRoom(turn: Turn): Promise<void> {
    const { stdout, signal } = this.#context;
    while (turn !== this.#current && this.#heldBytes > MOST_HELD_BYTES && !signal.aborted) {
      await new Promise<void>((wake) => this.#waiting.push(wake));
    }
    if (turn === this.#current && stdout.writableNeedDrain) await once(stdout, 'drain', { signal });
  }

  #end(turn: Turn): void {
    turn.hasEnded = true;
    this.#heldBytes += OVERHEAD_BYTES;
    while (this.#current?.hasEnded) {
      this.#heldBytes -= OVERHEAD_BYTES;
      this.#current = this.#current.next;
      for (const chunk of this.#current?.held.splice(0) ?? []) {
        this.#heldBytes -= chunk.length;
        this.#context.stdout.write(chunk);
      }
    }
    this.#wakeAll();
  }

  #wakeAll(): void {
    for (const wake of this.#waiting.splice(0)) wake();
  }
}
