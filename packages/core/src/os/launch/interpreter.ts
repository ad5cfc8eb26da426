import { accessSync, closeSync, constants, openSync, readSync } from 'node:fs';
import { statIfPossible } from '../host/paths.ts';
import { isWindows } from '../host/platform.ts';

const ENOEXEC = 8;
/** Where an ELF header says its word size, byte order and processor. */
const ELF_IDENTITY = [0, 1, 2, 3, 4, 5, 18, 19];

let ownStart: Buffer | undefined;

/** The error is known by its number, as older versions of libuv have no name for it. */
export function isFormatError(thrown: unknown): boolean {
  return (thrown as NodeJS.ErrnoException).errno === -ENOEXEC;
}

export function formatError(): Error {
  return Object.assign(new Error('exec format error'), { errno: -ENOEXEC });
}

/** As in bash, a NUL in the first line makes it a binary. A 'native' one is for the same machine as Node itself. */
export function formatOf(file: string): 'text' | 'native' | 'foreign' {
  const start = readStart(file);
  if (!/^(.ELF|[^\n]*\0)/s.test(start.toString('latin1'))) return 'text';
  ownStart ??= readStart(process.execPath);
  return ELF_IDENTITY.every((at) => start[at] === ownStart![at]) ? 'native' : 'foreign';
}

/** Whether it is an executable text file with no `#!` line, which the system cannot run. */
export function isPlainScript(file: string): boolean {
  try {
    accessSync(file, constants.R_OK | constants.X_OK);
  } catch {
    return false;
  }
  if (!statIfPossible(file)?.isFile() || (isWindows && /\.(bat|cmd)$/i.test(file))) return false;
  return formatOf(file) === 'text' && !interpreterOf(file);
}

/** What a script's `#!` line names. Windows has no /usr/bin, so there it is a bare name to look up. */
export function interpreterOf(file: string): { program: string; args: string[] } | undefined {
  const line = /^#![ \t]*([^\n]*)/.exec(readStart(file).toString())?.[1];
  if (!line) return undefined;
  if (!isWindows) return { program: line.split(/[ \t]/)[0]!, args: [] };
  const words = (line.match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? []).map((word) => word.replace(/(["'])(.*?)\1/g, '$2'));
  if (/(^|\/)env$/.test(words[0] ?? '')) words.splice(0, words[1] === '-S' ? 2 : 1);
  const [program, ...args] = words;
  return program === undefined ? undefined : { program: program.replace(/^\/.*\//, ''), args };
}

function readStart(file: string): Buffer {
  try {
    const fd = openSync(file, constants.O_RDONLY | constants.O_NONBLOCK);
    const start = Buffer.allocUnsafe(256);
    try {
      return start.subarray(0, readSync(fd, start));
    } finally {
      closeSync(fd);
    }
  } catch {
    return Buffer.alloc(0);
  }
}
