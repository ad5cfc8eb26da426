import { readEscapes } from '../text/escapes.ts';
import { VALUE_MARK } from '../tree/source.ts';
import type { Part, Quoting } from '../tree/tree.ts';
import { readParameter } from './parameters.ts';
import type { Mode, Scanner } from './scanner.ts';
import { readArithmeticBetween, readBackticks, readCommandsInParentheses } from './substitutions.ts';

const ORDINARY = /[^\\'"$`\uFDD0\s;&|<>()[\]{}/:?*+@!]+/y;
const VALUE = /\uFDD0\d+\uFDD1/y;
const IN_DOUBLE_QUOTES: Mode = { quoting: 'double', stops: '"' };
const PATTERN_GROUP: Mode = { quoting: 'none', stops: ')', nests: '()' };

/** The characters that a backslash escapes. Without quotes, it escapes any. */
const ESCAPED = { double: '$`"\\', operand: '$`"\\}', arithmetic: '$`"\\', document: '$`\\' };

/** Reads text, quotes and expansions, up to one of the mode's stops or the end. */
export function readParts(scanner: Scanner, mode: Mode): Part[] {
  const parts: Part[] = [];
  const isQuoted = mode.quoting !== 'none';
  let open = 0;
  // Within "${x:-'a}'}" single quotes are text, and yet bash pairs them up.
  let isInPair = false;
  if (mode.dropsTabs) scanner.take(/\t+/y);
  for (let { char } = scanner; char; { char } = scanner) {
    const start = scanner.at;
    const next = scanner.text[start + 1];
    const ordinary = scanner.take(ORDINARY);
    if (ordinary) addText(parts, ordinary, isQuoted);
    else if (!isQuoted && (char === '<' || char === '>') && next === '(') {
      scanner.at += 2;
      const body = readCommandsInParentheses(scanner, start);
      parts.push({ kind: 'process', body, direction: char, start, end: scanner.at });
    } else if (open === 0 && !isInPair && mode.stops.includes(char)) break;
    else if (char === '\\') readBackslash(scanner, mode, parts);
    else if (char === "'" && !isQuoted) readSingleQuotes(scanner, parts);
    else if (char === '"' && mode.quoting !== 'document') parts.push(readDoubleQuotes(scanner, start));
    else if (char === '`') parts.push(readBackticks(scanner, isQuoted && mode.quoting !== 'document'));
    else if (char === '$') readDollar(scanner, mode, parts);
    else if (scanner.source.hasValues && scanner.peek(VALUE))
      parts.push(readValue(scanner, isQuoted ? 'double' : 'none'));
    else if (mode.isWord && next === '(' && '?*+@!'.includes(char)) readPatternGroup(scanner, parts);
    else {
      if (char === mode.nests?.[0]) open++;
      else if (char === mode.nests?.[1] && open > 0) open--;
      else if (char === "'" && mode.quoting === 'operand') isInPair = !isInPair;
      addText(parts, char, isQuoted);
      scanner.at++;
      if (char === '\n' && mode.dropsTabs) scanner.take(/\t+/y);
    }
  }
  return parts;
}

export function addText(parts: Part[], text: string, isQuoted: boolean): void {
  const last = parts.at(-1);
  if (last?.kind === 'text' && last.isQuoted === isQuoted)
    parts[parts.length - 1] = { ...last, text: last.text + text };
  else parts.push({ kind: 'text', text, isQuoted });
}

function readValue(scanner: Scanner, quoting: Quoting, start = scanner.at): Part {
  const index = Number(scanner.take(VALUE)!.slice(1, -1));
  return { kind: 'value', index, quoting, start, end: scanner.at };
}

function readBackslash(scanner: Scanner, { quoting }: Mode, parts: Part[]): void {
  const start = scanner.at++;
  if (scanner.source.hasValues && scanner.peek(VALUE)) {
    if (quoting !== 'none') addText(parts, '\\', true);
    parts.push(readValue(scanner, quoting === 'none' ? 'none' : 'double', start));
    return;
  }
  const char = scanner.take(/[\s\S]/uy);
  if (char === '\n') scanner.source.folds.set(start, { start, end: scanner.at, text: '' });
  else if (char && (quoting === 'none' || ESCAPED[quoting].includes(char))) addText(parts, char, true);
  else addText(parts, `\\${char ?? ''}`, true);
}

/** Adds text in which only the marks of values count. */
export function addLiteral(
  scanner: Scanner,
  end: number,
  quoting: Quoting,
  parts: Part[],
  convert = (text: string): string => text,
): void {
  const text = scanner.text.slice(scanner.at, end);
  const pieces = scanner.source.hasValues ? text.split(VALUE_MARK) : [text];
  for (const [index, piece] of pieces.entries()) {
    if (index % 2) parts.push(readValue(scanner, quoting));
    else {
      if (piece || pieces.length === 1) addText(parts, convert(piece), true);
      scanner.at += piece.length;
    }
  }
}

function readSingleQuotes(scanner: Scanner, parts: Part[]): void {
  const end = scanner.text.indexOf("'", scanner.at + 1);
  if (end < 0) scanner.fail("the closing ' is missing");
  scanner.at++;
  addLiteral(scanner, end, 'single', parts);
  scanner.at++;
}

function readAnsiQuotes(scanner: Scanner, parts: Part[]): void {
  const { text, at: start } = scanner;
  let end = start + 2;
  while (end < text.length && text[end] !== "'") end += text[end] === '\\' ? 2 : 1;
  if (end >= text.length) scanner.fail("the closing ' is missing");
  scanner.at += 2;
  // As in C, a NUL ends the text.
  addLiteral(scanner, end, 'ansi', parts, (piece) => readEscapes(piece, 'ansi').text.split('\0')[0]!);
  scanner.at++;
}

function readDoubleQuotes(scanner: Scanner, start: number): Part {
  scanner.at++;
  const parts = readParts(scanner, IN_DOUBLE_QUOTES);
  scanner.close('"', start);
  return { kind: 'double', parts, start, end: scanner.at };
}

function readPatternGroup(scanner: Scanner, parts: Part[]): void {
  const start = scanner.at;
  scanner.extendedAt ??= start;
  addText(parts, scanner.take(/../y)!, false);
  for (const part of scanner.nested(() => readParts(scanner, PATTERN_GROUP))) {
    if (part.kind === 'text') addText(parts, part.text, part.isQuoted);
    else parts.push(part);
  }
  scanner.close(')', start);
  addText(parts, ')', false);
}

function readDollar(scanner: Scanner, mode: Mode, parts: Part[]): void {
  const start = scanner.at;
  const takesQuotes = mode.quoting === 'none' || mode.quoting === 'operand';
  if (takesQuotes && scanner.peek(/\$'/y)) return void readAnsiQuotes(scanner, parts);
  scanner.take(/\$(?:\\\n)*/y);
  const expression = readArithmeticBetween(scanner, '((', '))') ?? readArithmeticBetween(scanner, '[', ']');
  if (expression) parts.push({ kind: 'sum', expression, start, end: scanner.at });
  else if (scanner.eat('(')) {
    const body = readCommandsInParentheses(scanner, start);
    parts.push({ kind: 'output', body, start, end: scanner.at });
  } else if ((takesQuotes || mode.quoting === 'arithmetic') && scanner.char === '"')
    parts.push(readDoubleQuotes(scanner, start));
  else {
    const parameter = readParameter(scanner, start, mode.quoting !== 'none');
    if (parameter) parts.push(parameter);
    else addText(parts, '$', mode.quoting !== 'none');
  }
}
