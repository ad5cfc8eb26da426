import { ShellArray } from '../state/arrays.ts';
import { Mistake } from '../state/jumps.ts';
import type { Shell } from '../state/shell.ts';
import type { Steps } from '../state/steps.ts';
import { UNKNOWN } from '../state/unknown.ts';
import type { Operation, Parameter, Word } from '../tree/tree.ts';
import { type Found, isVariable, keysOf, lookUp, lookUpIndirectly, namesFrom, sliceList } from './lookup.ts';
import { lengthOf, recase, replace, sliceText, strip } from './operations.ts';
import { type Piece, patternOf, textOf } from './pieces.ts';
import { transform } from './transforms.ts';
import {
  assign,
  calculateText,
  contentNamed,
  follow,
  isAssociative,
  keyOf,
  readVariable,
  unbound,
} from './variables.ts';

/** Expands the words within `${…}`. Gives whether one was a quoted list with no items. */
export type ExpandInto = (shell: Shell, word: Word, isQuoted: boolean, pieces: Piece[]) => Steps<unknown>;

/** Adds a parameter's pieces. Gives true if it is a "$@" with no items, which makes no field. */
export function* expandParameter(
  shell: Shell,
  parameter: Parameter,
  isQuoted: boolean,
  pieces: Piece[],
  expandInto: ExpandInto,
): Steps<boolean> {
  const { name, subscript, form, operation } = parameter;
  const { interpreter } = shell.run;
  let found: Found;
  if (form === 'keys') found = { reference: { name }, value: keysOf(shell, name), list: subscript as string };
  else if (form === 'names@' || form === 'names*')
    found = { reference: { name }, value: namesFrom(shell, name), list: form.at(-1) };
  else if (typeof subscript === 'object') {
    const expand = isAssociative(shell, name) ? interpreter.expandToText : interpreter.expandArithmetic;
    found = lookUp(shell, name, keyOf(shell, name, yield* expand(shell, subscript)));
  } else if (form === 'length' && subscript)
    return add(shell, { reference: { name }, value: countOf(shell, name) }, isQuoted, pieces);
  else found = lookUp(shell, name, undefined, subscript);

  // With no separator to split at, bash leaves these lists joined.
  if (
    found.list === '*' &&
    form &&
    form !== 'indirect' &&
    form !== 'length' &&
    !isQuoted &&
    shell.setting('IFS') === ''
  )
    found = { ...found, value: (found.value as string[]).join(form === 'keys' ? ' ' : '') };
  if (form === 'indirect') {
    const own = shell.variables.find(name);
    const isReference = own?.attributes.includes('n') && !subscript;
    found = isReference ? { reference: { name }, value: lastNameOf(shell, name) } : lookUpIndirectly(shell, found);
  }
  if (shell.dry && (form || operation) && [found.value].flat().some((text) => shell.isUnknown(text)))
    return add(shell, { ...found, value: UNKNOWN }, isQuoted, pieces);
  if (operation?.kind === 'default') {
    if (isMissing(shell, found, operation.orEmpty, isQuoted) !== (operation.operator === '+'))
      return yield* useDefault(shell, found, operation, isQuoted, pieces, expandInto);
    return add(
      shell,
      operation.operator === '+' && !(found.list && found.value?.length === 0) ? { ...found, value: '' } : found,
      isQuoted,
      pieces,
    );
  }
  if (
    found.value === undefined &&
    shell.options.nounset &&
    !(form === 'length' && subscript && contentNamed(shell, name))
  )
    throw unbound(shell, isVariable(name) ? `${name}${subscript ? `[${found.reference.key}]` : ''}` : `$${name}`);
  const { value } = found;
  if (form === 'length')
    found = { ...found, value: String(typeof value === 'object' ? value.length : lengthOf(shell, value ?? '')) };
  else if (operation) found = { ...found, value: yield* operate(shell, found, operation, expandInto) };
  return add(shell, found, isQuoted, pieces);
}

/** `${!reference}` gives the name at the end of the references. */
function lastNameOf(shell: Shell, name: string): string | undefined {
  const target = follow(shell, { name });
  if (target.name === name) return undefined;
  return target.key === undefined ? target.name : `${target.name}[${target.key}]`;
}

function countOf(shell: Shell, name: string): string {
  const content = contentNamed(shell, follow(shell, { name }).name);
  if (content === undefined && shell.options.nounset) throw unbound(shell, name);
  return content instanceof ShellArray
    ? String(content.size)
    : shell.isUnknown(content)
      ? UNKNOWN
      : String(Number(content !== undefined));
}

function joinerOf(shell: Shell, list: string | undefined): string {
  const [first = ''] = list === '*' ? (shell.setting('IFS') ?? ' ') : ' ';
  return first;
}

/** Adds what was found, as one text or as a list. */
export function add(shell: Shell, { value, list }: Found, isQuoted: boolean, pieces: Piece[]): boolean {
  const kind = isQuoted ? 'quoted' : 'expanded';
  if (typeof value !== 'object') pieces.push({ text: value ?? '', kind });
  else if (isQuoted && list === '*') pieces.push({ text: value.join(joinerOf(shell, list)), kind });
  else {
    const between: Piece = { text: joinerOf(shell, list), kind: isQuoted ? 'break' : 'gap' };
    for (const [index, text] of value.entries()) {
      if (index > 0) pieces.push(between);
      pieces.push({ text, kind });
    }
    return value.length === 0;
  }
  return false;
}

function isMissing(shell: Shell, { value, list }: Found, orEmpty: boolean, isQuoted: boolean): boolean {
  if (typeof value !== 'object') return value === undefined || (orEmpty && value === '');
  return value.length === 0 || (orEmpty && value.join(isQuoted ? joinerOf(shell, list) : ' ') === '');
}

/** Uses the word of `-`, `+`, `=` or `?`. */
function* useDefault(
  shell: Shell,
  { reference, value, list }: Found,
  { operator, word, orEmpty }: Operation & { kind: 'default' },
  isQuoted: boolean,
  pieces: Piece[],
  expandInto: ExpandInto,
): Steps<boolean> {
  const own: Piece[] = [];
  yield* expandInto(shell, word, isQuoted, own);
  const { name } = reference;
  if (operator === '?') {
    const standard = shell.isTemplate
      ? `The variable ${name} is ${value === '' ? 'empty' : 'not set'}`
      : `${name}: parameter ${orEmpty ? 'null or ' : ''}not set`;
    throw new Mistake(textOf(own) ? `${name}: ${textOf(own)}` : standard, 1, true);
  }
  if (operator === '=') {
    if (!isVariable(name) || list) throw new Mistake(`$${name}: cannot assign in this way`);
    assign(shell, reference, textOf(own));
    return add(shell, { reference, value: readVariable(shell, reference) }, isQuoted, pieces);
  }
  if (isQuoted) pieces.push({ text: '', kind: 'quoted' });
  for (const piece of own) pieces.push(piece.kind === 'literal' ? { text: piece.text, kind: 'expanded' } : piece);
  return false;
}

function* operate(
  shell: Shell,
  found: Found,
  operation: Exclude<Operation, { kind: 'default' }>,
  expandInto: ExpandInto,
): Steps<Found['value']> {
  const { value } = found;
  if (operation.kind === 'transform') return transform(shell, found, operation.operator);
  if (value === undefined) return value;
  if (operation.kind === 'slice') {
    const numbers: string[] = [];
    for (const word of [operation.offset, operation.length])
      if (word) numbers.push(calculateText(shell, yield* shell.run.interpreter.expandArithmetic(shell, word)));
    if (numbers.includes(UNKNOWN)) return UNKNOWN;
    const [offset = 0, length] = numbers.map(Number);
    if (typeof value === 'string') return sliceText(shell, value, offset, length);
    const { name } = found.reference;
    if (isVariable(name) && typeof contentNamed(shell, name) === 'string')
      return sliceText(shell, value[0]!, offset, length);
    return sliceList(shell, found.reference, value, offset, length);
  }
  if (value === '' && operation.kind === 'strip') return value;
  const [written, replacement]: [Piece[], Piece[]] = [[], []];
  yield* expandInto(shell, operation.pattern, false, written);
  if (operation.kind === 'replace' && operation.replacement)
    yield* expandInto(shell, operation.replacement, false, replacement);
  const { operator, kind } = operation;
  const pattern =
    (written[0]?.kind === 'quoted' || written[0]?.kind === 'value') && /^[#%]/.test(textOf(written))
      ? `\\${patternOf(written)}`
      : patternOf(written);
  if (shell.isUnknown(pattern)) return UNKNOWN;
  const one = (text: string): string =>
    kind === 'replace'
      ? replace(shell, text, operator, pattern, replacement)
      : (kind === 'strip' ? strip : recase)(shell, text, operator, pattern);
  return typeof value === 'string' ? one(value) : value.map(one);
}
