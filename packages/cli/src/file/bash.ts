import { closeSync, openSync, readSync } from 'node:fs';
import { explain, printable, writeOwnNow } from '@pipewright/core/internal';
import { loadBash, type Start } from '@pipewright/script/internal';
import { UsageError } from '../usage/usage-error.ts';

const NAMES_BASH = /^#![ \t]*\S*\/(?:env[ \t]+(?:-\S+[ \t]+|\w+=\S*[ \t]+)*(?:\S*\/)?)?(?:ba)?sh(?!\S)/;

/** By its extension, or else by its `#!` line. A script in JavaScript may start with a line for `sh` too. */
export function isBashFile(path: string): boolean {
  if (/\.((ba)?sh|[cm]?[jt]s)$/.test(path)) return path.endsWith('sh');
  const start = Buffer.alloc(256);
  try {
    const fd = openSync(path, 'r');
    const size = readSync(fd, start);
    closeSync(fd);
    return NAMES_BASH.test(start.toString('latin1', 0, size));
  } catch (thrown) {
    throw new UsageError(`Cannot read ${printable(path)}: ${explain(thrown)}.`);
  }
}

/** The words after `--bash`: bash's own flags, and then a file or, after `-c`, the commands and their `$0`. */
export function readBashFlags(words: readonly string[]): Start {
  const [flags, rest]: [string[], string[]] = [[], [...words]];
  let isText = false;
  while (/^[-+]./.test(rest[0] ?? '')) {
    const word = rest.shift()!;
    if (word === '--') break;
    const flag = /^-\w+$/.test(word) ? word.replaceAll('c', '') : word;
    isText ||= flag !== word;
    flags.push(flag, ...rest.splice(0, flag.startsWith('--') ? 0 : flag.replace(/[^oO]/g, '').length));
  }
  const [first, ...args] = rest;
  if (first === undefined) throw new UsageError('After --bash, give a file, or -c and the commands.');
  return isText ? { text: first, path: args[0] ?? 'bash', args: args.slice(1), flags } : { path: first, args, flags };
}

export async function runBash(start: Start): Promise<void> {
  await (await loadBash()).runAsProcess(start);
}

/** `pipewright --check FILE…` */
export async function checkBashFiles(paths: readonly string[]): Promise<void> {
  if (paths.length === 0) throw new UsageError('After --check, give the bash files.');
  const { problemsIn } = await loadBash();
  const problems = paths.flatMap(problemsIn);
  for (const problem of problems) writeOwnNow(1, `${problem}\n`);
  if (problems.length > 0) process.exitCode = 2;
}
