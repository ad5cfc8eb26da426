import { KilledError } from '../errors/errors.ts';
import { failed, type Outcome, singleErrors } from '../errors/outcome.ts';
import { ignore } from '../errors/thrown.ts';
import { writeOwn } from '../io/console.ts';
import { NO_INPUT } from '../io/input.ts';
import type { Origin } from '../os/host/origin.ts';
import { signalNumber } from '../os/host/signal-numbers.ts';
import { secretsIn } from '../plan/late.ts';
import { type Plan, readyCount, wrapPlan } from '../plan/plan.ts';
import type { Context } from '../plan/types.ts';
import { cleanupFailures, enclose } from '../scope/enclose.ts';
import { Readiness } from '../scope/readiness.ts';
import { Region } from '../scope/region.ts';
import { never } from '../scope/timing.ts';
import { labelOf } from '../shell/describe.ts';
import { Secrets } from '../text/secrets.ts';
import { isOnGitHub, withoutWorkflowCommands, workflowCommand } from '../text/workflow.ts';
import { StageContext, settingsFrom } from './context.ts';
import { currentStage } from './current-stage.ts';
import { rootScope } from './derive-scope.ts';
import { runPlan } from './run-plan.ts';
import { endingSignal, register } from './shutdown.ts';

export { launcherName } from '../os/launch/launch.ts';

export interface RunningJob {
  /** Never rejects. */
  readonly outcome: Promise<Outcome>;
  readonly ready: Promise<boolean>;
  readonly ended: boolean;
  kill(signal: NodeJS.Signals): void;
}

export { isInScript } from './current-stage.ts';

export interface Start {
  readonly origin: Origin;
  readonly pids: Set<number>;
  readonly killedEarly: NodeJS.Signals | undefined;
  readonly isBackground: boolean;
}

function stopperOf(plan: Plan, region: Region, { hide }: Secrets, cwd: string) {
  return (signal: NodeJS.Signals, wasReceived = false): void => {
    const command = labelOf(plan, hide);
    const details = { signal, exitCode: 128 + signalNumber(signal)!, command, cwd };
    region.interrupt(new KilledError(`\`${command}\` was stopped with ${signal}`, details), { signal, wasReceived });
  };
}

/** A job of its own to whoever started it, and a member to the script. */
function startInScript(plan: Plan, script: StageContext, { pids, isBackground }: Start): RunningJob {
  const { scope, context } = script;
  const { secrets } = scope.job;
  secrets.add(secretsIn(plan));
  const region = new Region(scope.region);
  const readiness = new Readiness(readyCount(plan));
  const job = { ...scope.job, region, pids: [...scope.job.pids, pids] };
  // As after `&` in a script, a job in the background does not take the input.
  const own = { job, region, readiness, isTest: false, stdin: isBackground ? NO_INPUT : scope.stdin };
  const finish = (ended: Outcome): Outcome => {
    // One that the script's end has cut short has not succeeded.
    const outcome = !failed(ended) && region.stop ? region.stop.error : ended;
    running.ended = true;
    secrets.hideInErrors(outcome);
    readiness.noteEnd();
    return outcome;
  };
  if (scope.dryRun) readiness.noteAssumed();
  const stop = stopperOf(plan, region, secrets, scope.cwd);
  const running = {
    outcome: script.runNested(plan, context, own).then(finish),
    ready: readiness.reached,
    ended: false,
    kill: (signal: NodeJS.Signals) => stop(signal),
  };
  return running;
}

export function startJob(plan: Plan, start: Start): RunningJob {
  const stage = currentStage();
  if (stage?.script) return startInScript(plan, stage.script, start);
  const { origin, pids, killedEarly } = start;
  const region = new Region();
  const secrets = new Secrets(secretsIn(plan));
  const readiness = new Readiness(readyCount(plan));
  const inCleanup = stage?.inCleanup ?? false;
  const stop = stopperOf(plan, region, secrets, origin.cwd);
  const unregister = register({ inCleanup, interrupt: (signal) => stop(signal, true) });
  const stoppedAlready = killedEarly ?? (inCleanup ? undefined : endingSignal());
  if (stoppedAlready) stop(stoppedAlready);

  const job = { origin, region, pids: [pids], secrets, buildersWithSecrets: 0 };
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
