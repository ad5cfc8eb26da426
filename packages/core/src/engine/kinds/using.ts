import { ExitError, type PipewrightError, TimeoutError } from '../../errors/errors.ts';
import { combine, failed, type Outcome } from '../../errors/outcome.ts';
import { NO_INPUT } from '../../io/input.ts';
import { observeOutputs } from '../../io/observe.ts';
import { forkOutputs } from '../../io/output.ts';
import { noteStderr } from '../../io/stderr-tail.ts';
import { type ActionOf, type Plan, readyCount } from '../../plan/plan.ts';
import { enclose } from '../../scope/enclose.ts';
import { isFaked } from '../../scope/fake-rules.ts';
import type { Readiness } from '../../scope/readiness.ts';
import { Region } from '../../scope/region.ts';
import type { Scope } from '../../scope/scope.ts';
import { runMember } from '../../scope/scope.ts';
import type { Output } from '../../scope/streams.ts';
import { unless } from '../../scope/timing.ts';
import { labelOf } from '../../shell/describe.ts';
import { Tail } from '../../text/tail.ts';

export function runUsing({ members }: ActionOf<'using'>, outer: Scope): Promise<Outcome> {
  return enclose(outer, async (scope) => {
    const services = members.slice(0, -1).map((plan) => startService(plan, scope, scope.region));
    const allReady = Promise.all(services.map(({ readiness }) => readiness.reached));
    await unless(allReady, (giveUp) => scope.region.onStop(giveUp));
    const outcome = await enclose(scope, (inner) => runMember(members.at(-1)!, forkOutputs(inner)));
    // Last first, as a later service may depend on an earlier one.
    const outcomes = [outcome];
    for (const { region, ended } of services.reverse()) {
      region.stopInTurn();
      outcomes.push(await ended);
    }
    return outcomes.some(failed) ? combine(outcomes, 'first') : outcome;
  });
}

export interface Service {
  readonly readiness: Readiness;
  /** A stop of the user does not reach it. The user calls `stopInTurn` on it, whatever happens. */
  readonly region: Region;
  readonly ended: Promise<Outcome>;
}

/** A service that ends early fails `user`. The exception is a success at a time when `mayEnd` is true. */
export function startService(plan: Plan, scope: Scope, user: Region, mayEnd = (): boolean => false): Service {
  const readiness = scope.readiness.forService(readyCount(plan));
  const region = new Region(scope.region).waitForTurn();
  const tail = new Tail();
  let isReady = false;
  let outputs: readonly Output[] = [];
  let reported: Promise<PipewrightError> | undefined;

  // A faked service has nothing to keep it running.
  const isMissed = (outcome: Outcome): boolean => failed(outcome) || !(isFaked(plan, scope) || mayEnd());
  const report = (outcome: Outcome): Promise<PipewrightError> => {
    reported ??= Promise.all(outputs.map((output) => output.catchUp?.())).then(() => {
      const error = endedEarly(plan, outcome, isReady, tail.text(scope.job.secrets.hide), scope);
      user.fail(error);
      return error;
    });
    return reported;
  };
  // The user hears of a crash at once, though it may take a while to end what the service has left behind.
  const noteExit = async (outcome: Outcome): Promise<boolean> => {
    if (!isMissed(outcome)) return false;
    if (!plan.settings.retry && !plan.settings.restart && isReady) await report(outcome);
    return true;
  };
  const run = async (inner: Scope): Promise<Outcome> => {
    const watched = observeOutputs(forkOutputs(inner), () => ({ write: (chunk) => tail.push(chunk) }));
    outputs = [watched.stdout, watched.stderr];
    const outcome = await runMember(plan, watched);
    if (!reported && (region.stop || !isMissed(outcome))) return outcome;
    const error = await report(outcome);
    if (!region.stop) await region.endLeftovers();
    return error;
  };

  let hasEnded = false;
  void readiness.reached.then(async (reached) => {
    isReady = reached;
    // It is still running or restarting, but the wait for it is over.
    if (!reached && !hasEnded && !region.stop) region.fail(await report(readiness.failure!));
  });
  const own = { ...scope, stdin: NO_INPUT, readiness, isService: true, isOwned: true, service: { plan, noteExit } };
  const ended = enclose(own, run, region).finally(() => {
    hasEnded = true;
    readiness.noteEnd();
    readiness.clearProblems();
  });
  return { readiness, region, ended };
}

function endedEarly(plan: Plan, outcome: Outcome, wasReady: boolean, output: string, scope: Scope): PipewrightError {
  // These errors say more than "the service ended" would: it could not start, or was never ready.
  if (outcome instanceof TimeoutError || (failed(outcome) && outcome.name === 'SpawnError'))
    return noteStderr(outcome, output);
  const command = labelOf(plan, scope.job.secrets.hide);
  const code = failed(outcome) ? outcome.exitCode : outcome;
  const when = wasReady ? 'while it was in use' : 'before it was ready';
  const isExit = !failed(outcome) || outcome instanceof ExitError;
  const idle = plan.settings.stdin ? '' : '. If it exits at the end of its stdin, give it idleIn';
  const hint = code === 0 ? `. A service must stay in the foreground${idle}` : '';
  const how = isExit ? `exited with code ${code} ${when}${hint}` : `failed ${when}: ${outcome.message.split('\n')[0]}`;
  return new ExitError(`${scope.name === undefined ? '' : `${scope.name}: `}The service \`${command}\` ${how}`, {
    exitCode: failed(outcome) ? code : 1,
    signal: outcome instanceof ExitError ? outcome.signal : undefined,
    command,
    cwd: scope.cwd,
    stderr: output || (failed(outcome) ? outcome.stderr : undefined),
    ...(failed(outcome) && { cause: outcome }),
  });
}
