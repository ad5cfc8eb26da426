import { describeStderr, TimeoutError } from '../../errors/errors.ts';
import { failed, type Outcome, toFailure } from '../../errors/outcome.ts';
import { ignore } from '../../errors/thrown.ts';
import { now } from '../../os/host/clock.ts';
import type { Cancel } from '../../os/host/timers.ts';
import { plansIn } from '../../plan/late.ts';
import { type Plan, readyCount } from '../../plan/plan.ts';
import type { Readiness } from '../../scope/readiness.ts';
import { type Scope, subject } from '../../scope/scope.ts';
import { after } from '../../scope/timing.ts';
import { describe } from '../../shell/describe.ts';
import { formatDuration } from '../../text/duration.ts';

export type LifeState = 'waiting' | 'starting' | 'ready' | 'unhealthy' | 'stopping' | 'ended';

export type LifeEvent =
  /** A run begins. */
  | 'start'
  /** All the conditions of this run hold. */
  | 'conditionsMet'
  | 'checkFailed'
  | 'checkPassed'
  /** The run has crashed or was told to stop. Its processes may still be there. */
  | 'stop'
  /** Nothing is left of the run, and another may follow. */
  | 'gone'
  /** No run follows. */
  | 'end';

/** An event that has no entry changes nothing, as when a probe answers after a crash. */
export const NEXT_STATE: Readonly<Record<LifeState, Partial<Record<LifeEvent, LifeState>>>> = {
  waiting: { start: 'starting', end: 'ended' },
  starting: { conditionsMet: 'ready', stop: 'stopping', gone: 'waiting', end: 'ended' },
  ready: { checkFailed: 'unhealthy', stop: 'stopping', gone: 'waiting', end: 'ended' },
  unhealthy: { checkPassed: 'ready', stop: 'stopping', gone: 'waiting', end: 'ended' },
  stopping: { gone: 'waiting', end: 'ended' },
  ended: {},
};

/** Whether a builder's runs need a {@link Life}. */
export function hasLife(plan: Plan): boolean {
  const { ready, restart, health, retry } = plan.settings;
  return Boolean(ready ?? restart ?? health) || (retry !== undefined && plan.readyMembers > 0);
}

/** The state of a supervised builder across its runs. It alone tells the job whether the builder is ready. */
export class Life {
  #state: LifeState = 'waiting';
  readonly #plan: Plan;
  readonly #scope: Scope;
  readonly #nextTry: ReturnType<Readiness['forTries']>;
  readonly #timeout: number;
  /** Present while the job is told that this builder is down. */
  #comeBack: Cancel | undefined;
  #downSince = now();
  #cancelOverdue: Cancel = ignore;
  #onReady: (() => void) | undefined;
  #run: Readiness | undefined;
  #failedStarts = 0;
  /** Whether the latest run got ready. */
  wasReady = false;

  constructor(plan: Plan, scope: Scope) {
    this.#plan = plan;
    this.#scope = scope;
    this.#nextTry = scope.readiness.forTries(readyCount(plan));
    const timeouts = [...plansIn(plan)].map(({ settings }) => settings.ready?.timeout ?? 0);
    this.#timeout = timeouts.reduce((sum, each) => sum + each) || Number.POSITIVE_INFINITY;
  }

  get state(): LifeState {
    return this.#state;
  }

  /** Begins a run in the scope's region, and gives the scope for it. */
  start(scope: Scope): Scope {
    const { retry, restart } = this.#plan.settings;
    this.wasReady = false;
    this.#onReady = undefined;
    this.note('start');
    const readiness: Readiness = this.#nextTry(readyCount(this.#plan), {
      onReached: () => this.#run === readiness && this.note('conditionsMet'),
      // Another run may still get ready, so waits get their whole time.
      onFailure: (retry ?? restart) && ((failure) => this.#noteFailedStart(failure)),
    });
    this.#run = readiness;
    scope.region.onStop(() => this.#run === readiness && this.note('stop'));
    return { ...scope, readiness };
  }

  /** Calls `act` when the present run is ready. */
  whenReady(act: () => void): void {
    this.#onReady = act;
  }

  note(event: LifeEvent): void {
    const [before, next] = [this.#state, NEXT_STATE[this.#state][event]];
    if (!next) return;
    this.#state = next;
    if (event === 'conditionsMet') this.#goUp();
    else if (next === 'stopping' || next === 'waiting') {
      if (before === 'starting') this.#run!.noteEnd();
      else if (before !== 'stopping') this.#goDown();
    }
  }

  /** For a run that is followed by a restart. */
  noteGone(outcome: Outcome): void {
    this.note('gone');
    if (this.wasReady) return;
    // With a limit, a start that hangs gets its whole time in each run, and the wait still ends.
    if (outcome instanceof TimeoutError && Number.isFinite(this.#plan.settings.restart?.limit)) this.#downSince = now();
    this.#noteFailedStart(outcome);
  }

  end(outcome: Outcome): void {
    const { readiness, region } = this.#scope;
    this.note('end');
    this.#cancelOverdue();
    // The job's waits go on until whatever holds this builder has decided what its failure means.
    if (failed(outcome) && readyCount(this.#plan) > 0 && readiness.isCounted) return;
    if (failed(outcome) && this.#comeBack && !region.stop) readiness.failWaits(outcome);
    this.#run?.clearProblems();
    this.#comeBack?.();
  }

  #goUp(): void {
    this.wasReady = true;
    this.#failedStarts = 0;
    this.#cancelOverdue();
    this.#comeBack?.();
    this.#comeBack = undefined;
    this.#onReady?.();
  }

  #goDown(): void {
    if (this.#comeBack) return;
    this.#downSince = now();
    this.#comeBack = this.#scope.readiness.noteDown();
  }

  /** Each run has a timeout of its own, which a run that crashes never reaches. So the runs also share one. */
  #noteFailedStart(outcome: Outcome): void {
    const { job, cwd, readiness } = this.#scope;
    if (this.wasReady) this.#goDown();
    this.#failedStarts++;
    const expire = (): void => {
      const command = describe(this.#plan, job.secrets.hide);
      const starts = this.#failedStarts === 1 ? 'Its start failed' : `${this.#failedStarts} starts failed. The last`;
      const why = failed(outcome) ? outcome.message : `it exited with code ${outcome}`;
      const message = `${subject(this.#scope, command)} was not ready after ${formatDuration(this.#timeout)}. ${starts}:`;
      readiness.failWaits(new TimeoutError(message + describeStderr(why), { command, cwd, cause: outcome }));
      this.#downSince = now();
      this.#cancelOverdue = after(this.#timeout, expire);
    };
    this.#cancelOverdue();
    this.#cancelOverdue = after(Math.max(0, this.#downSince + this.#timeout - now()), expire);
  }
}

export async function withLife(plan: Plan, scope: Scope, run: (life: Life) => Promise<Outcome>): Promise<Outcome> {
  const life = new Life(plan, scope);
  let outcome: Outcome = 0;
  // The end comes last, as a ready line may still be in a pipe when the command has ended.
  scope.region.defer(() => life.end(scope.region.stop?.error ?? outcome));
  outcome = await run(life).catch((thrown) => toFailure(thrown, scope.name ?? 'The run', scope.cwd));
  return outcome;
}
