// A script's aliases do nothing unless it sets expand_aliases. That is refused, so they are only kept and listed.

import { Mistake, Refusal } from '../state/jumps.ts';
import type { Shell } from '../state/shell.ts';
import { singleQuoted } from '../text/quoting.ts';
import type { Invocation } from './invocation.ts';

export function refuseAliases({ options, aliases }: Shell): void {
  if (aliases.size > 0 && (options.expand_aliases || options.posix))
    throw new Refusal('expanding aliases', 'Write a function');
}

export function alias(call: Invocation): number {
  const { shell } = call;
  const show = (name: string): void => call.print(`alias ${name}=${singleQuoted(shell.aliases.get(name)!)}`);
  if (call.flags('p').size > 0 || call.args.length === 0) [...shell.aliases.keys()].sort().forEach(show);
  return call.each((arg) => {
    const [, name = '', text] = /^(.[^=]*)(?:=(.*))?$/s.exec(arg) ?? [];
    if (text !== undefined) shell.aliases = new Map(shell.aliases).set(name, text);
    else if (shell.aliases.has(name)) show(name);
    else throw new Mistake(`${name}: not found`);
    return void refuseAliases(shell);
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
