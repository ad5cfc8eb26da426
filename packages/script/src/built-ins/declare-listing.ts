import { arrayText, declarationOf, lettersOf } from '../expand/declarations.ts';
import { definitionOf } from '../state/environment.ts';
import { Mistake } from '../state/jumps.ts';
import { contentOf } from '../state/own-variables.ts';
import type { ShellFunction } from '../state/records.ts';
import { quotedIfNeeded } from '../text/quoting.ts';
import { VARIABLE_NAME } from '../tree/names.ts';
import type { Invocation } from './invocation.ts';

export function functionText({ node }: ShellFunction): string {
  return `${node.name} () \n${definitionOf(node.body)}`;
}

/** Lists the variables that have one of these attributes, or all. `set` writes them as assignments. */
export function listVariables(call: Invocation, attributes: string, style: 'declare' | 'local' | 'set'): number {
  const { shell } = call;
  const all = shell.variables.all(style === 'local' ? 'local' : 'visible');
  const [kinds, others] = [attributes.replace(/[^aA]/g, ''), attributes.replace(/[aA]/g, '')];
  for (const name of [...all.keys()].filter((each) => VARIABLE_NAME.test(each)).sort()) {
    const variable = all.get(name)!;
    const content = name === 'RANDOM' ? undefined : contentOf(shell, name, variable);
    const has = (letters: string): boolean =>
      !letters || [...letters].some((letter) => lettersOf(variable, content).includes(letter));
    if (!has(kinds) || !has(others)) continue;
    if (style !== 'set') call.print(declarationOf(shell, name, variable));
    else if (content !== undefined && !variable.isUnassigned)
      call.print(`${name}=${typeof content === 'string' ? quotedIfNeeded(content) : arrayText(content)}`);
  }
  if (style === 'set' && !shell.options.posix)
    for (const name of [...shell.functions.keys()].sort()) call.print(functionText(shell.functions.get(name)!));
  return 0;
}

/** `declare -p name` */
export function printNamed(call: Invocation): number {
  return call.each((name) => {
    const variable = call.shell.variables.find(name, call.name === 'local' ? 'local' : 'visible');
    if (!variable) throw new Mistake(`${name}: not found`);
    return void call.print(declarationOf(call.shell, name, variable));
  });
}

/** `declare -f`, `declare -F`, `export -f` and `readonly -f`. */
export function declareFunctions(
  call: Invocation,
  { on, off }: { on: string; off: string },
  onlyNames: boolean,
): number {
  const { shell } = call;
  if (call.args.length === 0) {
    for (const name of [...shell.functions.keys()].sort()) {
      const found = shell.functions.get(name)!;
      if (on && ![...on].some((letter) => found.attributes.includes(letter))) continue;
      if (!onlyNames) call.print(functionText(found));
      if (onlyNames || found.attributes) call.print(`declare -f${[...found.attributes].sort().join('')} ${name}`);
    }
    return 0;
  }
  return call.each((name) => {
    const found = shell.functions.get(name);
    if (!found && (on || off)) throw new Mistake(`${name}: not a function`);
    if (!found) return false;
    if (!on && !off) return void call.print(onlyNames ? name : functionText(found));
    const attributes = [...new Set(found.attributes + on)]
      .filter((letter) => letter === 'r' || !off.includes(letter))
      .join('');
    shell.functions = new Map(shell.functions).set(name, { ...found, attributes });
    return true;
  });
}
