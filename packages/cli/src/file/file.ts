import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { extname, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import {
  applyToEveryRun,
  hasStartedJob,
  hideEverywhere,
  messageOf,
  processScript,
  quote,
  type ScriptRun,
  secretsAmong,
  statIfPossible,
  suggest,
  toTest,
  writeOwnNow,
} from '@pipewright/core/internal';
import { watchForUncaught } from '@pipewright/script/internal';
import { loadModule, makeMainModule } from '../run/load-module.ts';
import { findTaskFile } from '../run/task-file.ts';
import { OVERVIEW } from '../usage/help.ts';
import { UsageError } from '../usage/usage-error.ts';
import { checkBashFiles, isBashFile, readBashFlags, runBash } from './bash.ts';
import { reportUncaught } from './report.ts';

const FLAGS = ['--dry-run', '--trace', '--read-only', '--bash', '--check'];
/** Node's own code for a top-level `await` that never ends. */
const UNSETTLED = 13;

/** Whether the command's first word is meant for `runFile`, and is no mistyped command. */
export function startsFile(word: string): boolean {
  return FLAGS.includes(word.replace(/=.*/s, '')) || /[./\\]/.test(word) || statIfPossible(word)?.isFile() === true;
}

/** `pipewright [--dry-run] [--read-only MATCH] [--trace] FILE [args]`. All that follows the file belongs to the script. */
export async function runFile(words: readonly string[]): Promise<void> {
  const { flags, matches, rest } = splitFlags(words);
  if (rest[0] === '--help') return writeOwnNow(1, OVERVIEW);
  if (flags.includes('--check')) return checkBashFiles(rest);
  applyToEveryRun({ dryRun: flags.includes('--dry-run'), trace: flags.includes('--trace') });
  processScript.readOnly.push(...matches);
  hideEverywhere(secretsAmong(process.env));
  if (flags.includes('--bash')) return runBash(readBashFlags(rest));
  const [name, ...args] = rest;
  const path = checkFile(name);
  if (isBashFile(path)) return runBash({ path: name!, args });
  if (!/^(\.[cm]?[jt]s)?$/.test(extname(path)))
    throw new UsageError(
      `${JSON.stringify(name)} is not JavaScript, TypeScript or bash. To run it as bash, write --bash before it.`,
    );
  process.argv.splice(1, process.argv.length, path, ...args);
  watchForUncaught(reportUncaught);
  makeMainModule(path);

  const reportUnsettled = (): void => {
    if (process.exitCode) return;
    writeOwnNow(2, `pipewright: ${name} did not reach its end: it awaits a promise that nothing can settle\n`);
    process.exitCode = UNSETTLED;
  };
  process.once('beforeExit', reportUnsettled);
  try {
    const exported = await (nodeCanLoad(path) ? import(pathToFileURL(path).href) : loadModule(path));
    process.once('beforeExit', () => {
      adviseOnTasks(name!, exported, args);
      adviseOnMain(name!);
    });
  } catch (thrown) {
    const { message = '' } = Object(thrown) as Partial<Error>;
    if (thrown instanceof ReferenceError) adviseOnVariable(thrown);
    const isUnparsed = message.startsWith('ParseError: ');
    const advice = adviceOnExpansion(path, message);
    // The compiler's stack says nothing about the script, and its message has the place.
    throw isUnparsed || advice
      ? new UsageError(`Cannot load ${name}: ${message.replace(/^ParseError: /, '')}${advice}`)
      : thrown;
  } finally {
    process.off('beforeExit', reportUnsettled);
  }
}

/** A task file only exports its builders, so as a script it would do nothing, in silence. */
function adviseOnTasks(name: string, exported: unknown, args: readonly string[]): void {
  if (hasStartedJob() || !Object.values(Object(exported)).some((value) => 'runAsScript' in Object(value))) return;
  const isTaskFile = resolve(name) === findTaskFile(undefined);
  const words = [...(isTaskFile ? [] : ['--file', name]), ...args].map(quote);
  // `pipewright tasks.ts build` must not leave a CI job green.
  if (isTaskFile && args.length > 0) process.exitCode ||= 2;
  const command = ['pipewright run', ...words].join(' ');
  writeOwnNow(2, `pipewright: ${name} exports tasks, but ran none. To run them, write: ${command}\n`);
}

/** To Node this command is the main module, and we cannot change what it tells an ES module. */
function adviseOnMain(name: string): void {
  if (hasStartedJob() || !statIfPossible(name) || !readFileSync(name, 'utf8').includes('import.meta.main')) return;
  const advice = 'Compare import.meta.filename with process.argv[1], or run the file with node';
  writeOwnNow(2, `pipewright: ${name} ran no command, and its import.meta.main is not true here. ${advice}\n`);
}

function splitFlags(words: readonly string[]): { flags: string[]; matches: ScriptRun['readOnly']; rest: string[] } {
  const [flags, matches, rest]: [string[], ScriptRun['readOnly'], string[]] = [[], [], [...words]];
  while (FLAGS.includes(rest[0]!) || rest[0]?.startsWith('--read-only=')) {
    const [flag, attached] = rest.shift()!.split(/=(.*)/s);
    flags.push(flag!);
    if (flag !== '--read-only') continue;
    try {
      matches.push(toTest(attached ?? rest.shift() ?? ''));
    } catch (thrown) {
      throw new UsageError(`--read-only takes the first words of a command, as in 'git log': ${messageOf(thrown)}.`);
    }
  }
  return { flags, matches, rest };
}

/** A pasted `${HOME}` is JavaScript's, and Node's message does not say what to write. */
function adviseOnVariable(error: ReferenceError): void {
  const name = /^[A-Z_][A-Z\d_]*(?= is not defined$)/.exec(error.message)?.[0];
  const advice = `. For a variable of the environment, write $${name} or \\\${${name}} in a template, and env.${name} outside`;
  if (name) error.stack = error.stack?.replace(`ReferenceError: ${error.message}`, (line) => line + advice);
}

/** The same for a pasted `${NAME:-default}`, which is not even JavaScript. */
function adviceOnExpansion(path: string, message: string): string {
  if (!/^ParseError: |^Missing \} in template|^Private field/.test(message)) return '';
  const [pasted] = /(?<!\\)\$\{(#\w+|\w+(:[-+?=]|##?|%%?[^\s\d]))[^}\n]*\}/.exec(readFileSync(path, 'utf8')) ?? [];
  return pasted ? `\nIn a template, bash's ${pasted} needs a backslash: \\${pasted}` : '';
}

function checkFile(name: string | undefined): string {
  if (name === undefined) throw new UsageError('Give a file to run. See pipewright --help.');
  const stats = statIfPossible(name);
  const shown = JSON.stringify(name);
  if (!stats && name.startsWith('-')) throw new UsageError(`There is no flag ${name}.${suggest(name, FLAGS)}`);
  if (!stats && name === 'run') throw new UsageError('The flags of `run` go after it, as in: pipewright run --dry-run');
  if (!stats) throw new UsageError(`There is no file ${shown}.`);
  if (!stats.isFile()) throw new UsageError(`${shown} is not a file.`);
  return resolve(name);
}

/** Node's own loader is faster, but cannot supply the library to a file that has none installed. */
function nodeCanLoad(path: string): boolean {
  if (!/\.[cm]js$/.test(path)) return false;
  try {
    return Boolean(createRequire(path).resolve('pipewright/script'));
  } catch {
    return false;
  }
}
