import type { Outcome } from '../../errors/outcome.ts';
import type { ActionOf, Settings, Task } from '../../plan/plan.ts';
import { NOTHING, readyCount } from '../../plan/plan.ts';
import { orderTasks } from '../../plan/task-order.ts';
import type { Member } from '../../present/member-display.ts';
import { enclose } from '../../scope/enclose.ts';
import { Region } from '../../scope/region.ts';
import type { Runner, Scope } from '../../scope/scope.ts';
import { noteStart } from '../../scope/scope.ts';
import { Pool } from './parallel.ts';
import { startService } from './using.ts';

interface TaskState {
  readonly index: number;
  readonly task: Task | undefined;
  readonly member: Member;
  readonly dependants: TaskState[];
  unmet: number;
  /** It has ended, or never will start. */
  isSettled: boolean;
  isRunning: boolean;
}

/** A FanOut is a graph in which nothing needs anything. */
export function runTasks(action: ActionOf<'fanOut' | 'graph'>, settings: Settings, outer: Scope): Promise<Outcome> {
  return enclose(outer, async (scope) => {
    const pool = new Pool(scope, settings, action.kind === 'fanOut' && action.perCpu === true);
    const tasks: readonly Task[] | undefined = action.kind === 'graph' ? action.tasks : undefined;
    const chosen = tasks ? orderTasks(tasks, settings.targets).sort((a, b) => a - b) : [...action.members.keys()];
    const states = new Map<number, TaskState>();
    for (const index of chosen) {
      const task = tasks?.[index];
      const member = pool.display.add(action.members[index]!, task);
      states.set(index, {
        index,
        task,
        member,
        dependants: [],
        unmet: task?.needs.length ?? 0,
        isSettled: false,
        isRunning: false,
      });
    }
    for (const state of states.values())
      for (const need of state.task?.needs ?? []) states.get(need)!.dependants.push(state);

    const services = new Services(scope, settings.targets);
    const ready = new ReadyTasks();
    // An interactive service keeps the terminal, so it starts only when the other interactive tasks are over.
    const waitingForTerminal: TaskState[] = [];
    const prompting = [...states.values()].filter(({ task }) => task?.interactive && !task.service);
    let working = 0;
    const offer = (state: TaskState): void => {
      if (!state.task?.service) ready.add(state);
      else if (state.task.interactive) waitingForTerminal.push(state);
      else if (!scope.region.stop) serve(state);
    };
    const release = ({ dependants }: TaskState): void => {
      for (const dependant of dependants) if (--dependant.unmet === 0) offer(dependant);
    };
    const setRunning = (state: TaskState, isRunning: boolean): void => {
      if (state.isRunning !== isRunning && !state.task?.silent) state.task?.onRunning?.(isRunning);
      state.isRunning = isRunning;
    };
    const settle = (state: TaskState, isOk: boolean): void => {
      const settled = new Set([state]);
      setRunning(state, false);
      for (const each of settled) {
        each.isSettled = true;
        if (!isOk) for (const dependant of each.dependants) if (!dependant.isSettled) settled.add(dependant);
      }
    };
    const mayRun = (state: TaskState): boolean => {
      const verdict = state.task?.control?.decide() ?? 'run';
      if (verdict !== 'run') settle(state, verdict === 'pass');
      if (verdict === 'pass') release(state);
      return verdict === 'run';
    };
    const serve = (state: TaskState): void => {
      if (!mayRun(state)) return;
      const run = services.runnerOf(state, () => {
        state.task!.control?.onReady();
        release(state);
        pool.wake();
      });
      setRunning(state, true);
      pool.start(state.index, state.member, (isOk) => settle(state, isOk), run);
    };

    // Services do not end by themselves on a stop, so nothing else might wake the loop.
    scope.region.onStop(() => pool.wake());
    for (const state of states.values()) if (state.unmet === 0) offer(state);
    while (!scope.region.stop) {
      if (prompting.every(({ isSettled }) => isSettled)) for (const state of waitingForTerminal.splice(0)) serve(state);
      const state = pool.isFull ? undefined : ready.take();
      if (!state) {
        if (pool.isIdle) break;
        services.stopUnneeded(pool.hasFailed && working === 0);
        await pool.oneEnded();
        continue;
      }
      if (!mayRun(state)) continue;
      working++;
      setRunning(state, true);
      pool.start(state.index, state.member, (isOk) => {
        working--;
        settle(state, isOk);
        if (isOk) release(state);
        else if (!scope.region.stop && !pool.isIdle && isNeededForReadiness(state))
          scope.readiness.noteFailure(pool.lastFailure!);
      });
    }
    while (!pool.isIdle) {
      services.stopInOrder();
      await pool.oneEnded();
    }
    return pool.outcome();
  });
}

/** Whether a task with `withReady` needs it, directly or through others. */
function isNeededForReadiness(task: TaskState): boolean {
  return [...usersOf(task)].some(({ member }) => readyCount(member.plan) > 0);
}

function usersOf(task: TaskState): Set<TaskState> {
  const users = new Set(task.dependants);
  for (const { dependants } of users) for (const dependant of dependants) users.add(dependant);
  return users;
}

/** First come, first served, among those of the highest rank. */
class ReadyTasks {
  readonly #states: TaskState[] = [];
  #next = 0;

  add(state: TaskState): void {
    const rankOf = (each: TaskState): number => each.task?.rank ?? 0;
    let at = this.#states.length;
    while (at > this.#next && rankOf(this.#states[at - 1]!) < rankOf(state)) at--;
    this.#states.splice(at, 0, state);
  }

  take(): TaskState | undefined {
    return this.#next < this.#states.length ? this.#states[this.#next++] : undefined;
  }
}

/** The running services of one graph. */
class Services {
  readonly #scope: Scope;
  readonly #targets: readonly string[];
  readonly #running = new Map<TaskState, Region>();

  constructor(scope: Scope, targets: readonly string[] = []) {
    this.#scope = scope;
    this.#targets = targets;
  }

  runnerOf(state: TaskState, onReady: () => void): Runner {
    return (plan, scope) => {
      const outer = scope.readiness;
      const onStart = (): void => noteStart(scope);
      // A service that no task needs any more may exit by itself, as long as it succeeds.
      const mayEnd = (): boolean => !isAwaited(state);
      const isWatched = state.task!.control !== undefined;
      const user = isWatched ? new Region() : this.#scope.region;
      const { readiness, region, ended } = startService(plan, { ...scope, onStart }, user, mayEnd);
      this.#running.set(state, region);
      void readiness.reached.then((isReady) => {
        if (!isReady) return;
        for (let met = 0; met < readyCount(plan); met++) outer.noteReady();
        onReady();
      });
      return ended.finally(() => this.#running.delete(state));
    };
  }

  /** Once the rest has ended in a failure, nobody should have to press Ctrl-C to hear of it. */
  stopUnneeded(hasFailed: boolean): void {
    for (const [state, region] of this.#running) {
      const isKept = state.dependants.length === 0 || this.#targets.includes(state.task!.name);
      if (state.task!.control || isAwaited(state)) continue;
      if (!isKept || (hasFailed && !isInUse(state))) region.dismiss();
    }
  }

  /** After a stop of the graph, each service ends once all that stands on it has ended. */
  stopInOrder(): void {
    for (const [state, region] of this.#running) if (!isInUse(state)) region.stopInTurn();
  }
}

/** Whether a task that needs it, directly or through others, is running. */
function isInUse(service: TaskState): boolean {
  return [...usersOf(service)].some(({ isRunning }) => isRunning);
}

/** A task that runs nothing only stands for its needs, so its own dependants count too. */
function isAwaited(service: TaskState): boolean {
  const users = new Set(service.dependants);
  for (const { isSettled, member, dependants } of users) {
    if (!isSettled) return true;
    if (member.plan === NOTHING) for (const dependant of dependants) users.add(dependant);
  }
  return false;
}
