import { excuse } from '../../errors/answers.ts';
import { KilledError, TimeoutError } from '../../errors/errors.ts';
import { failed, type Outcome } from '../../errors/outcome.ts';
import { openDescriptors } from '../../io/open-descriptors.ts';
import { type Keep, openStreams, refuseOverwritingInput } from '../../io/open-streams.ts';
import { mayShareFile } from '../../plan/file-use.ts';
import { latesIn } from '../../plan/late.ts';
import {
  type ActionOf,
  memberSettings,
  outputsOf,
  type Plan,
  readyCount,
  type Settings,
  streamSetsOf,
  wrapPlan,
} from '../../plan/plan.ts';
import { orderTasks } from '../../plan/task-order.ts';
import { inherit, locate, markingProcesses } from '../../scope/derive.ts';
import { enclose } from '../../scope/enclose.ts';
import { isFaked } from '../../scope/fake-rules.ts';
import { Readiness } from '../../scope/readiness.ts';
import { type Scope, subject } from '../../scope/scope.ts';
import { afterUserTime, onAbort } from '../../scope/timing.ts';
import { describe } from '../../shell/describe.ts';
import { formatDuration } from '../../text/duration.ts';
import { runCached } from '../kinds/cached.ts';
import { runCommand } from '../kinds/command.ts';
import { callFunc, callWithContext, runFunc } from '../kinds/func.ts';
import { runTasks } from '../kinds/graph.ts';
import { runQueue } from '../kinds/parallel.ts';
import { runPipeline } from '../kinds/pipeline.ts';
import { runScript } from '../kinds/script.ts';
import { runFinally, runIf, runNot, runSequence } from '../kinds/sequence.ts';
import { runUsing } from '../kinds/using.ts';
import { watchHealth } from '../supervision/health.ts';
import { hasLife, type Life, withLife } from '../supervision/life.ts';
import { withRestarts } from '../supervision/restart.ts';
import { withRetries } from '../supervision/retry.ts';
import { quotingStdout, watchReady } from '../supervision/watch-ready.ts';

const LEVELS_PER_STACK = 32;
let levelsOnStack = 0;

/** Applies a builder's settings, outermost first, and then does its action. It never rejects. */
export function runPlan(plan: Plan, outer: Scope): Promise<Outcome> {
  if (plan.error) return Promise.resolve(plan.error);
  // Going on in a microtask now and then lets a tree be deeper than the call stack.
  if (levelsOnStack >= LEVELS_PER_STACK) return Promise.resolve().then(() => runPlan(plan, outer));
  levelsOnStack++;
  try {
    return enclose(inherit(outer, plan.settings), (scope) => runAttempts(plan, scope));
  } finally {
    levelsOnStack--;
  }
}

function runAttempts(plan: Plan, scope: Scope): Promise<Outcome> {
  const { signal, dryRun, secrets } = plan.settings;
  if (secrets) {
    scope.job.buildersWithSecrets++;
    scope.region.defer(() => scope.job.buildersWithSecrets--);
  }
  if (dryRun) return import('./dry-run.ts').then(({ printDryRun }) => printDryRun(plan, scope));
  if (signal) watchSignal(plan, scope, signal);
  return hasLife(plan) ? withLife(plan, scope, (life) => repeat(plan, scope, life)) : repeat(plan, scope, undefined);
}

function repeat(plan: Plan, scope: Scope, life: Life | undefined): Promise<Outcome> {
  const { retry, restart } = plan.settings;
  const run = (outer: Scope): Promise<Outcome> =>
    retry
      ? withRetries(plan, outer, life, (each, keep) => runAttempt(plan, each, life, keep))
      : runAttempt(plan, outer, life);
  return restart ? withRestarts(plan, scope, life!, run) : run(scope);
}

function watchSignal(plan: Plan, scope: Scope, signal: AbortSignal): void {
  const abort = (): void => {
    const command = describe(plan, scope.job.secrets.hide);
    const details = { command, cwd: scope.cwd, cause: signal.reason };
    scope.region.interrupt(new KilledError(`${subject(scope, command)} was aborted`, details));
  };
  if (signal.aborted) abort();
  else scope.region.defer(onAbort(signal, abort));
}

async function runAttempt(given: Plan, around: Scope, life: Life | undefined, keep?: Keep): Promise<Outcome> {
  if (around.region.stop) return around.region.stop.error;
  let outer = life?.start(around) ?? around;
  const isService = outer.service?.plan === given;
  if (isService || given.settings.restart) outer = markingProcesses(outer);
  let plan = given as Plan<string>;
  const isLate = latesIn(given).length > 0;
  let scope = isLate ? outer : locate(outer, plan.settings, plan.action);
  // Deferred first and so cancelled last: the timeout also bounds late values and the draining of the streams.
  if (plan.settings.timeout !== undefined) watchTimeout(plan, scope, plan.settings.timeout);
  if (isLate) [plan, scope] = await (await import('./late-values.ts')).resolveLate(given, outer);
  const { settings } = plan;
  if (plan.height > 1 && mayShareFile(plan)) await (await import('./lost-input.ts')).refuseLostInput(plan, scope);
  if (settings.descriptors) refuseOverwritingInput(streamSetsOf(settings), scope);
  if (settings.stdin || settings.stdout || settings.stderr) scope = await openStreams(settings, scope, keep);
  if (settings.descriptors) scope = await openDescriptors(settings, scope, keep);
  if (settings.health && !isFaked(plan, scope)) watchHealth(plan, scope, life!);
  if (settings.ready && !scope.region.stop) scope = await watchReady(plan, scope, life!);
  const quoteStdout = settings.ready && quotingStdout(scope);
  const outcome = allow(scope.region.stop?.error ?? (await runAction(plan, scope)), settings, scope);
  if (scope.region.stop || !(life || scope.isOwned)) return outcome;

  const isCrash = failed(outcome) || (settings.restart?.on === 'exit' && !isFaked(plan, scope));
  if (isCrash) life?.note('stop');
  if (quoteStdout && !life!.wasReady) await quoteStdout(outcome);
  const isMissed = isService && (await scope.service!.noteExit(outcome));
  // What is left would hold the port that the next run needs, or a pipe whose end we are about to wait for.
  if (scope.isOwned && (isCrash || isMissed) && (isService || life || mayBeHeldUp(plan, scope)))
    await scope.region.endLeftovers();
  return outcome;
}

/** Whether what it leaves behind could keep a pipe open. If not, that stays for a later member, such as a cleanup. */
function mayBeHeldUp({ action, settings }: Plan, { isTest }: Scope): boolean {
  const isCommand = action.kind === 'command' || action.kind === 'shell';
  return (isCommand && !isTest) || outputsOf(settings).length > 0;
}

/** Applies `withExitCodes`. */
function allow(outcome: Outcome, settings: Settings, scope: Scope): Outcome {
  return failed(outcome) && settings.exitCodes && !scope.region.stop ? excuse(outcome, settings.exitCodes) : outcome;
}

function watchTimeout(plan: Plan, scope: Scope, milliseconds: number): void {
  const expire = (): void => {
    const command = describe(plan, scope.job.secrets.hide);
    const message = `${subject(scope, command)} timed out after ${formatDuration(milliseconds)} (in ${scope.cwd})`;
    scope.region.interrupt(new TimeoutError(message, { command, cwd: scope.cwd }));
  };
  scope.region.defer(afterUserTime(milliseconds, expire));
}

async function runAction(plan: Plan<string>, scope: Scope): Promise<Outcome> {
  const { action, settings } = plan;
  switch (action.kind) {
    case 'then':
    case 'and':
    case 'or':
    case 'all':
    case 'sequence':
      return runSequence(action, settings, scope);
    case 'graph':
      if (plan.readyMembers > 0) scope.readiness.expect(conditionsOfChosen(action, settings) - plan.readyMembers);
      return settings.mermaid
        ? (await import('../kinds/mermaid.ts')).printMermaid(action, settings)
        : runTasks(action, settings, scope);
    case 'fanOut':
      return runTasks(action, settings, scope);
    case 'queue':
      return runQueue(action, settings, { ...scope, readiness: scope.readiness.forUncounted() });
    case 'deferred': {
      const { cwd, env } = scope;
      const signal = scope.region.createSignal();
      const expanded = await action.expand({ settings: memberSettings(settings), cwd, env, isDryRun: false, signal });
      scope.readiness.expect(readyCount(expanded));
      return runPlan(expanded, scope);
    }
  }
  if (settings.progress) {
    // This builder has no members, so it is itself the only row of the progress list.
    const row = { ...plan, settings: { name: settings.name, stopUpstream: settings.stopUpstream } };
    return runSequence(wrapPlan(row, {}).action as ActionOf<'and'>, settings, scope);
  }
  switch (action.kind) {
    case 'command':
    case 'shell':
      return runCommand(plan, action, scope);
    case 'func':
      if (action.run.isWrapper)
        return callWithContext(subject(scope, describe(plan, scope.job.secrets.hide)), scope, action.run);
      return runFunc(action.label, (context) => callFunc(action, context, scope), scope);
    case 'script':
      return runScript(action, scope);
    case 'sh':
      return action.run({ ...scope, readiness: scope.readiness.forUncounted() });
    case 'step':
      // A step such as MakeDir or Fail is not the program that `ready()` waits for.
      return (await import('../kinds/steps.ts')).runStep(plan, action, { ...scope, readiness: new Readiness(0) });
    case 'tempDir':
      return (await import('../kinds/steps.ts')).runInTempDir(action, scope);
    case 'cached':
      return runCached(action, scope);
    case 'via':
      return (await import('../kinds/via.ts')).runVia(plan, action, scope);
    case 'if':
      return runIf(action, scope);
    case 'not':
      return runNot(action, scope);
    case 'finally':
      return runFinally(action, scope);
    case 'pipeline':
      return runPipeline(action, settings, scope);
    case 'using':
      return runUsing(action, scope);
  }
}

/** The tasks that no target needs will never run, so nobody may wait for their conditions. */
function conditionsOfChosen({ tasks, members }: ActionOf<'graph'>, { targets }: Settings): number {
  return orderTasks(tasks, targets).reduce((count, index) => count + readyCount(members[index]!), 0);
}
