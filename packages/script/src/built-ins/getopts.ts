import { assign } from '../expand/variables.ts';
import { Mistake } from '../state/jumps.ts';
import { UNKNOWN, UNKNOWN_STATUS } from '../state/unknown.ts';
import { VARIABLE_NAME } from '../tree/names.ts';
import { type Invocation, notAName } from './invocation.ts';

export function getopts(call: Invocation): number {
  const { shell } = call;
  call.flags('');
  const [letters, name, ...own] = call.args;
  if (letters === undefined || name === undefined) throw new Mistake('usage: getopts optstring name [arg ...]', 2);
  const args = own.length > 0 ? own : shell.args;
  const index = Math.min(Math.max(Number(shell.setting('OPTIND')) || 1, 1), args.length + 1);
  const word = args[index - 1] ?? '';
  const finish = (found: string, value: string | undefined, next: number | string, offset = 1): void => {
    assign(shell, { name: 'OPTIND' }, String(next));
    shell.optionOffset = offset;
    if (value === undefined) shell.variables.unset('OPTARG');
    else assign(shell, { name: 'OPTARG' }, value);
    if (!VARIABLE_NAME.test(name)) throw notAName(name);
    assign(shell, { name }, found);
  };
  if (shell.isUnknown(word)) {
    finish(UNKNOWN, UNKNOWN, UNKNOWN);
    return UNKNOWN_STATUS;
  }
  if (!/^-./s.test(word) || word === '--') {
    finish('?', undefined, word === '--' ? index + 1 : index);
    return shell.answer(false, 'there are no more flags');
  }
  const offset = shell.optionOffset < word.length ? shell.optionOffset : 1;
  const [letter, rest] = [word[offset]!, word.slice(offset + 1)];
  const onward = rest ? ([index, offset + 1] as const) : ([index + 1, 1] as const);
  const isQuiet = letters.startsWith(':');
  const tell = (problem: string): unknown =>
    isQuiet || shell.setting('OPTERR') === '0' || call.complain(`${problem} -- ${letter}`);
  if (letter === ':' || !letters.includes(letter)) {
    tell('illegal option');
    finish('?', isQuiet ? letter : undefined, ...onward);
  } else if (!letters.includes(`${letter}:`)) finish(letter, undefined, ...onward);
  else if (rest || index < args.length) finish(letter, rest || args[index], rest ? index + 1 : index + 2);
  else {
    tell('option requires an argument');
    finish(isQuiet ? ':' : '?', isQuiet ? letter : undefined, index + 1);
  }
  return 0;
}
