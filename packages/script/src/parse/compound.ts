import { KEYWORDS } from '../tree/names.ts';
import type { Clause, Command, Node, Word } from '../tree/tree.ts';
import { readCondition } from './conditions.ts';
import type { Scanner } from './scanner.ts';
import { readArithmetic, readArithmeticBetween } from './substitutions.ts';
import { readWord, startsWord } from './words.ts';

const MAY_BE_KEYWORD = /(?:[a-z]{2,8}|[{}!]|\[\[|\]\])(?=[ \t\n;&|<>()]|\\\n[ \t\n]|$)/y;

export function peekKeyword(scanner: Scanner): string | undefined {
  const word = scanner.peek(MAY_BE_KEYWORD);
  return word && KEYWORDS.has(word) ? word : undefined;
}

export function eatKeyword(scanner: Scanner, keyword: string): boolean {
  return peekKeyword(scanner) === keyword && scanner.eat(keyword);
}

const READERS: Record<string, (scanner: Scanner, start: number) => Command> = {
  '{': (scanner, start) => ({ kind: 'group', body: readBody(scanner, '}', start) }),
  '[[': (scanner) => ({ kind: 'condition', test: readCondition(scanner) }),
  if: readIf,
  for: readFor,
  while: (scanner, start) => readWhile(scanner, start, false),
  until: (scanner, start) => readWhile(scanner, start, true),
  case: readCase,
  select(scanner, start) {
    readFor(scanner, start);
    return { kind: 'refused', keyword: 'select' };
  },
};

/** Gives nothing if no compound command starts here. */
export function readCompound(scanner: Scanner): Command | undefined {
  const start = scanner.at;
  const expression = readArithmeticBetween(scanner, '((', '))');
  if (expression) return { kind: 'arithmetic', expression };
  if (scanner.eat('(')) return scanner.nested(() => ({ kind: 'subshell', body: readBody(scanner, ')', start) }));
  const keyword = peekKeyword(scanner) ?? '';
  const read = READERS[keyword];
  return read && scanner.eat(keyword) ? scanner.nested(() => read(scanner, start)) : undefined;
}

/** At least one command. */
function readCommands(scanner: Scanner): Node {
  const body = scanner.grammar.commands(scanner);
  return body.kind === 'list' && body.nodes.length === 0 ? scanner.unexpected() : body;
}

function readBody(scanner: Scanner, end: string, start: number): Node {
  const body = readCommands(scanner);
  expect(scanner, end, start);
  return body;
}

function expect(scanner: Scanner, keyword: string, start: number): void {
  if (scanner.char && keyword !== ')' && peekKeyword(scanner) !== keyword) scanner.unexpected();
  if (!scanner.eat(keyword)) scanner.char ? scanner.unexpected() : scanner.fail(`this has no \`${keyword}\``, start);
}

function readIf(scanner: Scanner, start: number): Command {
  const branches: { test: Node; body: Node }[] = [];
  do branches.push({ test: readBody(scanner, 'then', start), body: readCommands(scanner) });
  while (eatKeyword(scanner, 'elif'));
  const otherwise = eatKeyword(scanner, 'else') ? readCommands(scanner) : undefined;
  expect(scanner, 'fi', start);
  return { kind: 'if', branches, otherwise };
}

function readWhile(scanner: Scanner, start: number, isUntil: boolean): Command {
  return { kind: 'while', test: readBody(scanner, 'do', start), body: readBody(scanner, 'done', start), isUntil };
}

function readFor(scanner: Scanner, start: number): Command {
  scanner.skipBlanks();
  if (scanner.eat('((')) {
    const [first, test, step] = [';', ';', '))'].map((end) => {
      const expression = readArithmetic(scanner, ';)', '()');
      scanner.close(end, start);
      return expression;
    }) as [Word, Word, Word];
    return { kind: 'count', first, test, step, body: readLoopBody(scanner, start) };
  }
  const written = readWord(scanner);
  const name = scanner.text.slice(written.start, written.end);
  if (name.includes('\uFDD0')) scanner.refuse("the variable's name must be written out here", written.start);
  scanner.skipLines();
  let words: Word[] | undefined;
  if (eatKeyword(scanner, 'in')) {
    words = [];
    for (scanner.skipBlanks(); startsWord(scanner); scanner.skipBlanks()) words.push(readWord(scanner, 'argument'));
  }
  return { kind: 'for', name, words, body: readLoopBody(scanner, start) };
}

function readLoopBody(scanner: Scanner, start: number): Node {
  const since = scanner.at;
  scanner.skipBlanks();
  if (scanner.eat(';')) scanner.skipLines();
  else scanner.skipLines(since, '; ');
  if (eatKeyword(scanner, '{')) return readBody(scanner, '}', start);
  expect(scanner, 'do', start);
  return readBody(scanner, 'done', start);
}

function readCase(scanner: Scanner, start: number): Command {
  scanner.skipBlanks();
  const subject = readWord(scanner);
  scanner.skipLines();
  expect(scanner, 'in', start);
  const clauses: Clause[] = [];
  for (scanner.skipLines(); scanner.char && peekKeyword(scanner) !== 'esac'; scanner.skipLines()) {
    const patterns: Word[] = [];
    scanner.eat('(');
    do {
      scanner.skipBlanks();
      patterns.push(readWord(scanner));
      scanner.skipBlanks();
    } while (scanner.eat('|'));
    scanner.close(')', start);
    const body = scanner.grammar.commands(scanner);
    const ending = scanner.take(/;;&|;;|;&/y) as Clause['ending'] | undefined;
    clauses.push({ patterns, body, ending: ending ?? ';;' });
    if (!ending) break;
  }
  expect(scanner, 'esac', start);
  return { kind: 'case', subject, clauses };
}
