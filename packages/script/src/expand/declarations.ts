import { ShellArray } from '../state/arrays.ts';
import { contentOf } from '../state/own-variables.ts';
import type { Shell } from '../state/shell.ts';
import type { Variable } from '../state/variables.ts';
import { doubleQuoted, quotedKey } from '../text/quoting.ts';

/** A variable's attributes, in the order in which bash prints them. */
export function lettersOf({ attributes }: Readonly<Variable>, content: Variable['value']): string {
  const kind = content instanceof ShellArray ? (content.isAssociative ? 'A' : 'a') : '';
  return kind + [...'inrtxlu'].filter((letter) => attributes.includes(letter)).join('');
}

export function arrayText(array: ShellArray): string {
  const items = array.keys().map((key) => `[${quotedKey(String(key))}]=${doubleQuoted(array.get(key)!)}`);
  return `(${items.join(' ')}${array.isAssociative && items.length > 0 ? ' ' : ''})`;
}

/** The line of `declare -p`. */
export function declarationOf(shell: Shell, name: string, variable: Readonly<Variable>): string {
  const content = contentOf(shell, name, variable);
  const lead = `declare -${lettersOf(variable, content) || '-'} ${name}`;
  if (content === undefined || variable.isUnassigned) return lead;
  return `${lead}=${content instanceof ShellArray ? arrayText(content) : doubleQuoted(content)}`;
}
