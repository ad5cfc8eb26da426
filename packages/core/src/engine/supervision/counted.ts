import { failed } from '../../errors/outcome.ts';
import { readyCount } from '../../plan/plan.ts';
import { type Runner, runMember } from '../../scope/scope.ts';

/** Runs a member whose failure does not end the job. If it ends with conditions unmet, the waits for them end too. */
export const runBesideOthers: Runner = (plan, scope) => runCounted(plan, scope, true);

/** The same for a member whose failure is passed on, so that only a success can leave conditions unmet. */
export const runBeforeOthers: Runner = (plan, scope) => runCounted(plan, scope, false);

function runCounted(...[plan, scope, reportsFailure]: [...Parameters<Runner>, boolean]): ReturnType<Runner> {
  const conditions = readyCount(plan);
  if (conditions === 0) return runMember(plan, scope);
  const readiness = scope.readiness.forTries(conditions)(conditions);
  return runMember(plan, { ...scope, readiness }).then((outcome) => {
    if (scope.region.stop) return outcome;
    if (failed(outcome) ? reportsFailure : !readiness.isReady) readiness.noteFailure(outcome);
    return outcome;
  });
}
