import { show } from '../errors/mistakes.ts';
import { messageOf } from '../errors/thrown.ts';
import { Automaton, type Part } from './automaton.ts';
import { checkDepth, expandBraces } from './braces.ts';

// Reads bash's patterns, with `extglob`.

const LONGEST_NAME = 4096;
const CLASSES: Record<string, RegExp> = {
  alnum: /[\p{L}\d]/u,
  alpha: /\p{L}/u,
  ascii: /[\0-\x7f]/,
  blank: /[ \t]/,
  cntrl: /\p{Cc}/u,
  digit: /\d/,
  graph: /[^\s\p{Cc}]/u,
  lower: /\p{Ll}/u,
  print: /\P{Cc}/u,
  punct: /[\p{P}\p{S}]/u,
  space: /\s/,
  upper: /\p{Lu}/u,
  word: /\w/,
  xdigit: /[\da-f]/i,
};
const SET = /^\[([!^]?)((?:\]|(?!\]))(?:\[:\w+:\]|\\.|(?!\[:\w+:\])[^\]\\])*)\]/su;
const SET_ITEM = /\[:(\w+):\]|\\?(.)(?:-\\?(.))?/gsu;

export interface NamePattern {
  /** The one name that it matches, if it has no wildcard. */
  readonly literal: string | undefined;
  /** Without `dot`, a leading dot must be written out. */
  matches(name: string, dot: boolean): boolean;
}

/** Runs `read`, which may find the pattern beyond a limit, and adds the pattern to that error. */
export function readingPattern<Value>(pattern: string, read: () => Value): Value {
  try {
    return read();
  } catch (thrown) {
    throw new RangeError(`the pattern ${show(pattern)} is refused: ${messageOf(thrown)}`);
  }
}

/** Whether a path has anything that a glob would expand. */
export function isPattern(path: string): boolean {
  return readingPattern(
    path,
    () => expandBraces(path)[0] !== path || path.split('/').some((name) => compileName(name).literal === undefined),
  );
}

/** Tests a path with forward slashes by its text alone. Wildcards match a leading dot. */
export function compileGlob(pattern: string): (path: string) => boolean {
  const words = readingPattern(pattern, () =>
    expandBraces(pattern).map((word) => word.split('/').map((name) => (name === '**' ? undefined : compileName(name)))),
  );
  return (path) => {
    const names = path.split('/');
    return words.some((parts) => matchesNames(parts, names));
  };
}

/** `undefined` stands for `**`. After a mismatch only the last `**` takes more names, which keeps the time polynomial. */
function matchesNames(parts: readonly (NamePattern | undefined)[], names: readonly string[]): boolean {
  let [part, at, afterStars, taken] = [0, 0, -1, 0];
  while (at < names.length) {
    if (part < parts.length && !parts[part]) [afterStars, taken] = [++part, at];
    else if (parts[part]?.matches(names[at]!, true)) [part, at] = [part + 1, at + 1];
    else if (afterStars < 0) return false;
    else [part, at] = [afterStars, ++taken];
  }
  while (part < parts.length && !parts[part]) part++;
  return part === parts.length;
}

export function compileName(text: string): NamePattern {
  if (text.length > LONGEST_NAME) throw new RangeError(`one name in it has more than ${LONGEST_NAME} characters`);
  const parts = parse(text);
  const literal = parts.every((part) => part.kind === 'char') ? parts.map(({ char }) => char).join('') : undefined;
  const ending = /^\*([\w.-]*)$/.exec(text)?.[1];
  let automaton: Automaton | undefined;
  return {
    literal,
    matches(name, dot) {
      if (literal !== undefined) return name === literal;
      const isHidden = !dot && name.startsWith('.');
      if (ending !== undefined) return !isHidden && name.endsWith(ending);
      automaton ??= new Automaton(parts);
      return automaton.matches(name, isHidden);
    },
  };
}

function parse(text: string): Part[] {
  const parts: Part[] = [];
  for (let rest = text; rest !== ''; ) {
    const group = readGroup(rest);
    const set = SET.exec(rest);
    const [token] = /^\\?./su.exec(rest)!;
    if (group) parts.push(group.part);
    else if (set?.[2]) parts.push(setOf(set[2], set[1] !== ''));
    else if (token === '*') parts.push({ kind: 'star' });
    else if (token === '?') parts.push({ kind: 'set', has: () => true });
    else parts.push({ kind: 'char', char: token.replace(/^\\(?=.)/su, '') });
    rest = rest.slice(group?.length ?? (set?.[2] ? set[0] : token).length);
  }
  return parts;
}

/** Bare parentheses are part of a name, as in `(shop)`, unless they hold a choice, as in `(a|b)`. */
function readGroup(text: string): { part: Part; length: number } | undefined {
  const operator = /^([?*+@!]?)\(/.exec(text)?.[1];
  if (operator === undefined) return undefined;
  const choices: string[] = [];
  let start = operator.length + 1;
  for (let at = start, depth = 0; at < text.length; at++) {
    const char = text[at];
    if (char === '\\') at++;
    else if (char === '[') at += (SET.exec(text.slice(at))?.[0].length ?? 1) - 1;
    else if (char === '(') checkDepth(++depth, 'parentheses');
    else if (char === ')' && depth > 0) depth--;
    else if (depth === 0 && (char === '|' || char === ')')) {
      choices.push(text.slice(start, at));
      start = at + 1;
      if (char === '|') continue;
      if (!operator && choices.length === 1) return undefined;
      return { part: { kind: 'group', operator: operator || '@', choices: choices.map(parse) }, length: at + 1 };
    }
  }
  return undefined;
}

function setOf(items: string, isNegated: boolean): Part {
  const tests = [...items.matchAll(SET_ITEM)].map(([, named, from = '', to = from]) => (char: string) => {
    const code = char.codePointAt(0)!;
    if (named === undefined) return code >= from.codePointAt(0)! && code <= to.codePointAt(0)!;
    return Object.hasOwn(CLASSES, named) && CLASSES[named]!.test(char);
  });
  return { kind: 'set', has: (char) => tests.some((test) => test(char)) !== isNegated };
}
