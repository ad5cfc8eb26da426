/** Counts down the `withReady` conditions of a job or a service. With none, the first start is enough. */
export class Readiness {
  /** False if it ended first. */
  readonly reached: Promise<boolean>;
  readonly #hasConditions: boolean;
  readonly #restarts = new Set<Promise<void>>();
  #isRestartUnready = false;
  #unmet: number;
  #resolve: ((isReady: boolean) => void) | undefined;

  constructor(conditions: number) {
    this.#unmet = conditions;
    this.#hasConditions = conditions > 0;
    this.reached = new Promise((resolve) => {
      this.#resolve = resolve;
    });
  }

  /** Like `reached`, but also waits for what is being restarted. */
  async current(): Promise<boolean> {
    if (!(await this.reached)) return false;
    for (const restart of this.#restarts) await restart;
    return !this.#isRestartUnready;
  }

  /** `isReadyAgain` must settle, at the latest when the restarted part has ended for good. */
  noteRestart(isReadyAgain: Promise<boolean>): void {
    const restart = isReadyAgain.then((isReady) => {
      this.#isRestartUnready ||= !isReady;
      this.#restarts.delete(restart);
    });
    this.#restarts.add(restart);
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
