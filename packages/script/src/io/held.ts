/** Something that a shell shares with its subshells, and that closes when the last of them lets go. */
export abstract class Held {
  #holders = 0;

  hold(): this {
    this.#holders++;
    return this;
  }

  /** Gives a promise if closing takes time. */
  release(): Promise<unknown> | undefined {
    return --this.#holders === 0 ? this.close() : undefined;
  }

  protected abstract close(): Promise<unknown> | undefined;
}
