import { assign, assignList, isAssociative } from '../expand/variables.ts';
import { Mistake, Refusal } from '../state/jumps.ts';
import type { Steps } from '../state/steps.ts';
import { UNKNOWN, UNKNOWN_STATUS } from '../state/unknown.ts';
import { decode, encode } from '../text/bytes.ts';
import { VARIABLE_NAME } from '../tree/names.ts';
import { countIn, descriptorIn, isInputUnknown, ShellInput } from './input.ts';
import { type Invocation, notAName } from './invocation.ts';

export function* mapfile(call: Invocation): Steps<number> {
  const { shell } = call;
  const flags = call.flags('d:n:O:s:tu:C:c:');
  if (flags.has('C')) throw new Refusal(`\`${call.name} -C\``);
  const [name = 'MAPFILE'] = call.args;
  if (!VARIABLE_NAME.test(name)) throw notAName(name);
  if (isAssociative(shell, name)) throw new Mistake(`${name}: not an indexed array`);
  const descriptor = descriptorIn(flags);
  const until = encode(flags.get('d') ?? '\n')[0] ?? 0;
  const [most, skipped, first] = [countIn(flags, 'n') || Infinity, countIn(flags, 's') ?? 0, countIn(flags, 'O')];
  if (isInputUnknown(shell, descriptor)) {
    assignList(shell, name, [UNKNOWN]);
    return UNKNOWN_STATUS;
  }
  const input = new ShellInput(shell, descriptor);
  if (first === undefined) assignList(shell, name, []);
  for (let count = -skipped; count < most; count++) {
    const line = yield* input.takeAll(until);
    if (line.length === 0) break;
    const text = decode(flags.has('t') && line.at(-1) === until ? line.subarray(0, -1) : line);
    if (count >= 0) assign(shell, { name, key: (first ?? 0) + count }, text.split('\0', 1)[0]!);
  }
  return 0;
}
