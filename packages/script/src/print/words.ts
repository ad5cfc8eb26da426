import { quote } from '@pipewright/core/internal';
import type { Node, Part, Variable, Word } from '../tree/tree.ts';

/** What differs between a line to read and a script to run. */
export interface WordStyle {
  /** The whole of a part as bash text, where the style has its own way to write it. It must for values. */
  part(part: Part): string | undefined;
  hide(text: string): string;
  command(node: Node): string;
}

/** In a regular expression, an escape would change what a character means. */
export function printWord(word: Word, style: WordStyle, isRegex = false): string {
  let printed = '';
  let quoted: Part[] = [];
  for (const [index, part] of word.entries()) {
    const own = style.part(part);
    if (own === undefined && 'isQuoted' in part && part.isQuoted) {
      quoted.push(part);
      continue;
    }
    // The quotes around a value have nothing left in them.
    const isEmpty = part.kind === 'value' && quoted.every((each) => each.kind === 'text' && !each.text);
    printed += (isEmpty ? '' : printQuoted(quoted, style)) + (own ?? printUnquoted(part, word, index, style, isRegex));
    quoted = [];
  }
  return printed + printQuoted(quoted, style);
}

function printUnquoted(part: Part, word: Word, index: number, style: WordStyle, isRegex: boolean): string {
  const next = word[index + 1];
  if (part.kind === 'home') {
    const startsPath = !next || (next.kind === 'text' && !next.isQuoted && next.text.startsWith('/'));
    return index === 0 && startsPath ? '~' : '"$HOME"';
  }
  if (part.kind !== 'text') return printExpansion(part, next, style, false);
  const text = style.hide(part.text);
  if (isRegex) return next ? text.replace(/\$$/, '($)') : text;
  return text.replace(index === 0 ? /^#|[{}$~]/g : /[{}$~]/g, '\\$&');
}

function printQuoted(parts: readonly Part[], style: WordStyle): string {
  if (parts.length === 0) return '';
  if (!parts.every((part) => part.kind === 'text')) return `"${withinQuotes(parts, style)}"`;
  const text = style.hide(parts.map((part) => part.text).join(''));
  return quote(text) === text ? `'${text}'` : quote(text);
}

function withinQuotes(parts: readonly Part[], style: WordStyle): string {
  const print = (part: Part, index: number): string =>
    part.kind === 'text'
      ? style.hide(part.text).replace(/[$`"\\]/g, '\\$&')
      : printExpansion(part, parts[index + 1], style, true);
  return parts.map(print).join('');
}

function printExpansion(part: Part, next: Part | undefined, style: WordStyle, isQuoted: boolean): string {
  if (part.kind === 'variable') return printVariable(part, next, style, isQuoted);
  if (part.kind !== 'output' && part.kind !== 'file') return '$HOME';
  const body = style.command(part.body);
  // `$((` would start arithmetic.
  return `${part.kind === 'file' ? '<' : '$'}(${body.startsWith('(') ? ' ' : ''}${body})`;
}

function printVariable(variable: Variable, next: Part | undefined, style: WordStyle, isQuoted: boolean): string {
  const { name, operator, operand } = variable;
  if (operator === 'length') return `\${#${name}}`;
  if (!operator) return next && (next.kind !== 'text' || /^\w/.test(next.text)) ? `\${${name}}` : `$${name}`;
  if (!isQuoted || /[#%]/.test(operator)) return `\${${name}${operator}${printWord(operand, style)}}`;
  // Single quotes would be text here.
  const parts = operand.map((part) => style.part(part) ?? `"${withinQuotes([part], style)}"`);
  return `\${${name}${operator}${parts.join('')}}`;
}
