import { BuilderError, ExitError } from '../../errors/errors.ts';
import type { Outcome } from '../../errors/outcome.ts';
import { failed } from '../../errors/outcome.ts';
import { ignore } from '../../errors/thrown.ts';
import { StreamChunks } from '../../io/chunk-source.ts';
import { NO_INPUT } from '../../io/input.ts';
import { now } from '../../os/host/clock.ts';
import { plansIn } from '../../plan/late.ts';
import type { Plan } from '../../plan/plan.ts';
import { readyCount } from '../../plan/plan.ts';
import { enclose } from '../../scope/enclose.ts';
import { isFaked } from '../../scope/fake-rules.ts';
import { Readiness } from '../../scope/readiness.ts';
import { Region } from '../../scope/region.ts';
import type { Scope } from '../../scope/scope.ts';
import { subject } from '../../scope/scope.ts';
import { afterUserTime, never, unless } from '../../scope/timing.ts';
import { describe } from '../../shell/describe.ts';
import { emit } from './events.ts';

/** Runs a builder again and again, each time in a region of its own that is emptied before the next. */
export async function withRestarts(
  plan: Plan,
  scope: Scope,
  run: (scope: Scope) => Promise<Outcome>,
): Promise<Outcome> {
  const { on, delay, backoff, maxDelay, limit, stableAfter, input } = plan.settings.restart!;
  const unread = input === 'discard' ? inputToDiscard(plan, scope) : undefined;
  const { region, job } = scope;
  const readiness = new RestartedReadiness(readyCount(plan), scope.readiness);
  let hasStarted = false;
  const onStart = (): void => {
    hasStarted = true;
    scope.onStart?.();
  };
  let endNow = ignore;
  const asked: (() => void)[] = [];
  const answerAll = (): void => {
    for (const answer of asked.splice(0)) answer();
  };
  const restart = (): Promise<void> => {
    readiness.lose();
    endNow();
    return new Promise((resolve) => asked.push(resolve));
  };
  job.restarters ??= new Set();
  job.restarters.add(restart);

  try {
    for (let count = 0, isRetry = scope.isRetry; ; isRetry = true) {
      answerAll();
      const [own, began] = [new Region(region), now()];
      endNow = () => own.dismiss();
      // A faked service has nothing to keep it running, and would be restarted for ever.
      const goesOn = (outcome: Outcome): boolean =>
        failed(outcome) ? hasStarted : on === 'exit' && !isFaked(plan, scope);
      const runOnce = async (inner: Scope): Promise<Outcome> => {
        const outcome = await run(inner);
        if (!goesOn(outcome) || own.stop) return outcome;
        readiness.lose();
        // Processes that this run left behind would hold the port or the lock that the next run needs.
        own.dismiss();
        return outcome;
      };
      const outcome = await enclose({ ...scope, isRetry, onStart, readiness: readiness.next() }, runOnce, own);
      if (region.stop) return failed(outcome) ? outcome : region.stop.error;
      if (asked.length > 0 || goesOn(outcome)) unread?.dropWaiting();
      if (asked.length > 0 || now() - began >= stableAfter) count = 0;
      if (asked.length > 0) continue;
      if (!goesOn(outcome)) return outcome;

      const command = describe(plan, job.secrets.hide);
      if (count >= limit) {
        const message = `${subject(scope, command)} exited with code ${outcome} after the last of its ${limit} restarts`;
        return failed(outcome) ? outcome : new ExitError(message, { command, cwd: scope.cwd });
      }
      readiness.lose();
      const delayMs = delay && Math.min(delay * backoff ** count, maxDelay);
      count++;
      job.secrets.hideInErrors(outcome);
      if (failed(outcome)) emit(scope, command, { type: 'retry', attempt: count, delayMs, error: outcome });
      await unless(never(), (giveUp) => {
        endNow = giveUp;
        const cancels = [afterUserTime(delayMs, giveUp), region.onStop(giveUp)];
        if (asked.length > 0) giveUp();
        return () => cancels.map((cancel) => cancel());
      });
      if (scope.region.stop) return scope.region.stop.error;
    }
  } finally {
    job.restarters.delete(restart);
    readiness.end();
    answerAll();
  }
}

/** `job.stdin`, if the builder reads that. Of any other input that outlives a run, we cannot tell what is left over. */
function inputToDiscard(plan: Plan, { job, stdin }: Scope): StreamChunks | undefined {
  const kinds = [...plansIn(plan)].map(({ settings }) => settings.stdin?.kind);
  if (kinds.includes('live')) return job.live?.stdin && StreamChunks.of(job.live.stdin);
  if (!kinds.includes('forward') && (plan.settings.stdin || stdin === NO_INPUT)) return undefined;
  throw new BuilderError("withRestart: input: 'discard' needs liveIn, on this builder or on one of its members");
}

/** Tells the job when the first run is ready, and makes `job.ready()` wait again during each restart. */
class RestartedReadiness {
  readonly #conditions: number;
  readonly #outer: Readiness;
  #current: Readiness | undefined;
  #wasReady = false;
  #settleRestart: ((isReady: boolean) => void) | undefined;

  constructor(conditions: number, outer: Readiness) {
    this.#conditions = conditions;
    this.#outer = outer;
  }

  next(): Readiness {
    const readiness = new Readiness(this.#conditions);
    this.#current = readiness;
    void readiness.reached.then(() => {
      if (this.#current !== readiness) return;
      for (let met = 0; met < this.#conditions && !this.#wasReady; met++) this.#outer.noteReady();
      this.#outer.noteStart();
      this.#wasReady = true;
      this.#settle(true);
    });
    return readiness;
  }

  lose(): void {
    this.#current = undefined;
    if (this.#settleRestart) return;
    this.#outer.noteRestart(
      new Promise((resolve) => {
        this.#settleRestart = resolve;
      }),
    );
  }

  end(): void {
    this.#settle(false);
  }

  #settle(isReady: boolean): void {
    this.#settleRestart?.(isReady);
    this.#settleRestart = undefined;
  }
}
