/** Counts down the `withReady` conditions of a job or a service. With none, the first start is enough. */
export class Readiness {
  /** False if it ended first. */
  readonly reached: Promise<boolean>;
  readonly #hasConditions: boolean;
  #unmet: number;
  #resolve: ((isReady: boolean) => void) | undefined;

  constructor(conditions: number) {
    this.#unmet = conditions;
    this.#hasConditions = conditions > 0;
    this.reached = new Promise((resolve) => {
      this.#resolve = resolve;
    });
  }

  noteStart(): void {
    if (!this.#hasConditions) this.#settle(true);
  }

  noteReady(): void {
    if (--this.#unmet <= 0) this.#settle(true);
  }

  /** For a dry run, in which nothing starts. */
  noteAssumed(): void {
    this.#settle(true);
  }

  noteEnd(): void {
    this.#settle(false);
  }

  /** V8 reports each further call of a resolver to Node, which is slow. */
  #settle(isReady: boolean): void {
    this.#resolve?.(isReady);
    this.#resolve = undefined;
  }
}
