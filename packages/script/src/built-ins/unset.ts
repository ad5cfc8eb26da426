import { follow, placeIn, referenceTo } from '../expand/variables.ts';
import { ShellArray } from '../state/arrays.ts';
import { Mistake } from '../state/jumps.ts';
import type { Shell } from '../state/shell.ts';
import { type Invocation, notAName } from './invocation.ts';

export function unset(call: Invocation): number {
  const { shell } = call;
  const flags = call.flags('fvn');
  if (flags.has('f') && flags.has('v')) throw new Mistake('cannot simultaneously unset a function and a variable');
  return call.each((text, index) => {
    const given = flags.has('f') ? undefined : referenceTo(shell, text, call.isLiteral(index));
    if (!given && flags.has('v')) throw notAName(text);
    // bash takes any other word for the name of a function.
    if (!given || (flags.size === 0 && !shell.variables.find(given.name))) return unsetFunction(shell, text);
    const { name, key } = flags.has('n') ? given : follow(shell, given);
    const variable = shell.variables.find(name);
    if (variable?.attributes.includes('r')) throw new Mistake(`${name}: cannot unset: readonly variable`);
    if (!variable || (flags.has('n') && !variable.attributes.includes('n'))) return true;
    if (name === 'OPTIND') shell.optionOffset = 1;
    if (key === undefined || (key === 0 && !(variable.value instanceof ShellArray)))
      return void shell.variables.unset(name);
    const opened = shell.variables.open(name);
    const array = opened.value;
    if (!(array instanceof ShellArray)) throw new Mistake(`${name}: not an array variable`);
    const place = placeIn(array, key);
    if (place === undefined) throw new Mistake(`[${key}]: bad array subscript`);
    if (typeof place === 'string' && !array.isAssociative) opened.value = new ShellArray(false);
    else array.delete(place);
    return true;
  });
}

function unsetFunction(shell: Shell, name: string): true {
  if (shell.functions.get(name)?.attributes.includes('r'))
    throw new Mistake(`${name}: cannot unset: readonly function`);
  if (shell.functions.has(name)) shell.functions = new Map([...shell.functions].filter(([each]) => each !== name));
  return true;
}
