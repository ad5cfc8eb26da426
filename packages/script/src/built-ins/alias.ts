import { Mistake, Refusal } from '../state/jumps.ts';
import { singleQuoted } from '../text/quoting.ts';
import type { Invocation } from './invocation.ts';

export function alias(call: Invocation): number {
  const { shell } = call;
  if (shell.isTemplate) throw new Refusal('in a template, `alias`', 'It could run a value. Write a function');
  const show = (name: string): void => call.print(`alias ${name}=${singleQuoted(shell.aliases.get(name)!)}`);
  if (call.flags('p').size > 0 || call.args.length === 0) [...shell.aliases.keys()].sort().forEach(show);
  return call.each((arg) => {
    const [, name = '', text] = /^(.[^=]*)(?:=(.*))?$/s.exec(arg) ?? [];
    if (text !== undefined && /[\s/$`'"\\;&|<>()]/.test(name)) throw new Mistake(`\`${name}': invalid alias name`);
    if (text !== undefined) shell.aliases = new Map(shell.aliases).set(name, text);
    else if (shell.aliases.has(name)) show(name);
    else throw new Mistake(`${name}: not found`);
    return true;
  });
}

export function unalias(call: Invocation): number {
  const aliases = new Map(call.flags('a').size > 0 ? [] : call.shell.aliases);
  const isAll = aliases.size < call.shell.aliases.size;
  call.shell.aliases = aliases;
  return call.each((name) => {
    if (!aliases.delete(name) && !isAll) throw new Mistake(`${name}: not found`);
    return true;
  });
}
