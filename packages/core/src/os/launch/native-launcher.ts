import { type Addon, orErrno } from '../host/addon.ts';
import type { Env } from '../host/environment.ts';
import { signalName, signalNumber } from '../host/signal-numbers.ts';
import { type Descriptor, type ExitStatus, HIGHEST_DESCRIPTOR, type Launch, type Launcher } from './launcher.ts';

// These mirror `attributes` in native/launcher.c.
const IGNORED_SIGNALS = 3;
const COUNT = 5;
const FIRST_DESCRIPTOR = 6;
const NONE = -1;
const NULL_DEVICE = -1;
const CLOSED = -2;

export function nativeLauncher(addon: Addon): Launcher<Descriptor> {
  const attributes = new Int32Array(FIRST_DESCRIPTOR + HIGHEST_DESCRIPTOR + 1);
  let lastEnv: Env | undefined;
  let lastVariables = '';
  return (request) => {
    const { file, argv0, args, env, cwd } = request;
    // Each list is joined into one string, since passing many strings to C is slower than passing one long one.
    const argv = `${[argv0, ...args].join('\0')}\0`;
    const variables = env === lastEnv ? lastVariables : encode(env);
    [lastEnv, lastVariables] = [env, variables];

    let onExit!: (code: number, signal: number) => void;
    const exited = new Promise<ExitStatus>((resolve) => {
      onExit = (code, signal) => resolve(signal ? { code: 128 + signal, signal: signalName(signal) } : { code });
    });
    fill(attributes, request);
    const pid = orErrno(addon.spawn(file, argv, variables, cwd, attributes, onExit), 'spawn');
    return { pid, exited, unref: () => void addon.unref(pid) };
  };
}

function fill(attributes: Int32Array, { ownGroup, umask, terminal, ignoredSignals, stdio }: Launch<Descriptor>): void {
  attributes[0] = Number(ownGroup);
  attributes[1] = umask ?? NONE;
  attributes[2] = terminal?.fd ?? NONE;
  attributes.fill(0, IGNORED_SIGNALS, COUNT);
  ignoredSignals?.forEach((name) => {
    const bit = signalNumber(name)! - 1;
    attributes[IGNORED_SIGNALS + (bit >> 5)]! |= 1 << (bit & 31);
  });
  attributes[COUNT] = stdio.length;
  for (let number = 0; number < stdio.length; number++) attributes[FIRST_DESCRIPTOR + number] = fdOf(stdio[number]!);
}

function encode(env: Env): string {
  return Object.entries(env)
    .map(([name, value]) => (value === undefined ? '' : `${name}=${value}\0`))
    .join('');
}

/** With the addon, every pipe is a descriptor and never a socket. */
function fdOf(stdio: Descriptor): number {
  if (typeof stdio === 'number') return stdio;
  return stdio === 'closed' ? CLOSED : NULL_DEVICE;
}
