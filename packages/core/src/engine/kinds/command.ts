import { describeStderr, ExitError, type PipewrightError, type Stopped } from '../../errors/errors.ts';
import type { Outcome } from '../../errors/outcome.ts';
import { descriptorsForChild } from '../../io/descriptors.ts';
import { UNSET_OUT } from '../../io/output.ts';
import type { OutputTerminals } from '../../io/output-terminals.ts';
import { keepStderrTail, noteStderr } from '../../io/stderr-tail.ts';
import type { OpenTerminal } from '../../io/terminal.ts';
import { isFormatError, isPlainScript } from '../../os/launch/interpreter.ts';
import { loadLauncher } from '../../os/launch/launch.ts';
import type { ExitStatus, Launch } from '../../os/launch/launcher.ts';
import { type Invocation, invokeShell } from '../../os/launch/shell.ts';
import type { ActionOf, Plan } from '../../plan/plan.ts';
import type { Stop } from '../../scope/region.ts';
import { noteStart, type Scope, subject } from '../../scope/scope.ts';
import { GAVE_UP } from '../../scope/timing.ts';
import { describe } from '../../shell/describe.ts';
import { quoteWords } from '../../text/quote.ts';
import { hideWords } from '../../text/secrets.ts';
import { announce, trace } from '../supervision/events.ts';
import { withAdvice } from './advice.ts';
import { findFake } from './fake.ts';
import { ownProcess } from './own-process.ts';
import { prepareLaunch, wantsOutputTerminals } from './prepare-launch.ts';
import { explainSpawnFailure } from './spawn-failure.ts';

export async function runCommand(
  plan: Plan,
  action: ActionOf<'command' | 'shell', string>,
  outer: Scope,
): Promise<Outcome> {
  const { job, region } = outer;
  const command = (): string => describe(plan, job.secrets.hide);
  const named = outer.writtenAs ?? command;
  const { terminal: size, detach } = plan.settings;
  const { scope, readTail: readStderr } = keepStderrTail(outer);
  let terminal: OpenTerminal | undefined;
  let outputs: OutputTerminals | undefined;
  // A program's messages are among all else that its terminal shows.
  const readTail = (): Promise<string> => (terminal ? terminal.finish() : readStderr());
  const readShown = scope.stdout.isShown ? scope.stdout.watchTail?.() : undefined;
  const invoke = (): Invocation => (action.kind === 'shell' ? invokeShell(action, scope.env, job.origin.env) : action);
  // The real words are there for who asks, but not where the error is printed whole.
  const withWords = (error: PipewrightError): PipewrightError =>
    outer.writtenAs && error.command === named()
      ? Object.defineProperty(error, 'command', { value: command(), enumerable: false })
      : withAdvice(error, action);
  let invocation: Invocation | undefined;
  let launch: Launch | undefined;
  let finish: ReturnType<typeof announce> | undefined;
  let stopped: Stopped | undefined;
  try {
    invocation = invoke();
    if (scope.trace) {
      const shownAs = action.kind === 'command' ? action.shownAs : undefined;
      await trace(scope, quoteWords(hideWords(shownAs ?? [invocation.program, ...invocation.args], job.secrets.hide)));
    }
    let status: ExitStatus | typeof GAVE_UP;
    const fake = scope.fakes && findFake(invocation, named(), scope);
    if (fake) {
      finish = announce(scope, command, undefined);
      status = await fake();
    } else {
      const launcher = await loadLauncher(plan.settings.ipc || scope.user !== undefined);
      if (size) terminal = await (await import('../../io/terminal.ts')).openTerminal(size, scope);
      else if (!detach && wantsOutputTerminals(scope))
        outputs = (await import('../../io/output-terminals.ts')).openOutputTerminals(scope);
      const stdio = await descriptorsForChild(outputs?.scope ?? scope, terminal?.fd);
      if (region.stop) return region.stop.error;
      launch = prepareLaunch(plan, invocation, { stdio, terminal }, outputs?.scope ?? scope);
      const child = launcher(scope.wrapLaunch?.(launch) ?? launch);
      const exited = ownProcess(child, launch, detach ? { ...scope, onSpawn: releaseTo(detach) } : scope);
      terminal?.noteLeader(child.pid);
      scope.afterSpawn?.();
      if (child.pid !== undefined) noteStart(scope);
      finish = announce(scope, command, child.pid);
      status = await exited;
      if (terminal ?? outputs) await (terminal ?? outputs)!.finish();
      if (region.stop && child.pid !== undefined) stopped = noteStopped(region.stop, named(), child.pid, status);
    }
    if (status === GAVE_UP || region.stop) return finish(noteStderr(region.stop!.error, await readTail()), stopped);
    if (status.code === 0) return finish(0);
    const stderr = await readTail();
    const instead = stderr ? '' : describeStderr(await readShown?.()) || adviseOnSilence(status, scope);
    return finish(withWords(exitError(status, named(), stderr, instead, scope)));
  } catch (thrown) {
    if (scope.runPlainScript && launch && !finish && isFormatError(thrown) && isPlainScript(launch.file))
      return scope.runPlainScript(launch.file, launch.args, scope);
    finish ??= announce(scope, command, undefined);
    return finish(
      region.stop?.error ?? withWords(explainSpawnFailure(thrown, named(), invocation?.program, launch, scope)),
    );
  }
}

function releaseTo(onDetached: (pid: number) => void): Scope['onSpawn'] {
  return ({ pid, release }) => {
    release();
    onDetached(pid);
  };
}

/** Compilers and test runners print their errors on stdout, which a plain run discards. */
function adviseOnSilence({ signal }: ExitStatus, { stdout, stderr, fakes }: Scope): string {
  if (signal || fakes || stdout !== UNSET_OUT || !stderr.isTailOnly) return '';
  return '\n  Its stderr was empty, and its stdout discarded. To see that, use runAsScript(), output() or forwardOut.';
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
