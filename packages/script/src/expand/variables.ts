// Reads and assigns variables by bash's rules: through references, with attributes, and by subscripts.

import { secretIn } from '@pipewright/core/internal';
import { parseWord } from '../parse/parse.ts';
import { ParseError } from '../parse/scanner.ts';
import { type Key, ShellArray } from '../state/arrays.ts';
import type { Item } from '../state/interpreter.ts';
import { Mistake, Refusal } from '../state/jumps.ts';
import { assignComputed, contentOf } from '../state/own-variables.ts';
import type { Shell } from '../state/shell.ts';
import { driveNow } from '../state/steps.ts';
import { NotKnown, UNKNOWN } from '../state/unknown.ts';
import type { Reach, Variable } from '../state/variables.ts';
import { VARIABLE_NAME } from '../tree/names.ts';
import { evaluate, INTEGER, notAnInteger, type Operands } from './arithmetic.ts';
import { subscriptEnd } from './arithmetic-syntax.ts';

/** A variable, or one item of it. `@` and `*` as keys of an indexed array mean all items. */
export interface Reference {
  readonly name: string;
  readonly key?: Key;
}

const MOST_REFERENCES = 8;
/** Where references that go round in a circle lead. No variable has this name, so it reads as unset. */
const CIRCULAR = 'a circular name reference';

export function unbound(shell: Shell, name: string): Mistake {
  const advice = `The variable ${name} is not set. If it may be unset, write \\\${${name}:-}`;
  return new Mistake(shell.isTemplate ? advice : `${name}: unbound variable`, 1, true);
}

export function calculate(shell: Shell, text: string): bigint {
  const operands: Operands = {
    readsOnlyIntegers: shell.isTemplate,
    find({ name, subscript }) {
      const reference = subscript === undefined ? { name } : { name, key: keyFromText(shell, name, subscript) };
      return {
        read() {
          const value = readVariable(shell, reference);
          if (shell.isUnknown(value)) throw new NotKnown();
          if (value === undefined && shell.options.nounset && !(subscript && contentNamed(shell, name)))
            throw unbound(shell, name);
          return value;
        },
        write: (value) => assign(shell, reference, value),
      };
    },
  };
  return evaluate(text, operands);
}

/** Gives UNKNOWN where a dry run cannot know. */
export function calculateText(shell: Shell, text: string): string {
  try {
    return String(calculate(shell, text));
  } catch (thrown) {
    if (thrown instanceof NotKnown) return UNKNOWN;
    throw thrown;
  }
}

export function isAssociative(shell: Shell, name: string): boolean {
  const value = shell.variables.find(follow(shell, { name }).name)?.value;
  return value instanceof ShellArray && value.isAssociative;
}

/** The key for a subscript that has been expanded. */
export function keyOf(shell: Shell, name: string, subscript: string): Key {
  if (isAssociative(shell, name)) return subscript;
  const index = calculateText(shell, subscript);
  if (index !== UNKNOWN && !Number.isSafeInteger(Number(index))) throw new Refusal('an index above 2^53');
  return index === UNKNOWN ? index : Number(index);
}

/** The key for a subscript in a text that the script has made, which bash expands once more. */
function keyFromText(shell: Shell, name: string, subscript: string): Key {
  const isKeyed = isAssociative(shell, name);
  // A single quote is how an expansion within the subscript was made to stay text.
  if (isKeyed ? !/[$`'"\\]/.test(subscript) : !/[$`"]/.test(subscript) || subscript.includes("'"))
    return keyOf(shell, name, subscript);
  try {
    const word = parseWord(subscript, isKeyed ? 'none' : 'arithmetic', shell.place?.source.name);
    const { interpreter } = shell.run;
    const text = driveNow(
      isKeyed ? interpreter.expandToText(shell, word) : interpreter.expandArithmetic(shell, word),
      () => {
        throw new Refusal('a program within a subscript that is itself the result of an expansion');
      },
    );
    return keyOf(shell, name, text);
  } catch (thrown) {
    throw thrown instanceof ParseError ? new Mistake(`${name}[${subscript}]: bad array subscript`) : thrown;
  }
}

/** Splits `name` or `name[subscript]`. Undefined if the text is neither. */
export function splitName(text: string): { name: string; subscript?: string } | undefined {
  const open = text.indexOf('[');
  const name = open < 0 ? text : text.slice(0, open);
  if (!VARIABLE_NAME.test(name)) return undefined;
  if (open < 0) return { name };
  return subscriptEnd(text, open) === text.length - 1 && text.length > open + 2
    ? { name, subscript: text.slice(open + 1, -1) }
    : undefined;
}

/** What a name that was given as text refers to. In a template, only `isLiteral` text may have a subscript to work out. */
export function referenceTo(shell: Shell, text: string, isLiteral = false): Reference | undefined {
  if (shell.isUnknown(text)) throw new NotKnown();
  const { name, subscript } = splitName(text) ?? {};
  if (name === undefined || subscript === undefined) return name === undefined ? undefined : { name };
  if (/^[@*]$/.test(subscript)) return { name, key: subscript };
  if (shell.isTemplate && !isLiteral && !/^-?\d+$/.test(subscript))
    throw new Refusal("in a template, a subscript in a variable's name that is not written out");
  return { name, key: keyFromText(shell, name, subscript) };
}

/** Follows `declare -n`. */
export function follow(shell: Shell, given: Reference): Reference {
  let reference = given;
  for (let count = 0; ; count++) {
    const variable = shell.variables.find(reference.name);
    if (!variable?.attributes.includes('n') || typeof variable.value !== 'string' || !variable.value) return reference;
    if (count > MOST_REFERENCES) return { name: CIRCULAR };
    const target = referenceTo(shell, variable.value);
    if (!target || (target.key !== undefined && reference.key !== undefined))
      throw new Mistake(`\`${variable.value}': not a valid identifier`);
    reference = { name: target.name, key: target.key ?? reference.key };
  }
}

export function contentNamed(shell: Shell, name: string): Variable['value'] {
  return contentOf(shell, name, shell.variables.find(name));
}

/** A negative index counts from the end. Undefined if it is before the start. */
export function placeIn(content: Variable['value'], key: Key): Key | undefined {
  if (typeof key === 'string' || key >= 0) return key;
  const index = key + (content instanceof ShellArray ? content.end : 0);
  return index < 0 ? undefined : index;
}

export function readVariable(shell: Shell, given: Reference): string | undefined {
  const { name, key } = follow(shell, given);
  const content = contentNamed(shell, name);
  if (key === undefined) return content instanceof ShellArray ? content.get(content.firstKey) : content;
  if (shell.dry && (content === UNKNOWN || shell.isUnknown(String(key)))) return UNKNOWN;
  if (!(content instanceof ShellArray)) return key === 0 ? content : undefined;
  return content.get(placeIn(content, key) ?? -1);
}

/** The variable, to be changed. Throws if it is read-only. */
export function openVariable(shell: Shell, name: string, reach?: Reach): Variable {
  if (name === CIRCULAR) throw new Mistake(`cannot assign to ${name}`);
  const variable = shell.variables.open(name, reach);
  if (variable.attributes.includes('r')) throw new Mistake(`${name}: readonly variable`);
  if (shell.options.allexport && !variable.attributes.includes('x')) variable.attributes += 'x';
  return variable;
}

/** A variable's name may say that its value is a secret. */
export function noticeSecret(shell: Shell, name: string, text: string): void {
  const secret = secretIn(name, text);
  if (secret && !shell.isUnknown(secret)) shell.run.scope.job.secrets.notice([secret]);
}

export interface Assigning {
  readonly appends?: boolean;
  readonly reach?: Reach;
}

export function assign(shell: Shell, given: Reference, text: string, { appends, reach }: Assigning = {}): void {
  const isFollowed = !reach || reach === 'visible' || shell.variables.find(given.name, reach)?.attributes.includes('n');
  const { name, key } = isFollowed ? follow(shell, given) : given;
  const variable = openVariable(shell, name, name === given.name ? reach : undefined);
  noticeSecret(shell, name, text);
  if (shell.isUnknown(text)) shell.dry!.noteUnknown(name);
  if (name === 'OPTIND') shell.optionOffset = 1;
  if (variable.isComputed)
    return void assignComputed(shell, name, variable, converted(shell, variable, text, undefined));
  if (shell.dry && key !== undefined && (variable.value === UNKNOWN || shell.isUnknown(String(key))))
    variable.value = UNKNOWN;
  else if (key === undefined && !(variable.value instanceof ShellArray)) {
    if (variable.attributes.includes('n') && !splitName(text)) throw new Mistake(`\`${text}': not a valid identifier`);
    variable.value = converted(shell, variable, text, appends ? variable.value : undefined);
  } else {
    const array = asArray(variable);
    const place = placeIn(array, key ?? array.firstKey);
    if (place === undefined || place === '' || (typeof place === 'string' && !array.isAssociative))
      throw new Mistake(`${name}[${key}]: bad array subscript`);
    array.set(place, converted(shell, variable, text, appends ? array.get(place) : undefined));
  }
}

/** Makes the variable an array, if it is none. */
export function asArray(variable: Variable, isAssociative = false): ShellArray {
  const { value } = variable;
  variable.isUnassigned = false;
  if (value instanceof ShellArray) return value;
  const array = new ShellArray(isAssociative);
  if (value !== undefined) array.set(array.firstKey, value);
  variable.value = array;
  return array;
}

function converted(shell: Shell, { attributes }: Variable, text: string, before: string | undefined): string {
  if (attributes.includes('i')) {
    const value = calculateText(shell, integerText(shell, text));
    return before ? calculateText(shell, `(${integerText(shell, before)})+(${value})`) : value;
  }
  return (
    (before ?? '') +
    (attributes.includes('l') ? text.toLowerCase() : attributes.includes('u') ? text.toUpperCase() : text)
  );
}

/** For text that may come from an expansion, and is about to be read as an expression. */
export function integerText(shell: Shell, text: string): string {
  if (shell.isTemplate && !INTEGER.test(text) && !shell.isUnknown(text)) throw notAnInteger('a text');
  return text;
}

/** `name=( … )` and `name+=( … )` */
export function assignItems(
  shell: Shell,
  given: string,
  items: readonly Item[],
  { appends, reach }: Assigning = {},
): void {
  const { name, key } = follow(shell, { name: given });
  if (key !== undefined) throw new Mistake(`${name}[${key}]: cannot assign list to array member`);
  const variable = openVariable(shell, name, name === given ? reach : undefined);
  if (variable.isComputed) return;
  // An unknown text may stand for any number of items.
  if (shell.dry && ((appends && variable.value === UNKNOWN) || items.some(({ text }) => text === UNKNOWN))) {
    variable.value = UNKNOWN;
    return;
  }
  const old = asArray(variable);
  const array = appends ? old : new ShellArray(old.isAssociative);
  variable.value = array;
  const arePairs = array.isAssociative && items[0]?.subscript === undefined;
  for (let at = 0, next = array.end; at < items.length; at++) {
    const item = items[at]!;
    const subscript = arePairs ? item.text : item.subscript;
    const text = arePairs ? (items[++at]?.text ?? '') : item.text;
    if (array.isAssociative && !subscript)
      throw new Mistake(`${name}: ${text}: must use subscript when assigning associative array`);
    const place = placeIn(array, subscript === undefined ? next : keyOf(shell, name, subscript));
    if (place === undefined) throw new Mistake(`${name}[${subscript}]: bad array subscript`);
    array.set(
      place,
      converted(shell, variable, text, item.appends ? (array.isAssociative ? old : array).get(place) : undefined),
    );
    next = Number(place) + 1;
  }
}

export function assignList(shell: Shell, name: string, texts: readonly string[]): void {
  assignItems(
    shell,
    name,
    texts.map((text) => ({ text, appends: false })),
  );
}

/** As `[[ -v name ]]`. */
export function isSet(shell: Shell, text: string, isLiteral: boolean): boolean {
  if (/^\d+$/.test(text)) return Number(text) <= shell.args.length;
  const given = referenceTo(shell, text, isLiteral);
  if (!given) return false;
  const { name, key } = follow(shell, given);
  const content = contentNamed(shell, name);
  if ((key === '@' || key === '*') && !isAssociative(shell, name))
    return content instanceof ShellArray ? content.size > 0 : content !== undefined;
  if (content === UNKNOWN && shell.dry) throw new NotKnown();
  return readVariable(shell, { name, key }) !== undefined;
}
