import { expandBraces } from './braces.ts';

// Matches one name by bash's rules, with `extglob`. It follows sets of positions, so no pattern takes exponential time.

type Part =
  | { readonly kind: 'char'; readonly char: string }
  | { readonly kind: 'set'; readonly has: (char: string) => boolean }
  | { readonly kind: 'star' }
  | { readonly kind: 'group'; readonly operator: string; readonly choices: readonly Part[][] };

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
const SET = /^\[([!^]?)((?:\]|(?!\]))(?:\[:\w+:\]|\\.|[^\]])*)\]/su;
const SET_ITEM = /\[:(\w+):\]|\\?(.)(?:-\\?(.))?/gsu;

export interface NamePattern {
  /** The one name that it matches, if it has no wildcard. */
  readonly literal: string | undefined;
  /** Without `dot`, a leading dot must be written out. */
  matches(name: string, dot: boolean): boolean;
}

/** Whether a path has anything that a glob would expand. */
export function isPattern(path: string): boolean {
  const words = expandBraces(path);
  return words[0] !== path || path.split('/').some((name) => compileName(name).literal === undefined);
}

/** Tests a path with forward slashes by its text alone. Wildcards match a leading dot. */
export function compileGlob(pattern: string): (path: string) => boolean {
  const words = expandBraces(pattern).map((word) =>
    word.split('/').map((name) => (name === '**' ? undefined : compileName(name))),
  );
  const matches = (
    parts: readonly (NamePattern | undefined)[],
    part: number,
    names: readonly string[],
    at: number,
  ): boolean => {
    if (part === parts.length) return at === names.length;
    const pattern = parts[part];
    if (!pattern)
      return matches(parts, part + 1, names, at) || (at < names.length && matches(parts, part, names, at + 1));
    return at < names.length && pattern.matches(names[at]!, true) && matches(parts, part + 1, names, at + 1);
  };
  return (path) => words.some((parts) => matches(parts, 0, path.split('/'), 0));
}

export function compileName(text: string): NamePattern {
  const parts = parse(text);
  const literal = parts.every((part) => part.kind === 'char') ? parts.map(({ char }) => char).join('') : undefined;
  const ending = /^\*([\w.-]*)$/.exec(text)?.[1];
  return {
    literal,
    matches(name, dot) {
      if (literal !== undefined) return name === literal;
      const isHidden = !dot && name.startsWith('.');
      if (ending !== undefined) return !isHidden && name.endsWith(ending);
      const chars = [...name];
      return advance(parts, chars, new Set([0]), isHidden).has(chars.length);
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
    else if (char === '(') depth++;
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

/** Where in `chars` the parts can end, having begun at one of `starts`. */
function advance(
  parts: readonly Part[],
  chars: readonly string[],
  starts: Set<number>,
  isHidden: boolean,
): Set<number> {
  const from = (start: number): number[] =>
    Array.from({ length: chars.length - start + 1 }, (_, index) => start + index);
  const step = (before: Set<number>, part: Part): Set<number> => {
    if (part.kind === 'char') return new Set([...before].flatMap((at) => (chars[at] === part.char ? at + 1 : [])));
    const open = [...before].filter((at) => at > 0 || !isHidden);
    if (part.kind === 'star') return new Set(open.length > 0 ? from(Math.min(...open)) : []);
    if (part.kind === 'set')
      return new Set(open.flatMap((at) => (at < chars.length && part.has(chars[at]!) ? at + 1 : [])));
    const { operator, choices } = part;
    const once = (at: number): number[] =>
      choices.flatMap((choice) => [...advance(choice, chars, new Set([at]), isHidden)]);
    if (operator === '!') {
      return new Set(
        open.flatMap((at) => {
          const matched = new Set(once(at));
          return from(at).filter((end) => !matched.has(end));
        }),
      );
    }
    const ends = new Set([...before].flatMap(once));
    if (operator === '+' || operator === '*') for (const at of ends) for (const end of once(at)) ends.add(end);
    return operator === '?' || operator === '*' ? new Set([...before, ...ends]) : ends;
  };
  return parts.reduce(step, starts);
}
