import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { getSystemErrorName } from 'node:util';
import { messageOf } from '../../errors/thrown.ts';
import { hasProc, isLinux, isNode } from './platform.ts';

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

const loaded = reasonNotToLoad() ?? loadAddon();

export const addon: Addon | undefined = typeof loaded === 'string' ? undefined : loaded;
/** Why there is no addon, and so the portable launcher is in use. */
export const whyNoAddon: string | undefined = typeof loaded === 'string' ? loaded : undefined;

function reasonNotToLoad(): string | undefined {
  if (!isLinux) return 'the addon is for Linux only';
  if (!isNode) return 'the addon is for Node only';
  if (process.env.PIPEWRIGHT_NATIVE === '0') return 'PIPEWRIGHT_NATIVE is 0';
  if (Reflect.has(process, 'permission')) return "the addon would get around Node's permission model";
  return hasProc ? undefined : "/proc is missing, or is another pid namespace's";
}

/** Gives the reason if none loads. */
function loadAddon(): Addon | string {
  // A build from source has the plain name on any libc. A machine may have both, and the wrong one's addon is refused.
  const hasMusl = existsSync(`/lib/ld-musl-${process.arch === 'arm64' ? 'aarch64' : 'x86_64'}.so.1`);
  const failures: string[] = [];
  for (const suffix of hasMusl ? ['-musl', ''] : ['']) {
    const path = addonPath(process.arch + suffix);
    if (!path || !existsSync(path)) continue;
    try {
      const module = { exports: {} as Addon };
      process.dlopen(module, path);
      return module.exports;
    } catch (thrown) {
      failures.push(messageOf(thrown));
    }
  }
  return failures.length > 0
    ? `the addon did not load: ${[...new Set(failures)].join('; ')}`
    : `this copy has no addon for ${process.arch}. A build from source needs a C compiler and Node's headers`;
}

/** A CommonJS bundle has no `import.meta.url`. webpack warns of this `new URL` unless its text has a fixed start and end. */
function addonPath(platform: string): string | undefined {
  try {
    return fileURLToPath(new URL(`pipewright-linux-${platform}.node`, import.meta.url));
  } catch {
    return undefined;
  }
}

export function orErrno(result: number, syscall: string): number {
  if (result >= 0) return result;
  const code = getSystemErrorName(result);
  throw Object.assign(new Error(`${syscall} ${code}`), { code, errno: result, syscall });
}
