import { describeStderr, ExitError, type PipewrightError, type Stopped } from '../../errors/errors.ts';
import type { Outcome } from '../../errors/outcome.ts';
import { descriptorsForChild } from '../../io/descriptors.ts';
import { UNSET_OUT } from '../../io/output.ts';
import { keepStderrTail, noteStderr } from '../../io/stderr-tail.ts';
import { mergeEnv, readVariable, searchPath } from '../../os/host/environment.ts';
import { mayBeOurSignalToo } from '../../os/host/signals.ts';
import { nextTurn, pause } from '../../os/host/timers.ts';
import { isFormatError, isPlainScript } from '../../os/launch/interpreter.ts';
import { loadLauncher } from '../../os/launch/launch.ts';
import type { Child, ExitStatus, Launch } from '../../os/launch/launcher.ts';
import { findProgram } from '../../os/launch/lookup.ts';
import { type Invocation, invokeShell } from '../../os/launch/shell.ts';
import { type Claim, sendSignal } from '../../os/trees/claims.ts';
import { voidPipeClaims } from '../../os/trees/release.ts';
import type { ActionOf, Plan } from '../../plan/plan.ts';
import type { Stop } from '../../scope/region.ts';
import { noteStart, type Scope, subject } from '../../scope/scope.ts';
import { GAVE_UP, unless } from '../../scope/timing.ts';
import { describe } from '../../shell/describe.ts';
import { quoteWords } from '../../text/quote.ts';
import { hideWords } from '../../text/secrets.ts';
import { announce, trace } from '../supervision/events.ts';
import { lendInterrupt } from '../supervision/shutdown.ts';
import { withAdvice } from './advice.ts';
import { findFake } from './fake.ts';
import { explainSpawnFailure } from './spawn-failure.ts';

const SIGNAL_RACE_MS = 10;

export async function runCommand(
  plan: Plan,
  action: ActionOf<'command' | 'shell', string>,
  outer: Scope,
): Promise<Outcome> {
  const { job, region } = outer;
  const command = (): string => describe(plan, job.secrets.hide);
  const { scope, readTail } = keepStderrTail(outer);
  const readShown = scope.stdout.isShown ? scope.stdout.watchTail?.() : undefined;
  const invoke = (): Invocation => (action.kind === 'shell' ? invokeShell(action, scope.env, job.origin.env) : action);
  let invocation: Invocation | undefined;
  let launch: Launch | undefined;
  let finish: ReturnType<typeof announce> | undefined;
  let stopped: Stopped | undefined;
  try {
    invocation = invoke();
    if (scope.trace)
      await trace(scope, quoteWords(hideWords([invocation.program, ...invocation.args], job.secrets.hide)));
    let status: ExitStatus | typeof GAVE_UP;
    const fake = scope.fakes && findFake(invocation, command(), scope);
    if (fake) {
      finish = announce(scope, command, undefined);
      status = await fake();
    } else {
      const launcher = await loadLauncher(plan.settings.ipc || scope.user !== undefined);
      const stdio = await descriptorsForChild(scope);
      if (region.stop) return region.stop.error;
      launch = prepare(invocation, stdio, scope, plan.settings.ipc);
      const child = launcher(scope.wrapLaunch?.(launch) ?? launch);
      const exited = supervise(child, scope);
      scope.afterSpawn?.();
      if (child.pid !== undefined) noteStart(scope);
      finish = announce(scope, command, child.pid);
      status = await exited;
      if (region.stop && child.pid !== undefined) stopped = noteStopped(region.stop, command(), child.pid, status);
    }
    if (status === GAVE_UP || region.stop) return finish(noteStderr(region.stop!.error, await readTail()), stopped);
    if (status.code === 0) return finish(0);
    const stderr = await readTail();
    const instead = stderr ? '' : describeStderr(await readShown?.()) || adviseOnSilence(status, scope);
    return finish(withAdvice(exitError(status, command(), stderr, instead, scope), action));
  } catch (thrown) {
    if (scope.runPlainScript && launch && !finish && isFormatError(thrown) && isPlainScript(launch.file))
      return scope.runPlainScript(launch.file, launch.args, scope);
    finish ??= announce(scope, command, undefined);
    return finish(
      region.stop?.error ??
        withAdvice(explainSpawnFailure(thrown, command(), invocation?.program, launch, scope), action),
    );
  }
}

function prepare(
  { program, args, verbatim }: Invocation,
  stdio: Launch['stdio'],
  scope: Scope,
  hasChannel?: boolean,
): Launch {
  const onMessage = (message: unknown): void => {
    scope.job.live?.channel?.receive(message);
    scope.onMessage?.(message);
  };
  const { env } = scope;
  const cwd = scope.findCwd?.ifRemoved?.() ?? scope.cwd;
  const file = findProgram(program, searchPath(env, scope.job.origin.env), cwd, env);
  if (!file) throw Object.assign(new Error(`${program} is not on PATH`), { code: 'ENOENT' });
  return {
    file,
    argv0: scope.argv0 ?? program,
    args,
    env: keepColours(scope),
    cwd,
    stdio,
    ownGroup: scope.processGroup,
    user: scope.user,
    umask: scope.umask,
    ignoredSignals: scope.ignoredSignals,
    refusesPlainText: scope.runPlainScript !== undefined,
    mayOutlive: scope.mayOutlive,
    onMessage: hasChannel ? onMessage : undefined,
    verbatim,
  };
}

/**
 * A child whose lines we pass on to a terminal sees only a pipe, and would switch its colours off. Its own children
 * inherit these variables, and their output may be data, so colours are not forced where we only hide secrets.
 */
function keepColours({ env, stdout, job, isPlain }: Scope): Scope['env'] {
  if (!stdout.isTerminal || stdout.isUnchanged || isPlain) return env;
  const read = (name: string): string | undefined => readVariable(env, name) ?? readVariable(job.origin.env, name);
  if (['NO_COLOR', 'FORCE_COLOR', 'NODE_DISABLE_COLORS'].some(read) || read('TERM') === 'dumb') return env;
  return mergeEnv(env, { FORCE_COLOR: '1', CLICOLOR_FORCE: '1' });
}

/** Compilers and test runners print their errors on stdout, which a plain run discards. */
function adviseOnSilence({ signal }: ExitStatus, { stdout, stderr, fakes }: Scope): string {
  if (signal || fakes || stdout !== UNSET_OUT || !stderr.isTailOnly) return '';
  return '\n  Its stderr was empty, and its stdout discarded. To see that, use runAsScript(), output() or forwardOut.';
}

/** Makes the process the region's, and waits until it has exited and, after a stop, until its whole tree is gone. */
async function supervise(child: Child, scope: Scope): Promise<ExitStatus | typeof GAVE_UP> {
  const { pid, send, drained } = child;
  let { exited } = child;
  if (pid === undefined) return exited;
  const { region, job } = scope;
  const claim: Claim = {
    pid,
    group: scope.processGroup ? pid : undefined,
    graceMs: scope.killGrace,
    stopSignal: scope.stopSignal,
    forwardSignal: scope.forwardSignal,
  };
  const takeInterruptBack = scope.interactive ? lendInterrupt() : undefined;
  if (takeInterruptBack) region.defer(() => takeInterruptBack(false));
  const channel = send && job.live?.channel;
  channel?.connect(send);
  const release = region.claim(claim);
  for (const pids of job.pids) pids.add(pid);
  if (scope.onSpawn) {
    exited = new Promise((resolve, reject) => {
      child.exited.then(resolve, reject);
      const letGo = (): void => {
        if (claim.pid === undefined || region.stop) return;
        claim.pid = undefined;
        release();
        voidPipeClaims(pid);
        child.unref();
        resolve({ code: 0 });
      };
      scope.onSpawn!({ pid, release: letGo });
    });
  }
  const reaped = exited.finally(() => {
    claim.pid = undefined;
    channel?.connect(undefined);
    for (const pids of job.pids) pids.delete(pid);
    if (claim.group === undefined || !sendSignal(-claim.group, 0)) release();
  });
  const status = await unless(reaped, (giveUp) => region.onStop(() => void region.stop!.treeStop.done.then(giveUp)));
  // Ctrl-C may have reached this process too. We wait for that signal, so that no next command starts before it.
  if (status !== GAVE_UP && !region.stop && mayBeOurSignalToo(status)) {
    await pause(SIGNAL_RACE_MS);
  }
  await nextTurn();
  if (status !== GAVE_UP) {
    takeInterruptBack?.(status.signal === 'SIGINT');
    if (drained) await drained;
  }
  await region.stop?.treeStop.done;
  return status;
}

/** Adds the command to the stop's list, and returns the `stopped` field for its exit event. */
function noteStopped(stop: Stop, command: string, pid: number, status: ExitStatus | typeof GAVE_UP): Stopped {
  const ended = status === GAVE_UP ? undefined : status;
  const own = { command, pid, exitCode: ended?.code, signal: ended?.signal };
  stop.commands.push(own);
  return { commands: [own], neededSigkill: stop.treeStop.neededSigkill };
}

function exitError(
  { code, signal }: ExitStatus,
  command: string,
  stderr: string,
  instead: string,
  scope: Scope,
): PipewrightError {
  const status = signal ? `was killed by ${signal}` : `exited with code ${code}`;
  const { cwd } = scope;
  return new ExitError(`${subject(scope, command)} ${status} (in ${cwd})${instead}`, {
    exitCode: code,
    signal,
    command,
    cwd,
    stderr,
  });
}
