import { failed, type Outcome } from '../../errors/outcome.ts';
import { ignore } from '../../errors/thrown.ts';
import { writeOwn } from '../../io/console.ts';
import { isCapture } from '../../plan/captures.ts';
import { isReadOnly } from '../../plan/late.ts';
import { type Plan, wrapPlan } from '../../plan/plan.ts';
import { everyRun } from '../../scope/every-run.ts';
import { runMember, type Scope } from '../../scope/scope.ts';
import { explainDryRunEnd } from '../kinds/context.ts';

/** Runs a job's whole plan. If the process is in a dry run, the plan is treated as a `Script` treats its runs. */
export function runAtTop(plan: Plan, scope: Scope): Promise<Outcome> {
  const base = everyRun.dryRunFrom;
  if (base === undefined || isReadOnly(plan)) return runMember(plan, scope);
  scope.readiness.noteAssumed();
  const dryRun = { shown: { cwd: scope.cwd }, base, end: ignore };
  return runMember(wrapPlan(plan, { dryRun: true }), { ...scope, dryRun }).then(async (outcome) => {
    if (failed(outcome) || !isCapture(plan)) return outcome;
    await explainDryRunEnd('this script');
    await writeOwn(2, '').catch(ignore);
    return process.exit(0);
  });
}
