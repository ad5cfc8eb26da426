import { calculateText } from '../expand/variables.ts';
import { Mistake, Refusal } from '../state/jumps.ts';
import { UNKNOWN, UNKNOWN_STATUS } from '../state/unknown.ts';
import type { Invocation } from './invocation.ts';

export function evaluate(call: Invocation): number {
  const { shell } = call;
  if (call.args[0] === '--') call.shift();
  if (call.args.length === 0) throw new Mistake('expression expected');
  let value = '';
  for (const [index, text] of call.args.entries()) {
    if (shell.isTemplate && !call.isLiteral(index))
      throw new Refusal('in a template, an expansion after `let`', 'Write (( … ))');
    value = calculateText(shell, text);
  }
  return value === UNKNOWN ? UNKNOWN_STATUS : shell.answer(value !== '0', 'its value is 0');
}
