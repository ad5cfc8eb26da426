import type { Hash } from 'node:crypto';
import { PipewrightError } from '@pipewright/core';

/**
 * For a download that is retried into a destination which cannot take bytes back. Each attempt gets the content from its
 * start, so the part that was passed on is skipped, after a check that it is the same.
 */
export class Resumption {
  readonly #passedHash = newHash();
  #passed = 0;
  #skippedHash = newHash();
  #toSkip = 0;

  get hasPassedAny(): boolean {
    return this.#passed > 0;
  }

  beginAttempt(): void {
    this.#skippedHash = newHash();
    this.#toSkip = this.#passed;
  }

  /** Gives the part of the chunk that is new. */
  take(chunk: Buffer): Buffer {
    const skipped = chunk.subarray(0, this.#toSkip);
    if (skipped.length > 0) {
      this.#skippedHash.update(skipped);
      const isLast = skipped.length === this.#toSkip;
      if (isLast && !this.#skippedHash.copy().digest().equals(this.#passedHash.copy().digest())) throw this.mismatch();
      this.#toSkip -= skipped.length;
    }
    const fresh = chunk.subarray(skipped.length);
    this.#passedHash.update(fresh);
    this.#passed += fresh.length;
    return fresh;
  }

  /** Whether the attempt has come as far as the earlier ones did. */
  get hasCaughtUp(): boolean {
    return this.#toSkip === 0;
  }

  mismatch(): Error {
    return new PipewrightError(
      `The retry cannot go on: a failed attempt has passed on ${this.#passed} bytes, and the new output does not begin with them. Download with writeFile() first`,
    );
  }
}

function newHash(): Hash {
  return process.getBuiltinModule('node:crypto').createHash('sha256');
}
