// The variables that bash sets itself.

import { findProgram, isWindows, now } from '@pipewright/core/internal';
import { isLinux, isMacOS } from '@pipewright/core/sh';
import { ShellArray } from './arrays.ts';
import { type Options, SET_OPTIONS, SHOPT_OPTIONS } from './options.ts';
import type { Call } from './records.ts';
import type { Shell } from './shell.ts';
import { statusText } from './unknown.ts';
import type { Variable } from './variables.ts';

const VERSION = ['5', '2', '15', '1', 'release'];
const MACHINE =
  ({ x64: 'x86_64', arm64: 'aarch64', ia32: 'i686' } as Record<string, string>)[process.arch] ?? process.arch;
const SYSTEM = isLinux ? 'linux-gnu' : isWindows ? 'msys' : process.getBuiltinModule('node:os').type().toLowerCase();
const MACHINE_TYPE = `${MACHINE}-${isMacOS ? 'apple' : MACHINE === 'x86_64' ? 'pc' : 'unknown'}-${SYSTEM}`;

const listed = (names: readonly string[], options: Options): string => names.filter((name) => options[name]).join(':');

function callsOf({ call }: Shell): Call[] {
  const calls: Call[] = [];
  for (let each = call; each; each = each.outer) calls.push(each);
  return calls;
}

/** Each with its attributes, and the way to work it out. */
const COMPUTED: Record<string, [attributes: string, compute: (shell: Shell) => string | string[] | undefined]> = {
  _: ['', (shell) => shell.lastArgument],
  BASH: ['', (shell) => findProgram('bash', shell.setting('PATH') ?? '', shell.directory.find(), {}) ?? '/bin/bash'],
  BASHOPTS: ['r', ({ options }) => listed(SHOPT_OPTIONS, options)],
  BASHPID: ['i', ({ pid }) => String(pid)],
  BASH_COMMAND: ['', ({ command }) => command?.source.oneLine(command) ?? ''],
  BASH_LINENO: ['', (shell) => callsOf(shell).map(({ from }) => String(from?.line ?? 0))],
  BASH_SOURCE: ['', (shell) => callsOf(shell).map(({ file }) => file ?? 'main')],
  BASH_SUBSHELL: ['', ({ subshells }) => String(subshells)],
  BASH_VERSINFO: ['r', () => [...VERSION, MACHINE_TYPE]],
  BASH_VERSION: ['', () => `${VERSION.slice(0, 3).join('.')}(1)-release`],
  DIRSTACK: ['', ({ directory, directoryStack }) => [directory.logical, ...directoryStack]],
  EPOCHREALTIME: ['', () => ((performance.timeOrigin + performance.now()) / 1000).toFixed(6)],
  EPOCHSECONDS: ['', () => String(Math.floor(Date.now() / 1000))],
  EUID: ['ir', ({ run }) => String(run.scope.user?.uid ?? process.geteuid?.() ?? 1000)],
  FUNCNAME: [
    '',
    (shell) =>
      callsOf(shell).some(({ isFunction }) => isFunction) ? callsOf(shell).map(({ name }) => name) : undefined,
  ],
  GROUPS: ['', () => [...new Set([process.getgid?.() ?? 1000, ...(process.getgroups?.() ?? [])])].map(String)],
  HOSTNAME: ['', () => process.getBuiltinModule('node:os').hostname()],
  HOSTTYPE: ['', () => MACHINE],
  LINENO: ['', ({ place }) => String(place?.line ?? 0)],
  MACHTYPE: ['', () => MACHINE_TYPE],
  OSTYPE: ['', () => SYSTEM],
  PIPESTATUS: ['', ({ pipeStatus }) => [pipeStatus].flat().map(statusText)],
  PPID: ['ir', ({ run }) => String(run.ownsProcess ? process.ppid : process.pid)],
  RANDOM: ['i', nextRandom],
  SECONDS: ['i', ({ startedAt }) => String(Math.floor((now() - startedAt) / 1000))],
  SHELLOPTS: ['r', ({ options }) => listed(SET_OPTIONS, options)],
  SRANDOM: ['i', () => String(crypto.getRandomValues(new Uint32Array(1))[0])],
  UID: ['ir', ({ run }) => String(run.scope.user?.uid ?? process.getuid?.() ?? 1000)],
};

/** These are only a first value: the environment or an assignment replaces it. */
const REPLACEABLE = /^(BASH|BASH_VERSION|HOSTNAME|HOSTTYPE|MACHTYPE|OSTYPE)$/;

export function addOwnVariables(shell: Shell): void {
  const { variables } = shell;
  for (const [name, [attributes]] of Object.entries(COMPUTED)) {
    const inherited = variables.find(name);
    if (inherited && (/^(E?UID)$/.test(name) || (REPLACEABLE.test(name) && !name.startsWith('BASH')))) continue;
    Object.assign(variables.open(name), { attributes: inherited ? `${attributes}x` : attributes, isComputed: true });
  }
  variables.open('IFS').value = ' \t\n';
  variables.open('OPTERR').value = '1';
  Object.assign(variables.open('OPTIND'), { value: '1', attributes: 'i' });
  variables.open('PS4').value ??= '+ ';
  variables.open('PWD').value = shell.directory.logical;
  if (shell.isTemplate || isWindows) return;
  variables.open('PWD').attributes = 'x';
  variables.open('OLDPWD').attributes = 'x';
  Object.assign(variables.open('SHLVL'), { value: String((Number(shell.setting('SHLVL')) || 0) + 1), attributes: 'x' });
  variables.open('SHELL').value ??= '/bin/bash';
  variables.open('TERM').value ??= 'dumb';
}

/** A variable's value, also if it is one of bash's own. */
export function contentOf(shell: Shell, name: string, variable: Readonly<Variable> | undefined): Variable['value'] {
  if (!variable?.isComputed) return variable?.value;
  const value = COMPUTED[name]![1](shell);
  return Array.isArray(value) ? new ShellArray(false, value) : value;
}

/** An assignment to one of bash's own variables starts it anew, replaces it, or changes nothing. */
export function assignComputed(shell: Shell, name: string, variable: Variable, text: string): void {
  if (name === 'RANDOM') shell.random = { seed: Number(BigInt.asUintN(32, BigInt(text))), last: 0 };
  else if (name === 'SECONDS') shell.startedAt = now() - Number(text) * 1000;
  else if (REPLACEABLE.test(name)) Object.assign(variable, { value: text, isComputed: false });
}

/** Park and Miller's generator, folded to 15 bits, so that a seed gives the numbers that it gives in bash. */
function nextRandom(shell: Shell): string {
  shell.random ??= { seed: Math.floor(Math.random() * 2 ** 31), last: 0 };
  const { random } = shell;
  for (const { last } = random; random.last === last; ) {
    random.seed = ((random.seed || 123_459_876) * 16_807) % 2_147_483_647;
    random.last = ((random.seed >> 16) ^ random.seed) & 0x7fff;
  }
  return String(random.last);
}
