import type { ActionOf, Settings } from '../plan/plan.ts';
import { commandLine, quote } from '../text/quote.ts';
import { timeoutWords } from './timeouts.ts';
import { isPlainVariable } from './variables.ts';
import type { Writer } from './writer.ts';

/** Builtins that do something else than the program of the same name. `env` makes bash run the program. */
const BUILTIN =
  /^(\.|:|alias|bg|bind|break|builtin|caller|cd|command|comp(gen|lete|opt)|continue|declare|dirs|disown|enable|eval|exec|exit|export|fc|fg|getopts|hash|help|history|jobs|kill|let|local|logout|mapfile|popd|pushd|read|readarray|readonly|return|set|shift|shopt|source|suspend|times|trap|type|typeset|ulimit|umask|unalias|unset|wait|%.*)$/s;

/** `command -v` would also find the shell's builtins, and `type -P` is bash's alone. */
const WHICH = `pw_which() (
  case $1 in (*/*) printf %s "$1"; exit ;; esac
  IFS=:; set -f
  for pw_dir in $PATH; do
    [ -f "\${pw_dir:-.}/$1" ] && [ -x "\${pw_dir:-.}/$1" ] && printf %s "\${pw_dir:-.}/$1" && exit
  done
)`;

export function renderCommand(
  action: ActionOf<'command' | 'shell'>,
  words: readonly string[],
  settings: Settings,
  writer: Writer,
): string {
  const { vars, isolated, isExact, word, quoteWord = quote } = writer;
  const set = Object.entries(vars).filter((entry): entry is [string, string] => entry[1] !== undefined);
  const unset = isolated ? [] : Object.keys(vars).filter((name) => vars[name] === undefined);
  const [first, ...args] =
    action.kind === 'command'
      ? words
      : [
          action.shell ? word(action.shell) : vars.SHELL,
          '-c',
          word(action.script),
          ...(words.length ? ['sh', ...words] : []),
        ];
  const named = action.kind === 'command' ? action.program : action.shell;
  const timeout = Number.isFinite(settings.timeout) ? timeoutWords(settings.timeout!, writer) : [];
  const needsEnv =
    isolated ||
    unset.length > 0 ||
    !set.every(([name]) => isPlainVariable(name)) ||
    (typeof named === 'object' ? isExact : BUILTIN.test(named ?? '') && !('shownAs' in action)) ||
    (timeout.length > 0 && vars.PATH !== undefined);

  let program = first === undefined ? '"${SHELL:-/bin/sh}"' : commandLine([first]);
  if (!needsEnv) {
    const [exported, call] = [set.map(([name, value]) => `${name}=${value}`), [...timeout, program, ...args]];
    // Not every shell exports the variables that stand before a function, and `env` would show them in process lists.
    if (isExact && timeout.length > 0 && set.length > 0) return `( export ${exported.join(' ')}; ${call.join(' ')} )`;
    return [...exported, ...call].join(' ');
  }
  if (typeof named === 'string' && named.includes('='))
    writer.lacking('a program with "=" in its name, under a changed environment');
  const losesPath = isolated ? vars.PATH === undefined : unset.includes('PATH');
  if (isExact && losesPath && first && !first.includes('/')) {
    writer.prelude.add(WHICH);
    program = `"$(pw_which ${program})"`;
  }
  const flags = isolated ? ['-i'] : unset.flatMap((name) => ['-u', quoteWord(name)]);
  const assignments = set.map(([name, value]) => `${quoteWord(`${name}=`)}${value}`);
  const guard = /^\$?'?(-|"\$late)/.test([...assignments, program][0]!) ? ['--'] : [];
  return [...timeout, 'env', ...flags, ...guard, ...assignments, program, ...args].join(' ');
}
