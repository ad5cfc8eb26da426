/** Counts down the `withReady` conditions of a job or a service. With none, the first start is enough. */
export class Readiness {
  /** Resolves to false if the work ended before it was ready. */
  readonly reached: Promise<boolean>;
  readonly #restarts = new Set<Promise<void>>();
  #isRestartUnready = false;
  #conditions: number;
  #met = 0;
  #hasStarted = false;
  #resolve: ((isReady: boolean) => void) | undefined;
  #outer: { readonly readiness: Readiness; readonly onReached: () => void } | undefined;

  constructor(conditions: number) {
    this.#conditions = conditions;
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

  /** Corrects the count, once it is known which plans will really run. `more` may be negative. */
  expect(more: number): void {
    this.#conditions += more;
    this.#check();
  }

  /**
   * For a plan that runs one of several members, or one member several times. The returned function makes the readiness
   * of one try, with that try's own conditions. The first try to get ready meets the `counted` conditions of the plan.
   */
  forTries(counted: number): (conditions: number) => Readiness {
    let isMet = false;
    const onReached = (): void => {
      if (!isMet) this.#met += counted;
      isMet = true;
      this.noteStart();
    };
    return (conditions) => {
      const part = new Readiness(conditions);
      part.#outer = { readiness: this, onReached };
      return part;
    };
  }

  /** For plans that turn up during the run. Their conditions were never counted, so they must not meet another's. */
  forUncounted(): Readiness {
    return this.forTries(0)(0);
  }

  /** `isReadyAgain` must settle, at the latest when the restarted part has ended for good. */
  noteRestart(isReadyAgain: Promise<boolean>): void {
    this.#outer?.readiness.noteRestart(isReadyAgain);
    const restart = isReadyAgain.then((isReady) => {
      this.#isRestartUnready ||= !isReady;
      this.#restarts.delete(restart);
    });
    this.#restarts.add(restart);
  }

  noteStart(): void {
    this.#hasStarted = true;
    this.#check();
  }

  noteReady(): void {
    this.#met++;
    this.noteStart();
  }

  /** For a dry run, in which nothing starts. */
  noteAssumed(): void {
    this.#settle(true);
  }

  /** Work with no conditions that has succeeded counts as ready, even if it started no program. */
  noteEnd(hasSucceeded = false): void {
    this.#settle(hasSucceeded && this.#conditions === 0);
  }

  #check(): void {
    if (this.#hasStarted && this.#met >= this.#conditions) this.#settle(true);
  }

  /** V8 reports each further call of a resolver to Node, which is slow. */
  #settle(isReady: boolean): void {
    if (!this.#resolve) return;
    this.#resolve(isReady);
    this.#resolve = undefined;
    if (isReady) this.#outer?.onReached();
  }
}
