import { refuse } from '../errors/mistakes.ts';
import { refuseSurplus } from '../errors/surplus.ts';
import { tryPlan } from '../plan/members.ts';
import type { Context, LateValue, PathLike, Word } from '../plan/types.ts';
import { Builder, build } from './builder.ts';
import { checkArguments, checkFunction, checkOne, checkOptions, checkPath, checkText } from './check.ts';
import { splitWords } from './words.ts';

/**
 * Runs a program, with no shell. Each argument arrives exactly as given.
 * @example await Command('git', 'commit', '-m', message).run();
 */
export function Command(program: PathLike | LateValue, ...args: Word[]): Builder {
  const plan = tryPlan('Command', () => ({
    kind: 'command',
    program: checkOne('the program', program, checkPath),
    args: checkArguments('argument', args),
  }));
  return build(Builder, plan);
}

/**
 * A command written as one line, with the shell's quoting but none of its expansions. A value is always text within
 * one word, and an array standing alone is several words.
 * @example await cmd`git commit -m ${message} -- ${files}`.run();
 */
export function cmd(template: { readonly raw: readonly string[] }, ...values: Word[]): Builder {
  const plan = tryPlan('cmd', () => {
    if (!Array.isArray(template?.raw)) refuse('the command', 'a tagged template, as in cmd`ls -l`', template);
    // JavaScript demands these two escapes in a template, so their backslash is not the shell's.
    const parts = Array.isArray(template)
      ? template.raw.map((part: string) =>
          part.replace(/\\(`|\$\{)|\\\\/g, (pair, escaped?: string) => escaped ?? pair),
        )
      : template.raw;
    const { words, unexpanded } = splitWords(parts, values);
    const [program, ...args] = words;
    if (!program) throw new TypeError('the line names no program');
    return { kind: 'command', program, args, unexpanded };
  });
  return build(Builder, plan);
}

/** Options of {@link Shell}. */
export interface ShellOptions {
  /** The shell to use. Default: `$SHELL`, else `/bin/sh`; `cmd.exe` on Windows. */
  readonly shell?: PathLike;
  /** These become `$1`, `$2` and so on. Pass data here, never inside the script. */
  readonly args?: readonly Word[];
}

/**
 * Runs a script in a shell.
 * @example await Shell('wc -l "$1"/*.log', { args: [dir] }).text();
 */
export function Shell(script: string, options: ShellOptions = {}): Builder {
  const plan = tryPlan('Shell', () => {
    refuseSurplus(arguments, 2);
    const { shell, args = [] } = checkOptions(options, ['shell', 'args']);
    return {
      kind: 'shell',
      script: checkText('the script', script),
      shell: shell === undefined ? shell : checkPath('shell', shell),
      args: checkArguments('argument', Array.isArray(args) ? args : refuse('args', 'an array', args)),
    };
  });
  return build(Builder, plan);
}

/**
 * A JavaScript function in the place of a command. Throwing fails it. It ends when its promise settles and its writes are flushed.
 * @example Func(async ({ stdin, stdout }) => pipeline(stdin, createGzip(), stdout))
 */
export function Func(run: (context: Context) => unknown): Builder {
  const site = {};
  Error.captureStackTrace(site);
  const plan = tryPlan('Func', () => {
    refuseSurplus(arguments, 1);
    return {
      kind: 'func',
      site,
      run: checkFunction('the argument', run),
      // A name that no declaration could have was made as a description.
      label: /^[\w$]*$/.test(run.name) ? `Func(${run.name})` : run.name,
    };
  });
  return build(Builder, plan);
}
