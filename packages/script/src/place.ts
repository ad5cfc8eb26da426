import { resolve } from 'node:path';
import { ExitError, type PathLike, PipewrightError } from '@pipewright/core';
import {
  checkPath,
  checkText,
  currentScript,
  explain,
  hideEverywhere,
  isWindows,
  quote,
  refuse,
  secretIn,
  skippedByProcess,
  statIfPossible,
  warn,
} from '@pipewright/core/internal';
import { currentCall, everyRun } from '@pipewright/core/sh';
import { watchForUncaught } from './uncaught.ts';
import { startWaiting } from './waiting.ts';

/**
 * Changes the directory of the current script: that of this process or, inside a `Script`, only that of its runs.
 * @example cd(new URL('..', import.meta.url));
 */
export function cd(dir: PathLike): void {
  watchForUncaught();
  const script = currentScript();
  const given = checkPath('cd: the directory', dir);
  const path = script ? resolve(script.cwd, given) : resolve(given);
  const fail = (problem: string): never => {
    // A dry run takes an exit code for a sign that a command above should have made it.
    const Failure = skippedByProcess.commands.length > 0 ? ExitError : PipewrightError;
    throw new Failure(`Cannot change the directory to ${quote(path)}: ${problem}`);
  };
  startWaiting();
  const stats = statIfPossible(path);
  if (script) {
    // A faked or printed command may be the one that would have made it.
    const { fakes, dryRun } = currentCall()!.script!.scope;
    if (!stats?.isDirectory() && !fakes && !dryRun) fail(stats ? 'not a directory' : 'no such file or directory');
    if (fakes) warnIfApart(path);
    script.changeDirectory(path);
  } else {
    try {
      process.chdir(path);
    } catch (thrown) {
      const isDry = everyRun.dryRunFrom !== undefined;
      fail(explain(thrown) + (isDry ? '. A dry run cannot enter a directory that it has not made' : ''));
    }
    // Programs trust PWD, so it must not name the directory that we came from.
    if (process.env.PWD) process.env.PWD = path;
  }
}

let hasWarned = false;

/** A script that is run under fakes was written for the top level, where `node:fs` follows its `cd()`. */
function warnIfApart(path: string): void {
  if (hasWarned || path === process.cwd()) return;
  hasWarned = true;
  warn(
    `cd() within a Script moves only its commands to ${quote(path)}. Relative paths in node:fs still start at ${quote(process.cwd())}, so give it absolute ones.`,
  );
}

function variables(): Record<string, string | undefined> {
  return currentScript()?.env ?? process.env;
}

/** Windows ignores case in names. `process.env` does that by itself, and a script's copy does not. */
function keyOf(name: string): string {
  return (isWindows && Object.keys(variables()).find((key) => key.toUpperCase() === name.toUpperCase())) || name;
}

function change(name: string | symbol, value: unknown): boolean {
  if (typeof name !== 'string' || !/^[^=\0]+$/.test(name))
    refuse("env: a variable's name", 'non-empty, with no "=" or NUL', name);
  const text = value === undefined ? value : checkText(`env.${name}`, Number.isFinite(value) ? String(value) : value);
  startWaiting();
  // A script may move a secret out of its variables before any command has seen it there.
  const secrets = [read(name), text].flatMap((each) => secretIn(name, each) ?? []);
  const job = currentCall()?.script?.scope.job;
  if (job) job.secrets.notice(secrets);
  else hideEverywhere(secrets);
  if (text === undefined) delete variables()[keyOf(name)];
  else variables()[keyOf(name)] = text;
  return true;
}

function read(name: string | symbol): string | undefined {
  return typeof name === 'string' && Object.hasOwn(variables(), keyOf(name)) ? variables()[keyOf(name)] : undefined;
}

/** `console.log` looks at a proxy's target, and not through the proxy. */
const target = Object.create({ [Symbol.for('nodejs.util.inspect.custom')]: () => ({ ...variables() }) });

/**
 * The variables of the current script: those of this process or, inside a `Script`, only those of its runs. Assigning
 * `undefined` removes one.
 * @example env.NODE_ENV = 'production';
 */
export const env: Record<string, string | undefined> = new Proxy(target, {
  get: (_, name) => (typeof name === 'string' ? read(name) : target[name]),
  has: (_, name) => read(name) !== undefined,
  set: (_, name, value) => change(name, value),
  deleteProperty: (_, name) => change(name, undefined),
  defineProperty: (_, name, { value }) => change(name, value),
  ownKeys: () => Object.keys(variables()),
  getOwnPropertyDescriptor(_, name) {
    const value = read(name);
    return value === undefined ? value : { value, writable: true, enumerable: true, configurable: true };
  },
});
