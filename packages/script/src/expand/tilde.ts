import { readFileSync } from 'node:fs';
import type { Shell } from '../state/shell.ts';

/** Undefined if there is no such user or folder. The text then stays as it is. */
export function expandTilde(shell: Shell, user: string): string | undefined {
  if (user === '') return shell.setting('HOME') ?? homeOfOwnUser();
  if (user === '+' || user === '-') return shell.setting(user === '+' ? 'PWD' : 'OLDPWD');
  if (/^[-+]?\d+$/.test(user)) {
    const stack = [shell.directory.logical, ...shell.directoryStack];
    return (user.startsWith('-') ? stack.reverse() : stack)[Math.abs(Number(user))];
  }
  try {
    const entries = readFileSync('/etc/passwd', 'utf8').split('\n');
    return entries.find((entry) => entry.startsWith(`${user}:`))?.split(':')[5];
  } catch {
    // The system keeps its users elsewhere.
    return undefined;
  }
}

function homeOfOwnUser(): string {
  const os = process.getBuiltinModule('node:os');
  try {
    return os.userInfo().homedir;
  } catch {
    // A container may run under an id that has no entry.
    return os.homedir();
  }
}
