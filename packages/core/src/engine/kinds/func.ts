import { findCaller, PipewrightError } from '../../errors/errors.ts';
import { isRequestToExit } from '../../errors/exits.ts';
import { failed, type Outcome, ownFailure } from '../../errors/outcome.ts';
import { messageOf } from '../../errors/thrown.ts';
import { keepStderrTail, noteStderr } from '../../io/stderr-tail.ts';
import { nextTurn } from '../../os/host/timers.ts';
import type { ActionOf } from '../../plan/plan.ts';
import { PLAN } from '../../plan/plan.ts';
import type { Context } from '../../plan/types.ts';
import { noteUnrun } from '../../plan/unrun.ts';
import { enclose } from '../../scope/enclose.ts';
import { noteStart, type Scope, subject } from '../../scope/scope.ts';
import { clip } from '../../shell/describe.ts';
import { printable } from '../../text/quote.ts';
import { announce, trace } from '../supervision/events.ts';
import { CallContext } from './context.ts';
import { insideCall } from './current-call.ts';

type Run = (context: Context) => unknown;

export async function runFunc(label: string, run: Run, outer: Scope): Promise<Outcome> {
  const command = clip(printable(outer.job.secrets.hide(label)));
  if (outer.trace) await trace(outer, command);
  const { scope, readTail } = keepStderrTail(outer);
  noteStart(scope);
  const finish = announce(scope, () => command, undefined);
  const outcome = await enclose(scope, (inner) =>
    callWithContext(subject(scope, command), inner, run, { command, readTail }),
  );
  return finish(
    failed(outcome) && outcome === scope.region.stop?.error ? noteStderr(outcome, await readTail()) : outcome,
  );
}

/** A builder that a Func returns is not run, which is seldom what its author meant. */
export async function callFunc({ run, label, site }: ActionOf<'func'>, context: Context, scope: Scope): Promise<void> {
  const result = await run(context);
  if (typeof result !== 'object' || result === null || !(PLAN in result)) return;
  const { hide } = scope.job.secrets;
  const place = findCaller(site?.stack);
  const advice = 'Use Script, or return builder.execute(context).';
  noteUnrun(result, () =>
    hide(`${label} returned \`${result}\`, which was never run${place ? ` (${place})` : ''}. ${advice}`),
  );
}

function endScript(request: PipewrightError, { script, job }: Scope): void {
  if (script.end) script.end(request);
  else job.region.interrupt(request);
}

/** Calls users' code with a context, and waits for it and its writes; after a stop, only for the grace period. */
export async function callWithContext(
  what: string,
  scope: Scope,
  run: Run,
  details?: { command: string; readTail(): Promise<string> },
): Promise<Outcome> {
  const { region, cwd } = scope;
  const call = new CallContext(scope, what);
  let failure: { thrown: unknown } | undefined;
  const work = async (): Promise<void> => {
    try {
      await insideCall(scope.inCleanup, scope.inScript ? call : undefined, () => run(call.context));
    } catch (thrown) {
      failure = { thrown: ownFailure(thrown) ?? thrown };
      if (isRequestToExit(thrown)) endScript(thrown, scope);
    }
    const streamError = await call.finish();
    if (streamError) failure ??= { thrown: streamError };
  };
  await region.withinGrace(work(), scope.killGrace);
  await call.close();
  // Without a turn of the event loop, a chain of instant functions would starve timers and signal handlers.
  await nextTurn();

  // Our own errors keep their code, and may carry the failure of a cleanup.
  if (failure?.thrown instanceof PipewrightError && (!region.stop || call.hasNested)) return failure.thrown;
  if (region.stop) return region.stop.error;
  if (!failure) return 0;
  const stderr = await details?.readTail();
  const message = `${what} failed: ${messageOf(failure.thrown)}`;
  return new PipewrightError(message, { cause: failure.thrown, command: details?.command, cwd, stderr });
}
