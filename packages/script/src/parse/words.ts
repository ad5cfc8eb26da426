import type { Span } from '../tree/source.ts';
import { type Assignment, type Element, literalOf, type Part, type Word } from '../tree/tree.ts';
import { readSubscript } from './parameters.ts';
import { readParts } from './parts.ts';
import type { Mode, Scanner } from './scanner.ts';
import { withTildes, withTildesOfArgument } from './tildes.ts';

const WORD: Mode = { quoting: 'none', stops: ' \t\n;&|<>()', isWord: true };
const STARTS_WORD = /[^ \t\n;&|<>()]|[<>]\(/y;
const ASSIGNED_NAME = /[A-Za-z_]\w*(?=\[|\+?=)/y;
const DECLARED = /[A-Za-z_]\w*(?:\[[^\s;&|<>]*\])?\+?=/y;

export function toWord(parts: readonly Part[], { start, end }: Span): Word {
  const has = (pattern: RegExp): boolean =>
    parts.some((part) => part.kind === 'text' && !part.isQuoted && pattern.test(part.text));
  const hasBraces = has(/\{/) && has(/\}/);
  const isPattern = has(/[*?(]/) || (has(/\[/) && has(/\]/));
  return { parts, start, end, hasBraces, plain: hasBraces || isPattern ? undefined : literalOf({ parts }) };
}

export function startsWord(scanner: Scanner): boolean {
  return scanner.peek(STARTS_WORD) !== undefined;
}

/** `place` says where a `~` means the home folder. */
export function readWord(scanner: Scanner, place: 'argument' | 'assigned' | 'other' = 'other'): Word {
  const start = scanner.at;
  if (place !== 'assigned' && !startsWord(scanner)) scanner.unexpected();
  const { isAssigning } = scanner;
  scanner.isAssigning = place === 'assigned';
  const parts = readParts(scanner, WORD);
  scanner.isAssigning = isAssigning;
  const found = place === 'argument' ? withTildesOfArgument(parts) : withTildes(parts, place === 'assigned');
  return toWord(found, { start, end: scanner.at });
}

/** Reads `name=value`, `name[i]+=value` or `name=( … )`, if one stands here. */
export function readAssignment(scanner: Scanner): Assignment | undefined {
  if (!scanner.peek(ASSIGNED_NAME)) return undefined;
  const start = scanner.at;
  const target = scanner.attempt(() => {
    const name = scanner.take(ASSIGNED_NAME)!;
    const rest = readTarget(scanner);
    return rest && { name, ...rest };
  });
  if (!target) return undefined;
  const elements = readElements(scanner);
  const value = readWord(scanner, 'assigned');
  if (elements && value.parts.length > 0)
    scanner.refuse('text right after the ) of an array is not supported', value.start);
  return { ...target, value, elements, start, end: scanner.at };
}

/** Reads an argument of `declare` or one of its kin. */
export function readDeclaration(scanner: Scanner): Word {
  const start = scanner.at;
  const lead = scanner.peek(DECLARED);
  const word = readWord(scanner, 'argument');
  if (!lead) return word;
  const elements = scanner.at === start + lead.length ? readElements(scanner) : undefined;
  return { ...word, isAssignment: true, elements, plain: elements ? undefined : word.plain, end: scanner.at };
}

/** The subscript, if any, and the `=` or `+=`. */
function readTarget(scanner: Scanner): Pick<Element, 'subscript' | 'appends'> | undefined {
  const hasSubscript = scanner.eat('[');
  const subscript = hasSubscript ? readSubscript(scanner) : undefined;
  const operator = hasSubscript && !subscript ? undefined : scanner.take(/\+?=/y);
  return operator ? { subscript, appends: operator === '+=' } : undefined;
}

export function readElements(scanner: Scanner): Element[] | undefined {
  const start = scanner.at;
  if (!scanner.eat('(')) return undefined;
  const elements: Element[] = [];
  for (scanner.skipLines(); startsWord(scanner); scanner.skipLines()) {
    const target = scanner.char === '[' ? scanner.attempt(() => readTarget(scanner)) : undefined;
    elements.push({ appends: false, ...target, value: readWord(scanner, target ? 'assigned' : 'other') });
  }
  scanner.close(')', start);
  return elements;
}
