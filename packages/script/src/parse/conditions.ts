import { BINARY_TEST, UNARY_TEST } from '../tree/names.ts';
import type { Test, Word } from '../tree/tree.ts';
import { readParts } from './parts.ts';
import type { Mode, Scanner } from './scanner.ts';
import { withTildes } from './tildes.ts';
import { readWord, toWord } from './words.ts';

const END = /\]\](?![^ \t\n;&|<>()])/y;
const TOKEN = /[<>](?![(<>&])|[^ \t\n;&|<>()]+/y;
const REGEX: Mode = { quoting: 'none', stops: ' \t\n;&<>)', nests: '()' };

/** Reads from after `[[` to after `]]`. */
export function readCondition(scanner: Scanner): Test {
  // Patterns such as @(a|b) need no extglob here.
  const { extendedAt } = scanner;
  const test = readJoined(scanner, 'any');
  if (!scanner.take(END)) scanner.unexpected();
  scanner.extendedAt = extendedAt;
  return test;
}

function readJoined(scanner: Scanner, kind: 'any' | 'all'): Test {
  const tests: Test[] = [];
  do {
    scanner.skipLines();
    tests.push(kind === 'any' ? readJoined(scanner, 'all') : readTest(scanner));
    scanner.skipLines();
  } while (scanner.eat(kind === 'any' ? '||' : '&&'));
  return tests.length > 1 ? { kind, tests } : tests[0]!;
}

function readTest(scanner: Scanner): Test {
  const start = scanner.at;
  if (scanner.eat('(')) {
    const test = scanner.nested(() => readJoined(scanner, 'any'));
    scanner.close(')', start);
    return test;
  }
  const first = scanner.peek(TOKEN) ?? '';
  if (first === '!' || UNARY_TEST.test(first)) scanner.eat(first);
  if (first === '!') {
    const looksLikePattern = scanner.peek(/\(/y) !== undefined;
    scanner.skipLines();
    return { kind: 'opposite', test: scanner.nested(() => readTest(scanner)), looksLikePattern };
  }
  const left = readOperand(scanner);
  if (UNARY_TEST.test(first)) return { kind: 'unary', operator: first, operand: left };
  scanner.skipBlanks();
  const operator = scanner.peek(TOKEN) ?? '';
  if (operator !== '=~' && !BINARY_TEST.test(operator)) return { kind: 'unary', operator: '-n', operand: left };
  scanner.eat(operator);
  return { kind: 'binary', operator, left, right: operator === '=~' ? readRegex(scanner) : readOperand(scanner) };
}

function readOperand(scanner: Scanner): Word {
  scanner.skipBlanks();
  if (scanner.peek(END)) scanner.unexpected();
  return readWord(scanner, 'argument');
}

function readRegex(scanner: Scanner): Word {
  scanner.skipBlanks();
  const start = scanner.at;
  const parts = scanner.peek(END) ? [] : readParts(scanner, REGEX);
  if (scanner.at === start) scanner.unexpected();
  return toWord(withTildes(parts, false), { start, end: scanner.at });
}
