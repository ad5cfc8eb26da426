import type { ChildProcess, SpawnOptions, StdioOptions } from 'node:child_process';
import type { Socket } from 'node:net';
import { messageOf } from '../../errors/thrown.ts';
import { mustHideConsoles } from '../host/console-window.ts';
import { searchPath } from '../host/environment.ts';
import { statIfPossible } from '../host/paths.ts';
import { isLinux, isWindows } from '../host/platform.ts';
import { signalNumber } from '../host/signal-numbers.ts';
import { afterPolling, startTimer } from '../host/timers.ts';
import { channelOfNode, channelOn, type OpenChannel, speaksItself } from './channel.ts';
import { formatError, formatOf, interpreterOf, isPlainScript } from './interpreter.ts';
import type { Child, Descriptor, ExitStatus, Launch, Launcher } from './launcher.ts';
import { findProgram } from './lookup.ts';
import { throughShell } from './through-shell.ts';

type Spawn = (file: string, args: readonly string[], options: SpawnOptions) => ChildProcess;

const CANNOT_EXECUTE = 126;

export async function portableLauncher(): Promise<Launcher<Descriptor>> {
  const launcher = launcherOn(await loadSpawn());
  return (request) => {
    // Node's execvp would hand such a file to sh without telling us.
    if (request.refusesPlainText && isPlainScript(request.file)) throw formatError();
    if (isWindows) return launcher(withInterpreter(request));
    return isLinux && isForeignProgram(request.file) ? launchForeign(launcher, request) : launcher(request);
  };
}

/** We read `#!` lines ourselves. cross-spawn takes their arguments for part of the name, and names no missing interpreter. */
function withInterpreter(request: Launch<Descriptor>): Launch<Descriptor> {
  const { file, args, env, cwd } = request;
  const interpreter = interpreterOf(file);
  if (!interpreter) return request;
  const found = findProgram(interpreter.program, searchPath(env, process.env), cwd, env);
  if (!found) throw Object.assign(new Error(`${interpreter.program} is not on PATH`), { code: 'ENOENT' });
  return { ...request, file: found, args: [...interpreter.args, file, ...args] };
}

function isForeignProgram(file: string): boolean {
  return formatOf(file) === 'foreign' && ((statIfPossible(file)?.mode ?? 0) & 0o111) !== 0;
}

/**
 * Starts a binary for another processor, which works if an emulator is registered. If none is, Node's execvp would have
 * sh read the binary as a script. So we start it with sh's own `exec`, which refuses it.
 */
function launchForeign(launcher: Launcher<Descriptor>, request: Launch<Descriptor>): Child {
  const args = ['-c', 'exec "$0" "$@"', request.file, ...request.args];
  const { pid, exited, unref } = launcher({ ...request, file: '/bin/sh', argv0: 'sh', args });
  return {
    pid,
    unref,
    exited: exited.then((status) => (status.code === CANNOT_EXECUTE ? Promise.reject(formatError()) : status)),
  };
}

function launcherOn(spawn: Spawn): Launcher<Descriptor> {
  return (request) => {
    const { file, argv0, args, env, cwd, ownGroup, mayOutlive, verbatim, user, channel } = throughShell(request);
    // Above 2, Node leaves an ignored descriptor closed.
    const stdio: StdioOptions = request.stdio.map((each) => (each === 'closed' ? 'ignore' : each));
    const { channelNumber = stdio.length } = request;
    if (channel) stdio[channelNumber] = speaksItself ? 'pipe' : 'ipc';
    const child = spawn(file, args, {
      argv0: isWindows ? undefined : argv0,
      env:
        channel && speaksItself
          ? { ...env, NODE_CHANNEL_FD: String(channelNumber), NODE_CHANNEL_SERIALIZATION_MODE: 'json' }
          : env,
      cwd,
      stdio,
      ...user,
      // On Windows, `detached` costs the child its console, but only such a child can outlive us.
      detached: isWindows ? mayOutlive : ownGroup,
      windowsVerbatimArguments: verbatim,
      windowsHide: mustHideConsoles(),
    });
    const exited = new Promise<ExitStatus>((resolve, reject) => {
      child.on('error', reject);
      child.on('exit', (code, signal) =>
        resolve(signal ? { code: 128 + (signalNumber(signal) ?? 0), signal } : { code: code ?? 1 }),
      );
    });
    const started = { pid: child.pid, exited, unref: () => child.unref() };
    if (!channel || child.pid === undefined) return started;
    const socket = child.stdio[channelNumber] as Socket;
    return withChannel(started, speaksItself ? channelOn(socket, channel) : channelOfNode(child, channel));
  };
}

/** Messages may still be on their way at the exit. The channel then closes, unless a descendant holds it. */
const LAST_MESSAGES_MS = 200;

function withChannel(child: Child, { send, closed, close }: OpenChannel): Child {
  const drained = async (): Promise<void> => {
    await new Promise<void>(
      (resolve) => void closed.then(resolve).then(startTimer(LAST_MESSAGES_MS, () => afterPolling(resolve))),
    );
    close();
  };
  return { ...child, send, drained: child.exited.then(drained, close) };
}

async function loadSpawn(): Promise<Spawn> {
  try {
    return (await import('cross-spawn')).default;
  } catch (thrown) {
    // An ES module bundle has no `require` for it. Off Windows it only passes through, so nothing is lost.
    if (!isWindows) return process.getBuiltinModule('node:child_process').spawn;
    throw new Error(`cross-spawn did not load (${messageOf(thrown)}). An ES module bundle must define require()`, {
      cause: thrown,
    });
  }
}
