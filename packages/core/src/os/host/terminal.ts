import { fstatSync, writeSync } from 'node:fs';
import { addon } from './addon.ts';
import { forgetLastStat } from './paths.ts';
import { isNode, isWindows } from './platform.ts';

// Plain Node puts the terminal's modes and the blocking mode of its standard descriptors back when a signal ends it,
// but only until someone has listened for that signal, as we must.

const SHOW_CURSOR = '\x1b[?25h';

let saved: { readonly fd: number; readonly modes: string | undefined } | undefined;

let mayHaveHiddenCursor = false;

/** Call this when a child writes to the terminal directly, since it may hide the cursor. */
export function noteTerminalShared(): void {
  mayHaveHiddenCursor = true;
}

function terminalFd(): number | undefined {
  return [0, 1, 2].find((fd) => {
    try {
      const stats = fstatSync(fd);
      forgetLastStat();
      return stats.isCharacterDevice() && process.getBuiltinModule('node:tty').isatty(fd);
    } catch {
      return false;
    }
  });
}

function stty(fd: number, argument: string): string | undefined {
  try {
    // SIGTTOU is ignored, because changing the modes from the background would suspend our whole process group.
    return process
      .getBuiltinModule('node:child_process')
      .execFileSync('/bin/sh', ['-c', 'trap "" TTOU; exec stty "$0"', argument], {
        stdio: [fd, 'pipe', 'ignore'],
        env: { PATH: '/bin:/usr/bin' },
        encoding: 'latin1',
      })
      .trim();
  } catch {
    return undefined;
  }
}

/** Saves the terminal's modes before the first command can change them. With the addon, Node's own record is used. */
export function rememberTerminal(): void {
  if (saved || addon || isWindows) return;
  const fd = terminalFd();
  // If the application has set raw mode, the current modes are not the ones to put back.
  if (fd === 0 && process.stdin.isRaw) return;
  saved = { fd: fd ?? -1, modes: fd === undefined ? undefined : stty(fd, '-g') };
}

/** Call this once our listeners are removed. */
export function restoreNodeHandlers(): void {
  if (addon) addon.restoreHandlers();
  else if (isNode && !isWindows && process.listeners('SIGINT').length === 0) {
    // Node installs its own SIGINT handler again after a script with `breakOnSigint`. SIGTERM has nothing like it.
    process.getBuiltinModule('node:vm').runInThisContext('', { breakOnSigint: true });
  }
}

/** Call this just before this process dies by a signal. A killed child may have left the terminal in any state. */
export function restoreTerminal(): void {
  if (saved?.modes && stty(saved.fd, '-g') !== saved.modes) stty(saved.fd, saved.modes);
  const streams = [process.stderr, process.stdout];
  try {
    const shown = streams.find(({ isTTY }) => isTTY);
    if (shown && mayHaveHiddenCursor && process.env.TERM !== 'dumb') writeSync(shown.fd, SHOW_CURSOR);
    if (!addon) for (const stream of [...streams, process.stdin]) Reflect.get(stream, '_handle')?.setBlocking?.(true);
  } catch {
    // The terminal has hung up.
  }
}
