import { closeSync, openSync } from 'node:fs';
import { isWindows } from './platform.ts';

let hasConsole: boolean | undefined;

/**
 * Whether to start commands with `windowsHide`. Windows opens a console window for each command of a host that has no
 * console, such as Electron. A host that has a console must not hide them, as they would then not get its Ctrl-C.
 */
export function mustHideConsoles(): boolean {
  if (!isWindows) return false;
  hasConsole ??= [0, 1, 2].some(process.getBuiltinModule('node:tty').isatty) || canOpenConsole();
  return !hasConsole;
}

/** This finds a console also when all three streams are redirected. */
function canOpenConsole(): boolean {
  try {
    closeSync(openSync('\\\\.\\CONOUT$', 'r+'));
    return true;
  } catch {
    return false;
  }
}
