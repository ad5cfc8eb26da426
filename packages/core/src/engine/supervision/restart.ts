import { BuilderError, ExitError } from '../../errors/errors.ts';
import type { Outcome } from '../../errors/outcome.ts';
import { failed } from '../../errors/outcome.ts';
import { ignore } from '../../errors/thrown.ts';
import { StreamChunks } from '../../io/chunk-source.ts';
import { NO_INPUT } from '../../io/input.ts';
import { now } from '../../os/host/clock.ts';
import { plansIn } from '../../plan/late.ts';
import type { Plan } from '../../plan/plan.ts';
import { enclose } from '../../scope/enclose.ts';
import { isFaked } from '../../scope/fake-rules.ts';
import { Region } from '../../scope/region.ts';
import type { Scope } from '../../scope/scope.ts';
import { subject } from '../../scope/scope.ts';
import { afterUserTime, never, unless } from '../../scope/timing.ts';
import { describe } from '../../shell/describe.ts';
import { emit } from './events.ts';
import type { Life } from './life.ts';
import { askWhen } from './retry.ts';

/** Runs a builder again and again, each time in a region of its own that is emptied before the next. */
export async function withRestarts(
  plan: Plan,
  scope: Scope,
  life: Life,
  run: (scope: Scope) => Promise<Outcome>,
): Promise<Outcome> {
  const { on, delay, backoff, maxDelay, limit, stableAfter, input, when } = plan.settings.restart!;
  const unread = input === 'discard' ? inputToDiscard(plan, scope) : undefined;
  const { region, job } = scope;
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
    life.note('stop');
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
        // Processes that this run left behind would hold the port or the lock that the next run needs.
        own.dismiss();
        return outcome;
      };
      const outcome = await enclose({ ...scope, isRetry, onStart, isOwned: true }, runOnce, own);
      if (region.stop) return failed(outcome) ? outcome : region.stop.error;
      if (asked.length > 0 || goesOn(outcome)) unread?.dropWaiting();
      if (asked.length > 0 || (life.wasReady && now() - began >= stableAfter)) count = 0;
      if (asked.length > 0) {
        life.note('gone');
        continue;
      }
      if (!goesOn(outcome)) return outcome;

      const command = describe(plan, job.secrets.hide);
      if (count >= limit) {
        const message = `${subject(scope, command)} exited with code ${outcome} after the last of its ${limit} restarts`;
        return failed(outcome) ? outcome : new ExitError(message, { command, cwd: scope.cwd });
      }
      job.secrets.hideInErrors(outcome);
      if (when && failed(outcome) && !(await askWhen('withRestart', () => when(outcome, count + 1), scope)))
        return scope.region.stop?.error ?? outcome;
      life.noteGone(outcome);
      const delayMs = delay && Math.min(delay * backoff ** count, maxDelay);
      count++;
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
