import { ShellArray } from '../state/arrays.ts';
import { Refusal } from '../state/jumps.ts';
import type { Shell } from '../state/shell.ts';
import { readEscapes } from '../text/escapes.ts';
import { alwaysQuoted, doubleQuoted, quotedKey } from '../text/quoting.ts';
import { declarationOf, lettersOf } from './declarations.ts';
import type { Found } from './lookup.ts';
import { recase } from './operations.ts';
import { contentNamed } from './variables.ts';

/** `${x@Q}` and its kin. */
export function transform(shell: Shell, { reference: { name }, value, list }: Found, operator: string): Found['value'] {
  const variable = shell.variables.find(name);
  const content = variable && contentNamed(shell, name);
  const letters = variable ? lettersOf(variable, content) : '';
  if (list && operator === 'A') {
    if (!variable) return name === list && value?.length ? ['set', '--', ...[value].flat().map(alwaysQuoted)] : [];
    if (content instanceof ShellArray) return declarationOf(shell, name, variable).split(/(?<=^declare(?: -\S+)?) /);
  }
  if (list && content instanceof ShellArray && /k/i.test(operator)) {
    const pairs = content.keys().map((key) => [String(key), content.get(key)!] as const);
    if (operator === 'k') return pairs.flat();
    const text = pairs.map(([key, item]) => `${quotedKey(key)} ${doubleQuoted(item)}`).join(' ');
    return pairs.length > 0 ? [content.isAssociative ? `${text} ` : text] : [];
  }
  const one = (text: string | undefined): string | undefined => {
    if (operator === 'a') return letters;
    if (operator !== 'A') return text === undefined ? text : transformText(shell, text, operator);
    const assigned = text === undefined ? '' : `=${alwaysQuoted(text)}`;
    return letters ? `declare -${letters} ${name}${assigned}` : variable && assigned ? name + assigned : '';
  };
  return typeof value === 'object' ? value.map((text) => one(text)!) : one(value);
}

function transformText(shell: Shell, text: string, operator: string): string {
  switch (operator) {
    case 'E':
      return readEscapes(text, 'ansi', shell.countsBytes).text.split('\0')[0]!;
    case 'P':
      if (/[\\$`]/.test(text)) throw new Refusal('a prompt with escapes or expansions in ${…@P}');
      return text;
    case 'U':
    case 'u':
    case 'L':
      return recase(shell, text, { U: '^^', u: '^', L: ',,' }[operator], '');
    default:
      return alwaysQuoted(text);
  }
}
