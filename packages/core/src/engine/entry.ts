import { KilledError } from '../errors/errors.ts';
import { failed, type Outcome, singleErrors } from '../errors/outcome.ts';
import { ignore } from '../errors/thrown.ts';
import { writeOwn } from '../io/console.ts';
import type { Origin } from '../os/host/origin.ts';
import { signalNumber } from '../os/host/signal-numbers.ts';
import { type Plan, readyCount, secretsIn, wrapPlan } from '../plan/plan.ts';
import type { Context } from '../plan/types.ts';
import { cleanupFailures, enclose } from '../scope/enclose.ts';
import { Readiness } from '../scope/readiness.ts';
import { Region } from '../scope/region.ts';
import { never } from '../scope/timing.ts';
import { labelOf } from '../shell/describe.ts';
import { Secrets } from '../text/secrets.ts';
import { isOnGitHub, withoutWorkflowCommands, workflowCommand } from '../text/workflow.ts';
import { StageContext, settingsFrom } from './context.ts';
import { rootScope } from './derive-scope.ts';
import { runPlan } from './run-plan.ts';
import { currentStage, endingSignal, register } from './shutdown.ts';

export { launcherName } from '../os/launch/launch.ts';

export interface RunningJob {
  /** Never rejects. */
  readonly outcome: Promise<Outcome>;
  readonly ready: Promise<boolean>;
  readonly ended: boolean;
  kill(signal: NodeJS.Signals): void;
}

export function startJob(plan: Plan, origin: Origin, pids: Set<number>, killedEarly?: NodeJS.Signals): RunningJob {
  const region = new Region();
  const secrets = new Secrets(secretsIn(plan));
  const readiness = new Readiness(readyCount(plan));
  const stage = currentStage();
  const inCleanup = stage?.inCleanup ?? false;
  const stop = (signal: NodeJS.Signals, wasReceived = false): void => {
    const command = labelOf(plan, secrets.hide);
    const details = { signal, exitCode: 128 + signalNumber(signal)!, command, cwd: origin.cwd };
    region.interrupt(new KilledError(`\`${command}\` was stopped with ${signal}`, details), { signal, wasReceived });
  };
  const unregister = register({ inCleanup, interrupt: (signal) => stop(signal, true) });
  const stoppedAlready = killedEarly ?? (inCleanup ? undefined : endingSignal());
  if (stoppedAlready) stop(stoppedAlready);

  const job = { origin, region, pids, secrets, buildersWithSecrets: 0 };
  const scope = rootScope(job, readiness, inCleanup);
  const finish = async (outcome: Outcome): Promise<Outcome> => {
    running.ended = true;
    secrets.hideInErrors(outcome);
    // The script must not go on while the process is dying. A stage that waits for this job must, to end in time.
    const neverSettles = endingSignal() !== undefined && !stage?.isActive;
    if (neverSettles && failed(outcome)) reportCleanups(outcome);
    unregister();
    if (neverSettles) return never();
    readiness.noteEnd();
    return outcome;
  };
  const running = {
    outcome: enclose(scope, (root) => runPlan(plan, root), region).then(finish),
    ready: readiness.reached,
    ended: false,
    kill: (signal: NodeJS.Signals) => stop(signal),
  };
  return running;
}

/** Nobody else will see these, as the job's promise never settles. */
function reportCleanups(outcome: Outcome): void {
  for (const error of singleErrors(outcome)) {
    if (cleanupFailures.has(error)) writeOwn(2, `A cleanup failed: ${error.message}\n`).catch(ignore);
  }
}

/** Undefined if the context does not come from a run. */
export function runInContext(plan: Plan, context: Context): Promise<Outcome> | undefined {
  return StageContext.of(context)?.runNested(plan, context);
}

export function adoptContext(plan: Plan, context: Context): Plan {
  return wrapPlan(plan, settingsFrom(context));
}

/** Waits until all that this process has written is out, so that exiting loses none of it. */
export async function flushOwnOutput(failure: string): Promise<void> {
  let message = failure && `${failure}\n`;
  if (failure && isOnGitHub(process.env))
    message = withoutWorkflowCommands(message) + workflowCommand('error', failure);
  await writeOwn(1, '').catch(ignore);
  await writeOwn(2, message).catch(ignore);
}
