import type { PipewrightError } from '../../errors/errors.ts';
import { isRequestToExit, obeyExit } from '../../errors/exits.ts';
import { hasMethod } from '../../errors/mistakes.ts';
import { combine, failed, type Outcome, ownFailure, singleErrors } from '../../errors/outcome.ts';
import { ignore } from '../../errors/thrown.ts';
import { writeOwnNow } from '../../io/console.ts';
import { executeCommander } from '../../plan/copies.ts';
import type { ActionOf } from '../../plan/plan.ts';
import type { Commander, Context } from '../../plan/types.ts';
import { cleanupFailures, enclose } from '../../scope/enclose.ts';
import { Region } from '../../scope/region.ts';
import { aside, type Scope } from '../../scope/scope.ts';
import type { ScriptRun } from '../../scope/script-run.ts';
import { CallContext } from './context.ts';
import { callExitCleanup } from './exit-cleanup.ts';
import { callWithContext, runFunc } from './func.ts';
import { excuseFailure } from './rehearsal.ts';

/** Runs a `Script`'s function, and then the cleanups that it has asked for. */
export async function runScript({ run, label }: ActionOf<'script'>, outer: Scope): Promise<Outcome> {
  let own: Context | undefined;
  const end = (request: PipewrightError): void => {
    const { region } = CallContext.of(own!)!.scope;
    if (failed(obeyExit(request))) region.interrupt(request);
    else region.dismiss(request.message);
  };
  const script: ScriptRun = { secrets: [], readOnly: [], cleanups: [], outer: outer.script, end };
  const scope = { ...outer, inScript: true, script };
  const body = async (context: Context): Promise<void> => {
    own = context;
    const result = await run(Object.assign(context, { dryRun: outer.dryRun !== undefined }));
    if (hasMethod(result, 'execute')) await executeCommander(result as Commander, context);
  };
  const unwatch = failIfProcessExits(label, scope);
  const outcomes = [await asScript(body, scope, (call, inner) => runFunc(label, call, inner))];
  for (let cleanup = script.cleanups.pop(); cleanup; cleanup = script.cleanups.pop())
    outcomes.push(await runCleanup(cleanup, label, own!, scope));
  unwatch();
  return outcomes.some(failed) ? combine(outcomes, 'first') : outcomes[0]!;
}

type Body = (context: Context) => Promise<void>;

/** Lets `exit`, or a dry run that cannot go on, end the function. */
function asScript(body: Body, scope: Scope, start: (call: Body, scope: Scope) => Promise<Outcome>): Promise<Outcome> {
  let end = ignore;
  const ended = new Promise<void>((resolve) => {
    end = resolve;
  });
  const dryRun = scope.dryRun && { ...scope.dryRun, end };
  const call: Body = (context) =>
    Promise.race([body(context), ended]).catch(async (thrown) => {
      if (isRequestToExit(thrown) && obeyExit(thrown) === 0) return;
      const failure = ownFailure(thrown);
      if (!dryRun || !failure || !(await excuseFailure(failure, dryRun.skipped))) throw thrown;
    });
  return start(call, { ...scope, dryRun });
}

/** It starts with the variables and the directory that the script was left with. No stop reaches it. */
async function runCleanup(cleanup: () => unknown, label: string, last: Context, scope: Scope): Promise<Outcome> {
  const body: Body = async (context) => {
    for (const name of Object.keys(context.env)) delete context.env[name];
    Object.assign(context.env, last.env);
    CallContext.of(context)!.changeDirectory(last.cwd);
    await callExitCleanup(async () => {
      const result = await cleanup();
      if (hasMethod(result, 'execute')) await executeCommander(result as Commander, context);
    });
  };
  const what = `A cleanup of \`${label}\``;
  const outcome = await asScript(body, { ...aside(scope), inCleanup: true }, (call, outer) =>
    enclose(outer, (shielded) => callWithContext(what, shielded, call), new Region()),
  );
  if (scope.region.stop) for (const error of singleErrors(outcome)) cleanupFailures.add(error);
  return outcome;
}

/** A test runner takes a process that exits with 0 for one whose tests have passed. */
function failIfProcessExits(label: string, { fakes, job }: Scope): () => void {
  if (!fakes) return ignore;
  const onExit = (code: number): void => {
    const advice = 'End a script with exit() from pipewright/script, not with process.exit()';
    writeOwnNow(2, job.secrets.hide(`pipewright: the process exited while \`${label}\` ran with fakes. ${advice}\n`));
    if (!code) process.exitCode = 1;
  };
  process.on('exit', onExit);
  return () => process.off('exit', onExit);
}
