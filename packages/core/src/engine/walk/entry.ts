import { KilledError, PipewrightError } from '../../errors/errors.ts';
import { isSilentExit } from '../../errors/exits.ts';
import type { Outcome } from '../../errors/outcome.ts';
import { failed, singleErrors } from '../../errors/outcome.ts';
import { ignore } from '../../errors/thrown.ts';
import { writeOwn } from '../../io/console.ts';
import { NO_INPUT } from '../../io/input.ts';
import type { Origin } from '../../os/host/origin.ts';
import { signalNumber } from '../../os/host/signal-numbers.ts';
import type { StopRequest } from '../../os/trees/tree-stopper.ts';
import { THIS_COPY } from '../../plan/copies.ts';
import { plansIn } from '../../plan/late.ts';
import type { Plan } from '../../plan/plan.ts';
import { readyCount, wrapPlan } from '../../plan/plan.ts';
import { learnSecrets } from '../../plan/secrets.ts';
import type { Context, Result } from '../../plan/types.ts';
import { cleanupFailures, enclose } from '../../scope/enclose.ts';
import type { LiveEnds } from '../../scope/live.ts';
import { Readiness, type ReadyAnswer } from '../../scope/readiness.ts';
import { Region } from '../../scope/region.ts';
import type { JobState } from '../../scope/scope.ts';
import { processScript } from '../../scope/script-run.ts';
import { skippedByProcess } from '../../scope/skipped.ts';
import { afterEvents, never, unless } from '../../scope/timing.ts';
import { labelOf } from '../../shell/describe.ts';
import { hideAll, hideOwnVariables, Secrets, secretsInUse } from '../../text/secrets.ts';
import { isOnGitHub, withoutWorkflowCommands, workflowCommand } from '../../text/workflow.ts';
import { CallContext, settingsFrom } from '../kinds/context.ts';
import type { Call } from '../kinds/current-call.ts';
import { currentCall } from '../kinds/current-call.ts';
import { excuseFailure, noteWhenRead } from '../kinds/rehearsal.ts';
import { endingSignal, register } from '../supervision/shutdown.ts';
import { endProcess, isProcessEnding } from './process-end.ts';
import { rootScope } from './root-scope.ts';
import { runPlan } from './run-plan.ts';
import { runAtTop } from './whole-process.ts';

export { rawEnvironment } from '../../os/host/raw-environment.ts';
export { launcherName } from '../../os/launch/launch.ts';
export { signalAll } from '../../os/trees/claims.ts';
export { hasRunningJobs, onSignal } from '../supervision/shutdown.ts';
export { reportUnwatched } from '../supervision/unwatched.ts';
export { endProcess, watchProcessEnd } from './process-end.ts';

/** A dying process waits this long for a stderr that nobody reads. */
const LAST_WORDS_MS = 1000;
const JOB_END_MS = 50;

export interface Start {
  readonly origin: Origin;
  readonly pids: Set<number>;
  readonly caller: JobState['caller'];
  readonly killedEarly?: { readonly signal: NodeJS.Signals | undefined };
  /** Only a job in the background has these. */
  readonly live?: LiveEnds;
  /** The plan is a question, like the test of an `If`. */
  readonly isTest?: boolean;
}

export class RunningJob {
  /** Never rejects. */
  readonly outcome: Promise<Outcome>;
  ended = false;
  /** The outcome that is kept from the program, because the process is ending. A cleanup may still ask for it. */
  withheld: Outcome | undefined;
  readonly #plan: Plan;
  readonly #state: JobState;
  readonly #readiness: Readiness;

  constructor(plan: Plan, start: Start) {
    const call = currentCall();
    const outer = call?.script?.scope.job;
    hideOwnVariables(start.origin.env);
    const secrets = learnSecrets(plan, outer?.secrets ?? new Secrets(processScript.secrets));
    this.#plan = plan;
    this.#readiness = new Readiness(readyCount(plan));
    this.#state = {
      origin: outer?.origin ?? start.origin,
      region: new Region(call?.script?.scope.region),
      caller: start.caller,
      pids: [...(outer?.pids ?? []), start.pids],
      secrets,
      buildersWithSecrets: outer?.buildersWithSecrets ?? processScript.secrets.length,
      live: start.live,
      restarters: undefined,
      isAssumed: false,
      // A script of another copy of the package may have settings that only its own walk knows.
      runPlan: outer?.runPlan ?? runPlan,
    };
    this.outcome = call?.script ? this.#runInScript(start, call.script) : this.#runAlone(start, call);
    // A job in the background may never end.
    if (!start.live) call?.exitCleanup?.runs.push(this.outcome);
  }

  /** Gives 'ended' if the job has ended or is being stopped. Its result then says why it is not ready. */
  async ready(): Promise<ReadyAnswer | 'ended'> {
    const { region, secrets } = this.#state;
    const answer = region.stop ? 0 : await this.#readiness.current();
    if (answer === true) return true;
    // The failure of a part often ends the job, which then has the fuller error.
    if (!this.ended && !region.stop) await unless(this.outcome, (giveUp) => afterEvents(JOB_END_MS, giveUp));
    secrets.hideInErrors(answer);
    return this.ended || region.stop ? 'ended' : answer;
  }

  /** Whether it had been ready at some time. Ask this only once it has ended. */
  wasReady(): Promise<boolean> {
    return this.#readiness.reached;
  }

  /** For a caller that may choose its way by the result. */
  forChoosing(result: Result): Result {
    return this.#state.isAssumed && result.ok ? noteWhenRead(result, this.#state) : result;
  }

  /** Whether the script around it was stopped, which then reports the reason itself. */
  get endedWithScript(): boolean {
    const { region } = this.#state;
    return region.stop !== undefined && region.stop.origin !== region;
  }

  kill(signal: NodeJS.Signals | undefined): void {
    this.#stop({ signal: signal ?? 'SIGTERM', isExplicit: signal !== undefined });
  }

  async restart(): Promise<void> {
    const { restarters, region } = this.#state;
    if (this.ended || region.stop) throw new PipewrightError('Cannot restart: the job has ended, or is being stopped');
    if (restarters?.size) await Promise.all([...restarters].map((restart) => restart()));
    else if (![...plansIn(this.#plan)].some(({ settings }) => settings.restart)) {
      throw new PipewrightError('job.restart() needs withRestart(), set before start()');
    }
  }

  #stop(request: StopRequest): void {
    const { region, secrets, origin } = this.#state;
    const command = labelOf(this.#plan, secrets.hide);
    const signal = request.isExplicit ? request.signal : (this.#plan.settings.stopSignal?.name ?? request.signal);
    const details = { signal, exitCode: 128 + signalNumber(signal)!, command, cwd: origin.cwd };
    region.interrupt(new KilledError(`\`${command}\` was stopped with ${signal}`, details), request);
  }

  #runAlone({ killedEarly, isTest }: Start, call: Call | undefined): Promise<Outcome> {
    const inCleanup = call?.inCleanup ?? false;
    const unregister = register({ inCleanup, interrupt: (signal, wasReceived) => this.#stop({ signal, wasReceived }) });
    if (killedEarly || (!inCleanup && endingSignal())) this.kill(killedEarly ? killedEarly.signal : endingSignal());
    const scope = rootScope(this.#state, this.#readiness, { inCleanup, isTest });
    secretsInUse.add(this.#state.secrets);
    return enclose(scope, (root) => runAtTop(this.#plan, root), scope.region).then((outcome) => {
      this.ended = true;
      this.#state.secrets.hideInErrors(outcome);
      secretsInUse.delete(this.#state.secrets);
      // The program must not go on while the process is dying. But a function that waits for this job needs the result,
      // or its own job could not end in time.
      if (call?.isAbandoned || ((endingSignal() !== undefined || isProcessEnding()) && !call?.isActive)) {
        this.withheld = outcome;
        return reportCleanups(outcome)
          .then(unregister)
          .then(never<Outcome>);
      }
      unregister();
      this.#readiness.noteEnd(!failed(outcome));
      return outcome;
    });
  }

  /** The run inherits all from the script and ends with it, but its caller can wait for it and stop it like any job. */
  async #runInScript({ isTest, origin }: Start, script: CallContext): Promise<Outcome> {
    const [job, readiness] = [this.#state, this.#readiness];
    const { region } = job;
    if (script.scope.dryRun) readiness.noteAssumed();
    // As after `&` in a script, a job in the background does not take the input.
    const stdin = job.live ? NO_INPUT : script.scope.stdin;
    const ended = await script.runNested(this.#plan, script.context, { job, region, readiness, isTest, stdin }, origin);
    // A run that the script's end has cut short has not succeeded.
    const outcome = !failed(ended) && region.stop ? region.stop.error : ended;
    this.ended = true;
    job.secrets.hideInErrors(outcome);
    readiness.noteEnd(!failed(outcome));
    return outcome;
  }
}

export function startJob(plan: Plan, start: Start): RunningJob {
  return new RunningJob(plan, start);
}

/** Prints the failures of cleanups, which nobody else would see, as the job's promise never settles. */
async function reportCleanups(outcome: Outcome): Promise<void> {
  const failures = singleErrors(outcome).filter((error) => cleanupFailures.has(error) && !isSilentExit(error));
  if (failures.length === 0) return;
  const written = writeOwn(2, failures.map(({ message }) => `A cleanup failed: ${message}\n`).join(''));
  await unless(written.catch(ignore), (giveUp) => afterEvents(LAST_WORDS_MS, giveUp));
}

/** Undefined if the context does not come from a run. */
export function runInContext(plan: Plan, context: Context): Promise<Outcome> | undefined {
  const call = CallContext.of(context);
  const refusal = call?.refuse(plan, THIS_COPY);
  return refusal ? Promise.resolve(refusal) : call?.runNested(plan, context);
}

export function adoptContext(plan: Plan, context: Context): Plan {
  return wrapPlan(plan, settingsFrom(context));
}

/** Prints `report`, unless it is empty, and ends the process with `code`. A dry run may excuse `error`. */
export async function failProcess(report: string, code: number, error?: PipewrightError): Promise<never> {
  if (error && code !== 0 && (await excuseFailure(error, skippedByProcess))) return endProcess(0);
  // The script may have set a variable since its last job began.
  hideOwnVariables({ ...process.env });
  let message = report && `${report}\n`;
  if (report && isOnGitHub(process.env))
    message = withoutWorkflowCommands(message) + workflowCommand('error', hideAll(report));
  await writeOwn(1, '').catch(ignore);
  await writeOwn(2, message).catch(ignore);
  return endProcess(code);
}
