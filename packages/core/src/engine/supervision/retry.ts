import { failed, type Outcome, toFailure } from '../../errors/outcome.ts';
import type { Keep } from '../../io/open-streams.ts';
import { goesNowhere } from '../../io/output.ts';
import type { LateText } from '../../plan/late.ts';
import type { OutputSpec, Plan } from '../../plan/plan.ts';
import { enclose } from '../../scope/enclose.ts';
import type { Retried, Scope } from '../../scope/scope.ts';
import { afterUserTime, GAVE_UP, unless } from '../../scope/timing.ts';
import { describe } from '../../shell/describe.ts';
import { emit } from './events.ts';
import type { Life } from './life.ts';

export async function withRetries(
  plan: Plan,
  scope: Scope,
  life: Life | undefined,
  runAttempt: (scope: Scope, keep: Keep) => Promise<Outcome>,
): Promise<Outcome> {
  const { attempts, delay, backoff, when } = plan.settings.retry!;
  const { region, job } = scope;
  const untilStopped = <Value>(work: Promise<Value>) => unless(work, (giveUp) => region.onStop(giveUp));
  const retried = { keptOutput: keptOutput(plan, scope) };
  let { retry } = scope;
  let kept: (() => void)[] = [];
  try {
    for (let attempt = 1; ; attempt++) {
      kept = [];
      const outcome = await enclose({ ...scope, retried, retry, isRetry: scope.isRetry || attempt > 1 }, (each) =>
        runAttempt(each, (act) => kept.push(act)),
      );
      if (!failed(outcome) || region.stop || attempt >= attempts) return outcome;
      if (when && !(await askWhen('withRetry', () => when(outcome, attempt), scope)))
        return scope.region.stop?.error ?? outcome;
      life?.note('gone');
      const delayMs = delay && delay * backoff ** (attempt - 1);
      job.secrets.hideInErrors(outcome);
      retry = { firstFailure: retry?.firstFailure ?? outcome };
      emit(scope, describe(plan, job.secrets.hide), { type: 'retry', attempt, delayMs, error: outcome });
      await untilStopped(new Promise<void>((resolve) => region.defer(afterUserTime(delayMs, resolve))));
      if (scope.region.stop) return scope.region.stop.error;
    }
  } finally {
    for (const act of kept) act();
  }
}

/** Asks a user's `when` whether to run again. A stop counts as no. */
export async function askWhen(method: string, when: () => unknown, { region, cwd }: Scope): Promise<boolean> {
  const asked = (async () => when())().catch((thrown) => {
    throw toFailure(thrown, `${method}'s \`when\``, cwd);
  });
  const answer = await unless(asked, (giveUp) => region.onStop(giveUp));
  return answer !== GAVE_UP && Boolean(answer);
}

function keptOutput({ settings }: Plan, scope: Scope): Retried['keptOutput'] {
  const stream = settings.stdout?.kind === 'other' ? 'stderr' : 'stdout';
  const own = settings[stream];
  if (!own) return goesNowhere(scope[stream]) ? 'none' : 'all';
  const each = keeps(own);
  if (!each.includes(true)) return 'none';
  return each.includes(false) ? 'some' : 'all';
}

/** A capture, a function and a truncated file begin again with each attempt. */
function keeps(spec: OutputSpec<LateText>): boolean[] {
  if (spec.kind === 'tee') return spec.branches.flatMap(keeps);
  if (spec.kind === 'discard') return [];
  return [spec.kind === 'file' ? spec.append : spec.kind !== 'sink' && spec.kind !== 'func'];
}
