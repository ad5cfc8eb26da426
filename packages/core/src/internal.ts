// What core shares with the other packages. Users cannot import it, so it is free to change.
export { build, limitArguments } from './builder/builder.ts';
export {
  checkArguments,
  checkBoolean,
  checkFunction,
  checkInteger,
  checkObject,
  checkOne,
  checkOptions,
  checkPath,
  checkPaths,
  checkSwitch,
  checkText,
  statelessPattern,
} from './builder/check.ts';
export { toTest } from './builder/fakes.ts';
export { GraphBuilder } from './builder/graph.ts';
export { resolvePaths, showPath } from './builder/late-paths.ts';
export { checkSecrets } from './builder/options.ts';
export { attemptOf, currentScript, type ScriptState } from './engine/kinds/current-call.ts';
export { requestToExit } from './errors/exits.ts';
export { attempt, hasMethod, refuse, shorten, WHEN_REFUSED } from './errors/mistakes.ts';
export { asReason, failed, type Outcome, toFailure } from './errors/outcome.ts';
export { refuseSurplus } from './errors/surplus.ts';
export { codeOf, explain, ignore, messageOf } from './errors/thrown.ts';
export { expandBraces } from './glob/braces.ts';
export { expandGlob } from './glob/expand.ts';
export { compileGlob, compileName, isPattern, type NamePattern } from './glob/pattern.ts';
export { type HttpResponse, requestDirectly, SENSITIVE_NAME } from './http/client.ts';
export type { Body, HttpRequest } from './http/send.ts';
export { tellRunner, warn, writeOwn, writeOwnNow } from './io/console.ts';
export { exitAfterFailure } from './job/running.ts';
export { asCalledFrom, hasStartedJob, loadEngine, loadedEngine } from './job/start.ts';
export { watchProcessEnd } from './job/watch-process-end.ts';
export { Replacement } from './os/files/replacement.ts';
export { isUnfinished, TempFile, tempPath } from './os/files/temp-file.ts';
export { whyNoAddon } from './os/host/addon.ts';
export { now } from './os/host/clock.ts';
export { type Env, readVariable } from './os/host/environment.ts';
export { openNameless, statIfPossible } from './os/host/paths.ts';
export { isWindows, systemName } from './os/host/platform.ts';
export { atLastMoment } from './os/host/signals.ts';
export { afterPolling, type Cancel, nextTurn, pause, startTimer, turnIfDue } from './os/host/timers.ts';
export type { Launch } from './os/launch/launcher.ts';
export { findProgram } from './os/launch/lookup.ts';
export type { CacheHost, LogChunk } from './plan/cache-host.ts';
export { declareFiles, declareStdin, OWN_FILES } from './plan/declared-files.ts';
export { type LateText, latesIn, plansIn } from './plan/late.ts';
export { planOf, tryPlan } from './plan/members.ts';
export type { TaskEnd } from './plan/plan.ts';
export {
  type Expansion,
  makePlan,
  NOTHING,
  type Plan,
  readyCount,
  type Settings,
  type Task,
  type TaskControl,
  withSettings,
  wrapPlan,
} from './plan/plan.ts';
export { learnSecrets } from './plan/secrets.ts';
export { CycleError, findTask, indexByName, orderTasks } from './plan/task-order.ts';
export { onWithdrawal } from './plan/withdrawal.ts';
export { applyToEveryRun } from './scope/every-run.ts';
export { processScript, type ScriptRun } from './scope/script-run.ts';
export { skippedByProcess } from './scope/skipped.ts';
export { describe } from './shell/describe.ts';
export { basicAuthorization } from './text/credentials.ts';
export { decodeSaved } from './text/decode.ts';
export { formatDuration } from './text/duration.ts';
export { printable, quote } from './text/quote.ts';
export { secretIn, secretsAmong } from './text/secret-names.ts';
export { hideAll, hideEverywhere, hideSecretsIn, Secrets } from './text/secrets.ts';
export { suggest } from './text/suggest.ts';
export { isOnGitHub, workflowCommand } from './text/workflow.ts';
