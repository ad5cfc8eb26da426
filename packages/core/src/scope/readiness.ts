import type { Outcome } from '../errors/outcome.ts';
import type { Cancel } from '../os/host/timers.ts';

/** True, or else the outcome that ended the wait. A number means that something ended well without being ready. */
export type ReadyAnswer = true | Outcome;

/** Something that keeps a job from being ready now. Waits go on, unless it has a `failure`. */
interface Problem {
  readonly failure: Outcome | undefined;
  readonly clear: Cancel;
}

/** How a part's readiness bears on the readiness around it. */
interface Link {
  readonly outer: Readiness;
  /** The part's conditions are among those that the outer one waits for. */
  readonly isCounted: boolean;
  onReached(): void;
  /** If present, this hears of the part's failures, and the outer one does not. */
  readonly onFailure?: (failure: Outcome) => void;
}

/**
 * Counts down the `withReady` conditions of a job, a service or a part of one. With none, the first start is enough.
 * Once they have been met, it is ready whenever nothing has a problem.
 */
export class Readiness {
  /** The first answer. It is false if the work failed or ended before it was ready, and `failure` then says how. */
  readonly reached: Promise<boolean>;
  failure: Outcome | undefined;
  readonly #link: Link | undefined;
  #problems: Set<Problem> | undefined;
  #waits: ((answer: ReadyAnswer) => void)[] = [];
  #conditions: number;
  #met = 0;
  #hasStarted = false;
  #hasReached = false;
  #isOver = false;
  #resolve: ((isReady: boolean) => void) | undefined;

  constructor(conditions: number, link?: Link) {
    this.#conditions = conditions;
    this.#link = link;
    this.reached = new Promise((resolve) => {
      this.#resolve = resolve;
    });
  }

  get isReady(): boolean {
    return this.#hasReached && !this.#isOver && !this.#problems?.size;
  }

  /** Whether the whole job waits for its conditions. */
  get isCounted(): boolean {
    return !this.#link || (this.#link.isCounted && this.#link.outer.isCounted);
  }

  /** Waits until it is ready, now or again. */
  async current(): Promise<ReadyAnswer> {
    if (this.isReady) return true;
    const lost = [...(this.#problems ?? [])].find(({ failure }) => failure !== undefined);
    return lost?.failure ?? (this.#isOver ? 0 : new Promise((resolve) => this.#waits.push(resolve)));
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
  forTries(counted: number): (conditions: number, hooks?: Partial<Pick<Link, 'onReached' | 'onFailure'>>) => Readiness {
    let isMet = false;
    let earlier: Readiness[] = [];
    return (conditions, { onReached, onFailure } = {}) => {
      const onPartReached = (): void => {
        if (!isMet) this.#met += counted;
        isMet = true;
        onReached?.();
        for (const each of earlier) if (each !== part) each.clearProblems();
        this.noteStart();
      };
      const part: Readiness = new Readiness(conditions, {
        outer: this,
        isCounted: true,
        onReached: onPartReached,
        onFailure,
      });
      earlier = [...earlier.filter((each) => each.#problems?.size), part];
      return part;
    };
  }

  /** For plans that turn up during the run. Their conditions were never counted, so they must not meet another's. */
  forUncounted(): Readiness {
    return new Readiness(0, { outer: this, isCounted: false, onReached: () => this.noteStart() });
  }

  /** For a service. Its user waits for it the first time, and the job only while it restarts. */
  forService(conditions: number): Readiness {
    return new Readiness(conditions, { outer: this, isCounted: false, onReached() {} });
  }

  /** Makes waits wait until the returned function is called. */
  noteDown(): Cancel {
    return this.#addProblem(undefined);
  }

  /** Says that the conditions can no longer hold, though the job goes on. All waits fail from now on. */
  noteFailure(failure: Outcome): void {
    this.#addProblem(failure);
  }

  /** Fails the waits that are held up by this part now. Later waits start afresh. */
  failWaits(failure: Outcome): void {
    let isCounted = true;
    for (let level: Readiness | undefined = this; level; level = level.#link?.outer) {
      if (isCounted || level.#hasReached) level.#answer(failure);
      isCounted &&= level.#link?.isCounted === true;
    }
  }

  clearProblems(): void {
    for (const { clear } of this.#problems ?? []) clear();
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
    this.#conditions = 0;
    this.#reach();
  }

  /** Work with no conditions that has succeeded counts as ready, even if it started no program. */
  noteEnd(hasSucceeded = false): void {
    if (hasSucceeded && this.#conditions === 0) {
      this.#reach();
      this.clearProblems();
      return;
    }
    this.#isOver = true;
    this.#answer(0);
  }

  #addProblem(failure: Outcome | undefined): Cancel {
    const levels: Readiness[] = [];
    const clear = (): void => {
      for (const level of levels.splice(0)) {
        level.#problems!.delete(problem);
        if (level.isReady) level.#answer(true);
      }
    };
    const problem = { failure, clear };
    for (let level: Readiness | undefined = this; level; level = level.#link?.outer) {
      levels.push(level);
      level.#problems ??= new Set();
      level.#problems.add(problem);
      if (failure === undefined) continue;
      level.#answer(failure);
      level.#link?.onFailure?.(failure);
      if (!level.#link?.isCounted || level.#link.onFailure) break;
    }
    return clear;
  }

  #check(): void {
    if (this.#hasStarted && this.#met >= this.#conditions) this.#reach();
  }

  #reach(): void {
    if (this.#hasReached || this.#isOver) return;
    this.#hasReached = true;
    this.#settle(true);
    if (this.isReady) this.#answer(true);
    this.#link?.onReached();
  }

  #answer(answer: ReadyAnswer): void {
    if (answer !== true) this.failure ??= answer;
    this.#settle(answer === true);
    for (const resolve of this.#waits.splice(0)) resolve(answer);
  }

  /** V8 reports each further call of a resolver to Node, which is slow. */
  #settle(isReady: boolean): void {
    this.#resolve?.(isReady);
    this.#resolve = undefined;
  }
}
