import { namesFrom } from '../expand/lookup.ts';
import { matchPaths } from '../expand/paths.ts';
import { Refusal } from '../state/jumps.ts';
import type { Steps } from '../state/steps.ts';
import { NotKnown } from '../state/unknown.ts';
import type { Invocation } from './invocation.ts';

const ACTIONS: Record<string, string> = { v: 'variable', e: 'export' };

/** Only the forms that scripts use to list names and files. The rest is completion, for people at a prompt. */
export function* compgen(call: Invocation): Steps<number> {
  const { shell } = call;
  const flags = call.flags('abcdefgjksuvA:C:F:G:P:S:W:X:o:');
  const [flag = '', value = ''] = [...flags][0] ?? [];
  const action = flag === 'A' ? value : (ACTIONS[flag] ?? flag);
  if (flags.size !== 1 || !/^(variable|export|function|G)$/.test(action))
    throw new Refusal('`compgen` other than with -v, -e, -G or -A function');
  const [prefix = ''] = call.args;
  const known =
    action === 'function'
      ? shell.functions.keys()
      : action === 'export'
        ? shell.variables.exported().keys()
        : namesFrom(shell, '');
  const names =
    action === 'G' ? yield* matchPaths(shell, value) : [...known].filter((name) => name.startsWith(prefix)).sort();
  if (action === 'G' && shell.dry?.hasSkipped) throw new NotKnown();
  for (const name of names) call.print(name);
  return shell.answer(names.length > 0, 'there is none');
}
