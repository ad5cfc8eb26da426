import type { Part, Redirection, Word } from '../tree/tree.ts';
import { addLiteral, addText, readParts } from './parts.ts';
import { ParseError, Scanner } from './scanner.ts';
import { readWord } from './words.ts';

const OPERATOR = /(?:\d{1,9}|\{[A-Za-z_]\w*\})?(?:<<<|<<-|<<|<&|<>|>>|>&|>\||[<>](?!\())|&>>?/y;

export function startsRedirection(scanner: Scanner): boolean {
  return scanner.peek(OPERATOR) !== undefined;
}

export function readRedirection(scanner: Scanner): Redirection {
  const start = scanner.at;
  const [, number, name, written] = /^(\d+)?(?:\{(\w+)\})?(.*)/.exec(scanner.take(OPERATOR)!)!;
  const descriptor = number === undefined ? name : Number(number);
  const operator = written!.replace('-', '') as Redirection['operator'];
  scanner.skipBlanks();
  // The 2 of `> 2>&1` starts the next redirection.
  if (!operator.endsWith('&') && startsRedirection(scanner)) scanner.fail(`${written} needs a word after it`, start);
  const word = readWord(scanner, operator === '<<<' ? 'assigned' : 'argument');
  if (word.start === word.end) scanner.unexpected();
  const redirection: Redirection = { operator, descriptor, word, start, end: scanner.at };
  if (operator === '<<') scanner.documents.push(() => readDocument(scanner, redirection, word, written === '<<-'));
  return redirection;
}

/** Reads the lines up to the end mark, and makes them the redirection's word. */
function readDocument(scanner: Scanner, redirection: Redirection, mark: Word, dropsTabs: boolean): void {
  const { source, text, at: start } = scanner;
  const written = text.slice(mark.start, mark.end).replaceAll('\\\n', '');
  const delimiter = written.replace(/\\(.)|\$?'([^']*)'|\$?"([^"]*)"/gs, '$1$2$3');
  const isQuoted = delimiter !== written;
  if (source.hasValues && written.includes('\uFDD0'))
    scanner.refuse('a here-document needs a plain word to mark its end', mark.start);
  const end = skipBody(scanner, delimiter, isQuoted, dropsTabs);
  if (end === undefined && source.hasValues) {
    const indent = dropsTabs ? 'only tabs' : 'no spaces';
    scanner.refuse(
      `this here-document never ends. ${delimiter} must stand alone on its line, with ${indent} before it`,
      redirection.start,
    );
  }
  const span = { start, end: end ?? text.length };
  const body = new Scanner(source, scanner.grammar, { ...span, depth: scanner.depth });
  const parts = isQuoted ? readLiteralBody(body, dropsTabs) : readBody(body, dropsTabs);
  if (span.end > start && text[span.end - 1] !== '\n') addText(parts, '\n', true);
  redirection.word = { parts, ...span };
  redirection.document = { mark: { start: mark.start, end: mark.end }, isQuoted, delimiter, end: scanner.at };
}

/** Moves past the end mark, and gives where the body ends. bash also takes the end of the file for the mark. */
function skipBody(scanner: Scanner, delimiter: string, isQuoted: boolean, dropsTabs: boolean): number | undefined {
  const { text } = scanner;
  while (scanner.char) {
    const start = scanner.at;
    if (dropsTabs) scanner.take(/\t+/y);
    // In `$( )`, the closing parenthesis may follow the mark.
    if (scanner.substitutions > 0 && text.startsWith(`${delimiter})`, scanner.at) && scanner.eat(delimiter))
      return start;
    let end = scanner.lineEnd(scanner.at);
    while (!isQuoted && end < text.length && isEscaped(text, end)) end = scanner.lineEnd(end + 1);
    const line = text.slice(scanner.at, end);
    scanner.at = Math.min(end + 1, text.length);
    if ((isQuoted ? line : line.replaceAll('\\\n', '')) === delimiter) return start;
  }
  return undefined;
}

function isEscaped(text: string, position: number): boolean {
  let at = position;
  while (text[at - 1] === '\\') at--;
  return (position - at) % 2 === 1;
}

function readLiteralBody(body: Scanner, dropsTabs: boolean): Part[] {
  const parts: Part[] = [];
  if (dropsTabs) body.take(/\t+/y);
  addLiteral(body, body.text.length, 'quoted document', parts, (text) =>
    dropsTabs ? text.replace(/\n\t+/g, '\n') : text,
  );
  return parts;
}

function readBody(body: Scanner, dropsTabs: boolean): Part[] {
  try {
    return readParts(body, { quoting: 'document', stops: '', dropsTabs });
  } catch (thrown) {
    if (!(thrown instanceof ParseError) || thrown.isRefusal) throw thrown;
    return [{ kind: 'mistake', message: `in a here-document, ${thrown.message}`, start: thrown.problem.position }];
  }
}
