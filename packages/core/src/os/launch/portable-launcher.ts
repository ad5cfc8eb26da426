import type { ChildProcess, SpawnOptions } from 'node:child_process';
import { messageOf } from '../../errors/thrown.ts';
import { searchPath } from '../host/environment.ts';
import { isWindows } from '../host/platform.ts';
import { signalNumber } from '../host/signal-numbers.ts';
import { interpreterOf } from './interpreter.ts';
import type { ExitStatus, Launcher } from './launcher.ts';
import { findProgram } from './lookup.ts';

type Spawn = (file: string, args: readonly string[], options: SpawnOptions) => ChildProcess;

export async function portableLauncher(): Promise<Launcher> {
  const spawn = await loadSpawn();
  return ({ file, argv0, args, env, cwd, stdio, ownGroup, verbatim }) => {
    const interpreter = isWindows ? interpreterOf(file) : undefined;
    // cross-spawn would leave this to cmd.exe, and guess from its exit code.
    if (interpreter && !findProgram(interpreter, searchPath(env, process.env), cwd, env)) {
      throw Object.assign(new Error(`${interpreter} is not on PATH`), { code: 'ENOENT' });
    }
    const child = spawn(file, args, {
      argv0: isWindows ? undefined : argv0,
      env,
      cwd,
      stdio: [...stdio],
      // On Windows it would open a console, and the tree is found by parentage anyway.
      detached: ownGroup && !isWindows,
      windowsVerbatimArguments: verbatim,
    });
    const exited = new Promise<ExitStatus>((resolve, reject) => {
      child.on('error', reject);
      child.on('exit', (code, signal) =>
        resolve(signal ? { code: 128 + (signalNumber(signal) ?? 0), signal } : { code: code ?? 1 }),
      );
    });
    return { pid: child.pid, exited };
  };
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
