// The commands, operators and variables that bash gives a meaning of its own, and which of them `sh` has.

export const VARIABLE_NAME = /^[A-Za-z_]\w*$/;

/** The built-in commands that change the shell. */
export const SETTERS = ['cd', 'export', 'unset', 'set'];
export const BUILT_IN = [...SETTERS, 'test', '[', 'true', 'false', ':', 'command', 'echo', 'pwd', 'exit'];

export const UNARY_TEST = /^-[abcdefghknprsuvwxzLS]$/;
export const UNSUPPORTED_TEST = /^-[otGNOR]$/;
export const NUMBER_TEST = /^-(eq|ne|lt|le|gt|ge)$/;
export const BINARY_TEST = /^(==?|!=|<|>|-(eq|ne|lt|le|gt|ge|nt|ot|ef))$/;

export const USE_SHELL = "Run these lines with Shell(script, { shell: 'bash' })";

/** bash would run a `$( )` that it found in such a name. */
export const WRITE_NAME_OUT = "the variable's name must be written out here";

const OTHER_BUILT_INS: readonly (readonly [names: string, instead: string])[] = [
  ['source .', "Use await source(path), from 'pipewright/script'"],
  ['trap', 'Use Finally(body, cleanup) or TempDir'],
  ['read', "Use lines() in JavaScript, or prompt() from 'pipewright/streams'"],
  ['mapfile readarray', 'Use lines() in JavaScript, or ${linesOf(builder)}'],
  ['pushd popd dirs', 'Write ( cd dir && … )'],
  ['break continue return', 'Write the loop or the function in JavaScript'],
  ['local declare typeset readonly let', 'Write NAME=value, or use a JavaScript variable'],
  ['shift getopts', "Read process.argv, or use Node's parseArgs"],
  ['wait jobs fg bg disown', 'Use FanOut(a, b) or start()'],
  ['type hash', 'Write command -v NAME'],
  ['exec', 'Write the command without it, or redirect a { … } group'],
  ['shopt', `For ** and other patterns, write \${glob(pattern)}. Otherwise: ${USE_SHELL}`],
  [
    'alias unalias bind builtin caller compgen complete compopt enable eval fc help history logout suspend times ulimit umask',
    USE_SHELL,
  ],
];
const INSTEAD = new Map(OTHER_BUILT_INS.flatMap(([names, advice]) => names.split(' ').map((name) => [name, advice])));

/** Why a command of this name cannot run, if it is a built-in that `sh` lacks. */
export function refusalOfCommand(name: string): string | undefined {
  return INSTEAD.has(name) ? `the built-in \`${name}\` is not supported. ${INSTEAD.get(name)}` : undefined;
}

/** bash sets these itself, or changes its ways when they are set. */
const SPECIAL =
  /^(_|BASH(_(?!ENV$)\w+|OPTS|PID)?|CDPATH|DIRSTACK|EPOCH(REALTIME|SECONDS)|E?UID|EXECIGNORE|FUNCNAME|GLOBIGNORE|GROUPS|HISTCMD|HOST(NAME|TYPE)|IFS|LINENO|(MACH|OS)TYPE|OPT(ARG|ERR|IND)|PIPESTATUS|POSIXLY_CORRECT|PPID|PS4|S?RANDOM|SECONDS|SHELLOPTS|SHLVL)$/;

export function refusalOfVariable(name: string): string | undefined {
  if (!SPECIAL.test(name)) return undefined;
  return `bash's own variable ${name} is not supported. Work the value out in JavaScript, and interpolate it`;
}

export type Option = 'errexit' | 'nounset' | 'xtrace' | 'pipefail';
const LETTERS: Record<string, Option> = { e: 'errexit', u: 'nounset', x: 'xtrace' };
export const SET_REFUSAL = `\`set\` takes only e, u, x and -o pipefail, written out. ${USE_SHELL}`;

/** What the arguments of `set` turn on and off. Undefined if they ask for anything else. */
export function readOptions(args: readonly string[]): [option: Option, isOn: boolean][] | undefined {
  const changes: [Option, boolean][] = [];
  const rest = [...args];
  for (let arg = rest.shift(); arg !== undefined; arg = rest.shift()) {
    if (!/^[-+][Eeuxo]+$/.test(arg)) return undefined;
    // `E` only passes traps on, and a template has none.
    for (const letter of arg.slice(1).replaceAll('E', '')) {
      const option = LETTERS[letter] ?? rest.shift() ?? '';
      if (!/^(errexit|nounset|xtrace|pipefail)$/.test(option)) return undefined;
      changes.push([option as Option, arg.startsWith('-')]);
    }
  }
  return changes.length > 0 ? changes : undefined;
}

export const ECHO_FLAGS = /^-[neE]+$/;
