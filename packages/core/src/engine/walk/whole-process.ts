import type { Outcome } from '../../errors/outcome.ts';
import { ignore } from '../../errors/thrown.ts';
import { isCapture, runsUnchanged } from '../../plan/captures.ts';
import { type Plan, wrapPlan } from '../../plan/plan.ts';
import { everyRun } from '../../scope/every-run.ts';
import { runMember, type Scope } from '../../scope/scope.ts';
import { Skipped, skippedByProcess } from '../../scope/skipped.ts';
import { explainDryRunEnd, markedIn } from '../kinds/rehearsal.ts';
import { endProcess } from './process-end.ts';

/** Runs a job's whole plan. If the process is in a dry run, the plan is treated as a `Script` treats its runs. */
export function runAtTop(plan: Plan, scope: Scope): Promise<Outcome> {
  const base = everyRun.dryRunFrom;
  if (base === undefined || runsUnchanged(plan, markedIn(scope))) return runMember(plan, scope);
  scope.readiness.noteAssumed();
  const skipped = new Skipped(skippedByProcess);
  const dryRun = { shown: { cwd: scope.cwd }, base, skipped, end: ignore };
  return runMember(wrapPlan(plan, { dryRun: true }), { ...scope, dryRun }).then(async (outcome) => {
    scope.job.isAssumed = skipped.commands.length > 0;
    if (!isCapture(plan) || skipped.commands.length === 0) return outcome;
    await explainDryRunEnd('this script', skipped, scope);
    // The job ends, but its caller never hears of that.
    void endProcess(0);
    return outcome;
  });
}
