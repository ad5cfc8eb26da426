import { type Addon, orErrno } from '../host/addon.ts';
import type { Env } from '../host/environment.ts';
import { signalName } from '../host/signal-numbers.ts';
import type { Descriptor, ExitStatus, Launcher } from './launcher.ts';

export function nativeLauncher(addon: Addon): Launcher<Descriptor> {
  let lastEnv: Env | undefined;
  let lastVariables = '';
  return ({ file, argv0, args, env, cwd, stdio, ownGroup }) => {
    // Each list is joined into one string, since passing many strings to C is slower than passing one long one.
    const argv = `${[argv0, ...args].join('\0')}\0`;
    const variables = env === lastEnv ? lastVariables : encode(env);
    [lastEnv, lastVariables] = [env, variables];

    let onExit!: (code: number, signal: number) => void;
    const exited = new Promise<ExitStatus>((resolve) => {
      onExit = (code, signal) => resolve(signal ? { code: 128 + signal, signal: signalName(signal) } : { code });
    });
    const [stdin, stdout, stderr] = stdio;
    const pid = addon.spawn(
      file,
      argv,
      variables,
      cwd,
      fdOf(stdin),
      fdOf(stdout),
      fdOf(stderr),
      Number(ownGroup),
      onExit,
    );
    return { pid: orErrno(pid, 'spawn'), exited };
  };
}

function encode(env: Env): string {
  return Object.entries(env)
    .map(([name, value]) => (value === undefined ? '' : `${name}=${value}\0`))
    .join('');
}

/** With the addon, every pipe is a descriptor and never a socket. */
function fdOf(stdio: Descriptor): number {
  return typeof stdio === 'number' ? stdio : -1;
}
