import { randomUUID } from 'node:crypto';
import { statIfPossible } from '@pipewright/core/internal';
import { sha256 } from '../files/read-range.ts';
import { lock } from './lock.ts';
import type { Store } from './store.ts';

/**
 * Lets one run at a time change a task's outputs. Each change leaves a new version in a note, so that a run can tell
 * whether another one has changed outputs that it was relying on.
 */
export class OutputsLock {
  readonly #store: Store;
  readonly #name: string;
  #seen: string | undefined;

  /** A task with no outputs needs none. */
  static of(store: Store, folder: string, outputs: readonly string[] = []): OutputsLock | undefined {
    return outputs.length > 0 ? new OutputsLock(store, folder, outputs) : undefined;
  }

  private constructor(store: Store, folder: string, outputs: readonly string[]) {
    this.#store = store;
    this.#name = sha256(JSON.stringify([folder, outputs]));
  }

  /** Notes the present version. False if another run may be changing the outputs now. */
  look(): boolean {
    this.#seen = this.#version();
    return !statIfPossible(this.#store.path('locks', this.#name));
  }

  /** Waits for the lock, and gives the function that lets go. */
  async take(signal: AbortSignal): Promise<() => void> {
    this.#store.make();
    const unlock = await lock(this.#store.path('locks', this.#name), signal);
    this.#seen = this.#version();
    return unlock;
  }

  /** For the holder of the lock, before it changes anything. */
  noteChange(): void {
    this.#store.writeNote(`version-${this.#name}`, JSON.stringify(randomUUID()));
    this.#seen = this.#version();
  }

  /** Whether another run has begun to change the outputs since we last looked at them or changed them. */
  get isOvertaken(): boolean {
    return this.#version() !== this.#seen;
  }

  #version(): string | undefined {
    return this.#store.readNote(`version-${this.#name}`);
  }
}
