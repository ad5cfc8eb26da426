// Reads the commands of a build, to find those that may write outside its outputs.

import { posix } from 'node:path';
import { compileGlob } from '@pipewright/core/internal';
import { nameMatcher } from '../checks/names.ts';
import type { WorkspacePackage } from '../workspace/package.ts';
import { commandsIn, removesFiles } from '../workspace/script-kinds.ts';

const CALLS_SCRIPT = /^(?:npm|pnpm|yarn|bun|node)(?: +(?:run-script|run|--run|--silent|-s))* +(\S+)/;
const CALLS_SCRIPTS = /^(?:run-[sp]|npm-run-all2?) +(.*)/;
const WRITES_TO_LAST = /^(cp|mv|ln|rsync|ncp|cpy|cpx|copyfiles)$/;
const WRITES_TO_ALL = /^(mkdir|mkdirp|touch|tee)$/;
const WRITES_NOTHING = /^(echo|printf|cat|true|test|chmod|publint|attw)( |$)|\btsc\b.* --noEmit/;

/** The names of the scripts that run for this one: itself, its hooks, and those of the same package that they call. */
export function scriptsRunBy({ scripts }: WorkspacePackage, name: string): string[] {
  const withHooks = (each: string): string[] =>
    Object.hasOwn(scripts, each)
      ? [`pre${each}`, each, `post${each}`].filter((hook) => Object.hasOwn(scripts, hook))
      : [];
  const found = new Set(withHooks(name));
  for (const each of found)
    for (const command of commandsIn(scripts[each]!))
      for (const called of scriptsCalledBy(command, scripts).flatMap(withHooks)) found.add(called);
  return [...found];
}

/**
 * The first command of the build that may write outside `outputs`. The outputs were found for the build's own tools, so
 * an unknown program in `prebuild` or `postbuild` is such a command too.
 */
export function strayCommand(pkg: WorkspacePackage, outputs: readonly string[]): string | undefined {
  const { scripts } = pkg;
  const matchers = outputs.filter((glob) => !glob.startsWith('!')).map((glob) => compileGlob(glob));
  const ofHooks = new Set(['prebuild', 'postbuild'].flatMap((hook) => scriptsRunBy(pkg, hook)));
  for (const name of scriptsRunBy(pkg, 'build')) {
    let folder = '.';
    const isOutput = (path: string): boolean =>
      !/^[/~]|\$/.test(path) && ['.', 'x'].some((end) => matchers.some((is) => is(posix.join(folder, path, end))));
    for (const command of commandsIn(scripts[name]!)) {
      const redirected = [...command.matchAll(/"[^"]*"|'[^']*'|>+ *([^\s&>]+)/g)].flatMap(([, path]) => path ?? []);
      const [program = '', ...words] = wordsOf(command.replace(/\d?>+ *\S+/g, ''));
      const paths = words.filter((word) => !word.startsWith('-'));
      const written = WRITES_TO_LAST.test(program) ? paths.slice(-1) : WRITES_TO_ALL.test(program) ? paths : undefined;
      if ([...redirected.flatMap(wordsOf), ...(written ?? [])].some((path) => path !== '/dev/null' && !isOutput(path)))
        return command;
      if (program === 'cd') folder = posix.join(folder, paths[0] ?? '..');
      else if (ofHooks.has(name) && !written && !isHarmless(command, scripts)) return command;
    }
  }
  return undefined;
}

function isHarmless(command: string, scripts: WorkspacePackage['scripts']): boolean {
  return removesFiles(command) || WRITES_NOTHING.test(command) || scriptsCalledBy(command, scripts).length > 0;
}

function scriptsCalledBy(command: string, scripts: WorkspacePackage['scripts']): string[] {
  const named = (CALLS_SCRIPT.exec(command) ?? CALLS_SCRIPTS.exec(command))?.[1];
  return named === undefined ? [] : Object.keys(scripts).filter(nameMatcher(wordsOf(named)));
}

function wordsOf(text: string): string[] {
  return (text.match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? []).map((word) => word.replace(/["']/g, ''));
}
