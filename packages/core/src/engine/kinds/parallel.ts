import type { PipewrightError } from '../../errors/errors.ts';
import { combine, failed, type Outcome, toFailure } from '../../errors/outcome.ts';
import { ignore } from '../../errors/thrown.ts';
import { NO_INPUT } from '../../io/input.ts';
import { usedUpError } from '../../io/one-time-input.ts';
import { nextTurn } from '../../os/host/timers.ts';
import { planOf } from '../../plan/members.ts';
import type { ActionOf, Settings } from '../../plan/plan.ts';
import { noteUsed } from '../../plan/unrun.ts';
import { type Member, MemberDisplay } from '../../present/member-display.ts';
import { enclose } from '../../scope/enclose.ts';
import type { Runner, Scope } from '../../scope/scope.ts';
import { GAVE_UP, unless } from '../../scope/timing.ts';
import { runBeforeOthers, runBesideOthers } from '../supervision/counted.ts';

/** Runs members in a bounded number of slots, and remembers only their failures. */
export class Pool {
  readonly display: MemberDisplay;
  readonly #scope: Scope;
  readonly #slots: number;
  readonly #failFast: boolean;
  readonly #errors: [order: number, error: PipewrightError][] = [];
  #running = 0;
  /** Services run, but hold no slot. */
  #services = 0;
  #wake = ignore;

  constructor(scope: Scope, settings: Settings, perCpu: boolean) {
    this.display = new MemberDisplay({ ...scope, stdin: NO_INPUT }, settings, 'side by side');
    this.#scope = scope;
    this.#failFast = settings.failFast === true;
    this.#slots =
      settings.maxConcurrency ??
      (perCpu ? process.getBuiltinModule('node:os').availableParallelism() : Number.POSITIVE_INFINITY);
  }

  get isFull(): boolean {
    return this.#running - this.#services >= this.#slots;
  }

  get hasFailed(): boolean {
    return this.#errors.length > 0;
  }

  get lastFailure(): PipewrightError | undefined {
    return this.#errors.at(-1)?.[1];
  }

  get isIdle(): boolean {
    return this.#running === 0;
  }

  start(order: number, member: Member, onEnd: (isOk: boolean) => void = ignore, runService?: Runner): void {
    this.#running++;
    if (runService) this.#services++;
    const { control } = member;
    const plain = runService ?? (this.#failFast ? runBeforeOthers : runBesideOthers);
    const run: Runner = control ? (plan, scope) => control.around(() => plain(plan, scope)) : plain;
    // The others are stopped before this member's output is printed, which may take a while.
    const failingFast: Runner = async (plan, scope) => {
      const outcome = await run(plan, scope);
      if (failed(outcome)) this.#scope.region.fail(outcome);
      return outcome;
    };
    void this.display.run(member, this.#failFast && !runService ? failingFast : run).then((outcome) => {
      this.#running--;
      if (runService) this.#services--;
      if (failed(outcome)) this.fail(order, outcome);
      onEnd(!failed(outcome));
      this.wake();
    });
  }

  wake(): void {
    this.#wake();
  }

  fail(order: number, error: PipewrightError): void {
    this.#errors.push([order, error]);
    if (this.#failFast) this.#scope.region.fail(error);
  }

  oneEnded(): Promise<void> {
    return new Promise((resolve) => {
      this.#wake = resolve;
    });
  }

  async outcome(): Promise<Outcome> {
    while (!this.isIdle) await this.oneEnded();
    const inOrder = this.#errors.sort(([a], [b]) => a - b).map(([, error]) => error);
    return combine(inOrder, 'first');
  }
}

const PULLS_PER_TURN = 256;
/** A generator object gives the same iterator each time, so a retry would skip the items that failed. */
const usedIterators = new WeakMap<object, Scope['retry']>();

export function runQueue({ source }: ActionOf<'queue'>, settings: Settings, outer: Scope): Promise<Outcome> {
  return enclose(outer, async (scope) => {
    const { region } = scope;
    const pool = new Pool(scope, settings, true);
    let order = 0;
    try {
      const iterator = Symbol.asyncIterator in source ? source[Symbol.asyncIterator]() : source[Symbol.iterator]();
      if (scope.retry && usedIterators.has(iterator) && usedIterators.get(iterator) !== scope.retry)
        throw usedUpError("The Queue's iterator", scope, 'Give it an array, or put withRetry on each item');
      usedIterators.set(iterator, scope.retry);
      let isPulling = false;
      for (; !region.stop; order++) {
        while (pool.isFull) await pool.oneEnded();
        if (order % PULLS_PER_TURN === PULLS_PER_TURN - 1) await nextTurn();
        if (region.stop) break;
        const pulled = Promise.resolve(iterator.next());
        const step = await unless(pulled, (giveUp) => region.onStop(giveUp));
        // Yielding a builder looks like awaiting it, and this one is dropped on purpose.
        if (step === GAVE_UP) pulled.then(({ value }) => noteUsed(value), ignore);
        isPulling = step === GAVE_UP;
        if (step === GAVE_UP) break;
        if (step.done) return await pool.outcome();
        pool.start(order, pool.display.add(planOf(`Queue: item ${order + 1}`, step.value)));
      }
      // A generator that is still working on an item cannot close before it has one.
      const closed = Promise.resolve(iterator.return?.()).catch(ignore);
      if (!isPulling) await region.withinGrace(closed, scope.killGrace);
    } catch (thrown) {
      pool.fail(order, toFailure(thrown, "A Queue's iterable", scope.cwd));
    }
    return pool.outcome();
  });
}
