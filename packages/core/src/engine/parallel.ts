import type { PipewrightError } from '../errors/errors.ts';
import { combine, failed, type Outcome, toFailure } from '../errors/outcome.ts';
import { ignore } from '../errors/thrown.ts';
import { NO_INPUT } from '../io/input.ts';
import { nextTurn } from '../os/host/timers.ts';
import { planOf } from '../plan/members.ts';
import type { ActionOf, Settings, Task } from '../plan/plan.ts';
import { orderTasks } from '../plan/task-order.ts';
import { noteUsed } from '../plan/unrun.ts';
import { type Member, MemberDisplay } from '../present/member-display.ts';
import { enclose } from '../scope/enclose.ts';
import type { Scope } from '../scope/scope.ts';
import { GAVE_UP, unless } from '../scope/timing.ts';
import { runPlan } from './run-plan.ts';

/** Runs members in a bounded number of slots, and remembers only their failures. */
class Pool {
  readonly display: MemberDisplay;
  readonly #scope: Scope;
  readonly #slots: number;
  readonly #failFast: boolean;
  readonly #errors: [order: number, error: PipewrightError][] = [];
  #running = 0;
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
    return this.#running >= this.#slots;
  }

  get isIdle(): boolean {
    return this.#running === 0;
  }

  start(order: number, entry: Member, onSuccess = ignore): void {
    this.#running++;
    // Before the member's output is printed, which may take a while.
    const run: typeof runPlan = async (plan, scope) => {
      const outcome = await runPlan(plan, scope);
      if (failed(outcome) && this.#failFast) this.#scope.region.fail(outcome);
      return outcome;
    };
    void this.display.run(entry, this.#failFast ? run : runPlan).then((outcome) => {
      this.#running--;
      if (failed(outcome)) this.fail(order, outcome);
      else onSuccess();
      this.#wake();
    });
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

/** A FanOut is a graph in which nothing needs anything. */
export function runTasks(action: ActionOf<'fanOut' | 'graph'>, settings: Settings, outer: Scope): Promise<Outcome> {
  return enclose(outer, async (scope) => {
    const pool = new Pool(scope, settings, action.kind === 'fanOut' && action.perCpu === true);
    const tasks: readonly Task[] | undefined = action.kind === 'graph' ? action.tasks : undefined;
    const chosen = tasks ? orderTasks(tasks, settings.targets).sort((a, b) => a - b) : [...action.members.keys()];
    const entries = new Map(chosen.map((index) => [index, pool.display.add(action.members[index]!, tasks?.[index])]));
    const unmet = action.members.map((_, index) => tasks?.[index]?.needs.length ?? 0);
    const dependants = action.members.map((): number[] => []);
    for (const index of chosen) for (const need of tasks?.[index]?.needs ?? []) dependants[need]!.push(index);

    const ready = chosen.filter((index) => unmet[index] === 0);
    for (let next = 0; !scope.region.stop; ) {
      const index = pool.isFull ? undefined : ready[next];
      if (index === undefined) {
        if (pool.isIdle) break;
        await pool.oneEnded();
        continue;
      }
      next++;
      pool.start(index, entries.get(index)!, () => {
        for (const dependant of dependants[index]!) if (--unmet[dependant]! === 0) ready.push(dependant);
      });
    }
    return pool.outcome();
  });
}

const PULLS_PER_TURN = 256;

export function runQueue({ source }: ActionOf<'queue'>, settings: Settings, outer: Scope): Promise<Outcome> {
  return enclose(outer, async (scope) => {
    const { region } = scope;
    const pool = new Pool(scope, settings, true);
    let order = 0;
    try {
      const iterator = Symbol.asyncIterator in source ? source[Symbol.asyncIterator]() : source[Symbol.iterator]();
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
