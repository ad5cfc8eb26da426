import type * as Bash from 'unbash';
import {
  readOptions,
  refusalOfCommand,
  refusalOfVariable,
  SET_REFUSAL,
  SETTERS,
  UNSUPPORTED_TEST,
  USE_SHELL,
  VARIABLE_NAME,
  WRITE_NAME_OUT,
} from '../tree/names.ts';
import { type Assignment, literalOf, type Node, quotedText, valueIndexOf, type Word } from '../tree/tree.ts';
import { partsIn } from '../tree/walk.ts';
import { readRedirections } from './redirections.ts';
import type { Source } from './source.ts';
import type { WordReader } from './words.ts';

const NO_ARRAYS = 'arrays are not supported. Interpolate a JavaScript array';
const KEYWORD = /^(case|coproc|do|done|elif|else|esac|fi|for|function|if|in|select|then|until|while|[{}!]|\[\[|\]\])$/;

export function readSimple(command: Bash.Command, reader: WordReader): Node {
  const { source } = reader;
  const { name, pos } = command;
  if (name && KEYWORD.test(name.text)) source.refuse(name.pos, `this is not valid bash: \`${name.text}\` is misplaced`);
  // The parser drops a `(` that turns out not to start a function.
  if (name && /^([ \t]|\\\n)*\(/.test(source.text.slice(name.end)))
    source.refuse(
      source.text.indexOf('(', name.end),
      'this is not valid bash: `(` is misplaced. Quote it to pass it as text',
    );
  const assignments = command.prefix.flatMap((each) =>
    each.type === 'Assignment' ? readAssignment(each, reader, 'assigned') : [],
  );
  const named = name ? reader.many(name) : [];
  const refusal = refusalOfCommand(literalOf(named[0]) ?? '');
  if (refusal) source.refuse(name!.pos, refusal);
  const args = command.args.flatMap((arg) =>
    arg.type === 'Word' ? reader.many(arg) : [asOneWord(readAssignment(arg, reader, 'exported'))],
  );
  const words = [...named, ...args];
  const problem = problemWith(words, assignments.length > 0);
  if (problem) source.refuse(name!.pos, problem);

  if (/^(test|\[)$/.test(literalOf(words[0]) ?? ''))
    for (const index of words.map(valueIndexOf)) if (index !== undefined) source.slots[index] = 'text';
  const index = valueIndexOf(words[0]);
  const standsAlone = index !== undefined && words.length === 1 && assignments.length === 0;
  if (standsAlone && source.slots[index] === 'words') source.slots[index] = 'command';
  const redirections = readRedirections(command.redirects, reader);
  return { kind: 'simple', line: source.lineAt(pos), position: pos, assignments, words, redirections };
}

export function checkVariable(name: string, position: number, source: Source): string {
  const problem = VARIABLE_NAME.test(name) ? refusalOfVariable(name) : "this is not a variable's name";
  return problem ? source.refuse(position, problem) : name;
}

function readAssignment(
  { name, value, index, append, pos }: Bash.Assignment,
  reader: WordReader,
  as: 'assigned' | 'exported',
): Assignment {
  if (index || value.type === 'ArrayValue') return reader.source.refuse(pos, NO_ARRAYS);
  return { name: checkVariable(name, pos, reader.source), value: reader[as](value), appends: append === true };
}

/** After `export`, the value of `NAME=value` is neither split nor matched against files. */
function asOneWord({ name, value, appends }: Assignment): Word {
  const parts = value.map((part) => ('isQuoted' in part ? { ...part, isQuoted: true } : part));
  return [quotedText(`${name}${appends ? '+' : ''}=`), ...parts];
}

/** Finds the uses of a built-in that `sh` lacks. What only shows once the words are expanded is refused then. */
function problemWith(words: readonly Word[], hasAssignments: boolean): string | undefined {
  const [name = '', ...args] = words.map(literalOf);
  if (hasAssignments && [...SETTERS, 'command'].includes(name))
    return `variables before \`${name}\` are not supported. Set them in a line of their own`;
  const flag = args[0]?.match(/^-.+/)?.[0];
  switch (name) {
    case 'set':
      return readOptions(args.map((arg) => arg ?? '')) ? undefined : SET_REFUSAL;
    case 'command':
      return flag === '-v' ? undefined : '`command` is supported only as `command -v`. Write the program without it';
    case 'cd':
    case 'pwd':
      return flag && !/^-[-LP]$/.test(flag) ? `\`${name} ${flag}\` is not supported` : undefined;
    case 'export':
    case 'unset':
      if (flag || args.length === 0) return `\`${name}\` takes only variables, and no flags`;
      if (words.slice(1).some((word) => namesByValue(word))) return WRITE_NAME_OUT;
      return args.map((arg) => refusalOfVariable(arg?.split('=')[0] ?? '')).find(Boolean);
    case 'test':
    case '[': {
      const start = args[0] === '!' ? 1 : 0;
      const operator = args[start] ?? '';
      if (args.some((arg, at) => arg === '-v' && at + 1 < args.length && args[at + 1] === undefined))
        return WRITE_NAME_OUT;
      return UNSUPPORTED_TEST.test(operator) ? `the test ${operator} is not supported. ${USE_SHELL}` : undefined;
    }
    case 'printf':
      // It runs as the program of that name, which lacks these.
      return flag?.startsWith('-v') || /%[-\d.]*[qQ(]/.test(args[0]?.replaceAll('%%', '') ?? '')
        ? `printf's -v, %q and %(…)T are bash's own, and not supported. ${USE_SHELL}`
        : undefined;
    default:
      return undefined;
  }
}

/** A value stands before the word's first `=`. */
function namesByValue(word: Word): boolean {
  const end = word.findIndex((part) => part.kind === 'text' && part.text.includes('='));
  return partsIn(end < 0 ? word : word.slice(0, end)).some(({ kind }) => kind === 'value');
}
