import { ExitError, type PipewrightError, TimeoutError } from '../../errors/errors.ts';
import { combine, failed, type Outcome } from '../../errors/outcome.ts';
import { NO_INPUT } from '../../io/input.ts';
import { observeOutputs } from '../../io/observe.ts';
import { forkOutputs } from '../../io/output.ts';
import { noteStderr } from '../../io/stderr-tail.ts';
import { type ActionOf, type Plan, readyCount } from '../../plan/plan.ts';
import { enclose } from '../../scope/enclose.ts';
import { isFaked } from '../../scope/fake-rules.ts';
import { Readiness } from '../../scope/readiness.ts';
import { Region } from '../../scope/region.ts';
import type { Scope } from '../../scope/scope.ts';
import { runMember } from '../../scope/scope.ts';
import { labelOf } from '../../shell/describe.ts';
import { Tail } from '../../text/tail.ts';

export function runUsing({ members }: ActionOf<'using'>, outer: Scope): Promise<Outcome> {
  return enclose(outer, async (scope) => {
    const services = members.slice(0, -1).map((plan) => startService(plan, scope, scope.region));
    await Promise.all(services.map(({ readiness }) => readiness.reached));
    const outcome = await enclose(scope, (inner) => runMember(members.at(-1)!, forkOutputs(inner)));
    // Last first, as a later service may depend on an earlier one.
    const outcomes = [outcome];
    for (const { region, ended } of services.reverse()) {
      region.dismiss();
      outcomes.push(await ended);
    }
    return outcomes.some(failed) ? combine(outcomes, 'first') : outcome;
  });
}

/** A service that ends early fails `user`. The exception is a success at a time when `mayEnd` is true. */
export function startService(
  plan: Plan,
  scope: Scope,
  user: Region,
  mayEnd = (): boolean => false,
): { readiness: Readiness; region: Region; ended: Promise<Outcome> } {
  const readiness = new Readiness(readyCount(plan));
  const region = new Region(scope.region);
  const tail = new Tail();
  let isReady = false;
  void readiness.reached.then((reached) => {
    isReady = reached;
  });
  const run = async (inner: Scope): Promise<Outcome> => {
    const watched = observeOutputs(forkOutputs(inner), () => ({ write: (chunk) => tail.push(chunk) }));
    const outcome = await runMember(plan, watched);
    // A faked service has nothing to keep it running.
    if (region.stop || (!failed(outcome) && (isFaked(plan, scope) || mayEnd()))) return outcome;
    for (const output of [watched.stdout, watched.stderr]) await output.catchUp?.();
    const error = endedEarly(plan, outcome, isReady, tail.text(scope.job.secrets.hide), scope);
    user.fail(error);
    return error;
  };
  const ended = enclose({ ...scope, stdin: NO_INPUT, readiness, isService: true }, run, region).finally(() =>
    readiness.noteEnd(),
  );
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
  const hint = code === 0 && !plan.settings.stdin ? '. If it exits at the end of its stdin, give it idleIn' : '';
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
