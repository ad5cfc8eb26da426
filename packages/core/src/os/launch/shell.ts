import { type Env, readVariable } from '../host/environment.ts';
import { isWindows } from '../host/platform.ts';

export interface Invocation {
  readonly program: string;
  readonly args: readonly string[];
  readonly verbatim?: boolean;
}

/** What stands in place of the shell of an account that may not log in. These run no script. */
const NO_LOGIN = /(^|\/)(false|true|nologin|git-shell)$/;

/** Throws where the shell would lose part of the script, or read data as code. */
export function invokeShell(
  { script, shell, args }: { script: string; shell?: string; args: readonly string[] },
  env: Env,
  own: Env,
): Invocation {
  const variable = isWindows ? 'ComSpec' : 'SHELL';
  const preferred = readVariable(env, variable) || readVariable(own, variable);
  const program = shell ?? (preferred && !NO_LOGIN.test(preferred) ? preferred : isWindows ? 'cmd.exe' : '/bin/sh');
  const name = program.replace(/^.*[/\\]|\.exe$/gi, '').toLowerCase();
  if (!['cmd', 'powershell', 'pwsh'].includes(name)) {
    return { program, args: ['-c', script, ...(args.length > 0 ? [name, ...args] : [])] };
  }
  if (args.length > 0) {
    throw new Error(`${name} would read args as part of the script. Use Command, or name a POSIX shell`);
  }
  if (name !== 'cmd') return { program, args: ['-NoProfile', '-Command', script] };
  if (/[\r\n]/.test(script)) throw new Error('cmd.exe ignores all that follows a line break. Join the lines with &&');
  return { program, args: ['/d', '/s', '/c', `"${script}"`], verbatim: true };
}
