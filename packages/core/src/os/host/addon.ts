import { fileURLToPath } from 'node:url';
import { getSystemErrorName } from 'node:util';
import { hasProc, isNode } from './platform.ts';

/** See native/launcher.c. A negative number is an errno. */
export interface Addon {
  pipe(fds: Int32Array): number;
  close(fd: number): number;
  /** Lets a pipe hold 1 MiB. */
  widen(fd: number): number;
  /** Moves what it can to or from a pipe without waiting, and gives the count. */
  splice(from: number, to: number, most: number): number;
  /** With 0, gives the pid of a child of this thread that has ended, or 0. With a pid, reaps that one. */
  zombie(pid: number): number;
  /** Installs Node's own handler for SIGINT and SIGTERM again, unless the signal has another handler. */
  restoreHandlers(): void;
  /** The bytes of all environment variables, or undefined if they do not fit in the addon's buffer. */
  environment(): string | undefined;
  /** Lets the event loop end while that child runs. */
  unref(pid: number): number;
  /** Prepares a newly opened /dev/ptmx, and gives the number of its other side in /dev/pts. */
  unlockTerminal(master: number): number;
  resizeTerminal(master: number, columns: number, rows: number): number;
  spawn(
    file: string,
    argv: string,
    env: string,
    cwd: string,
    attributes: Int32Array,
    onExit: (code: number, signal: number) => void,
  ): number;
}

export const addon: Addon | undefined = loadAddon();

function loadAddon(): Addon | undefined {
  // Under Node's permission model, the addon would get around the check on child processes.
  if (!hasProc || !isNode || process.env.PIPEWRIGHT_NATIVE === '0' || Reflect.has(process, 'permission'))
    return undefined;
  try {
    const module = { exports: {} as Addon };
    process.dlopen(module, fileURLToPath(new URL(`pipewright-linux-${process.arch}.node`, import.meta.url)));
    return module.exports;
  } catch {
    // The addon was not built, is not in the bundle, was made for another libc, or needs a kernel with pidfd.
    return undefined;
  }
}

export function orErrno(result: number, syscall: string): number {
  if (result >= 0) return result;
  const code = getSystemErrorName(result);
  throw Object.assign(new Error(`${syscall} ${code}`), { code, errno: result, syscall });
}
