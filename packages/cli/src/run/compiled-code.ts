import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';
import { isWindows, statIfPossible } from '@pipewright/core/internal';

const MOST_FILES = 500;

/** Whoever can write here can run code as this user, so it must be the user's alone. */
function privateFolder(): string | undefined {
  const { XDG_CACHE_HOME, LOCALAPPDATA, HOME = '' } = process.env;
  const home = (isWindows ? LOCALAPPDATA : XDG_CACHE_HOME) || join(HOME, '.cache');
  if (!isAbsolute(home)) return undefined;
  const folder = join(home, 'pipewright', 'compiled');
  if (!statIfPossible(folder)) mkdirSync(folder, { recursive: true, mode: 0o700 });
  const { uid, mode } = statIfPossible(folder)!;
  return isWindows || (uid === process.geteuid?.() && (mode & 0o077) === 0) ? folder : undefined;
}

/** Only spreads the files over names. Each holds all that it was compiled from, which is compared in full. */
function nameFor(path: string): string {
  let hash = 0;
  for (const char of path) hash = (Math.imul(hash, 31) + char.codePointAt(0)!) >>> 0;
  return hash.toString(36);
}

/** `input` is all that the code depends on, the source included. */
export function storedCode(name: string, input: string): string | undefined {
  try {
    const folder = privateFolder();
    const [stored, code] = folder ? JSON.parse(readFileSync(join(folder, nameFor(name)), 'utf8')) : [];
    return stored === input ? code : undefined;
  } catch {
    // There is none, or it is damaged.
    return undefined;
  }
}

export function storeCode(name: string, input: string, code: string): string {
  try {
    const folder = privateFolder();
    if (!folder) return code;
    const names = readdirSync(folder);
    if (names.length > MOST_FILES) for (const each of names) rmSync(join(folder, each), { force: true });
    const temp = join(folder, `${process.pid}.new`);
    writeFileSync(temp, JSON.stringify([input, code]), { mode: 0o600 });
    renameSync(temp, join(folder, nameFor(name)));
  } catch {
    // It is compiled again next time.
  }
  return code;
}
