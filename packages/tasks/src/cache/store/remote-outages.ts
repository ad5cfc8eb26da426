import { now } from '@pipewright/core/internal';

const OUTAGES_BEFORE_REST = 3;
const FIRST_REST_MS = 30_000;
const LONGEST_REST_MS = 5 * 60_000;

/** Decides when a server is left alone, so that one that is down does not make every task wait. */
export class Outages {
  readonly #clock: () => number;
  #inARow = 0;
  #restsUntil = Number.NEGATIVE_INFINITY;

  constructor(clock = now) {
    this.#clock = clock;
  }

  get isResting(): boolean {
    return this.#clock() < this.#restsUntil;
  }

  noteAnswer(): void {
    this.#inARow = 0;
  }

  /** `askedMs` is the pause that the server has asked for. Each rest that does not help doubles the next. */
  noteOutage(askedMs = 0): void {
    // Requests that were under way together have met the same outage.
    if (this.isResting) return;
    const beyond = ++this.#inARow - OUTAGES_BEFORE_REST;
    const ownMs = beyond < 0 ? 0 : FIRST_REST_MS * 2 ** beyond;
    this.#restsUntil = this.#clock() + Math.min(LONGEST_REST_MS, Math.max(ownMs, askedMs));
  }
}
