import { Source } from '../tree/source.ts';
import type { Node, Part, Word } from '../tree/tree.ts';
import { ParseError, Scanner } from './scanner.ts';

/** Reads the commands after the `(` of a substitution that began at `start`, and the `)`. */
export function readCommandsInParentheses(scanner: Scanner, start: number): Node {
  // The body of an earlier here-document comes after the whole line, and not after a line end in here.
  const waiting = scanner.documents.splice(0);
  scanner.substitutions++;
  try {
    const body = scanner.nested(() => scanner.grammar.commands(scanner));
    scanner.close(')', start);
    return body;
  } finally {
    scanner.substitutions--;
    scanner.documents.unshift(...waiting);
  }
}

/** bash removes one level of backslashes, and parses the commands only when it runs them. */
export function readBackticks(scanner: Scanner, isInQuotes: boolean): Part {
  const { text, source, at: start } = scanner;
  let end = start + 1;
  while (end < text.length && text[end] !== '`') end += text[end] === '\\' ? 2 : 1;
  if (end >= text.length) scanner.fail('the closing ` is missing');
  scanner.at = end + 1;
  const commands = text.slice(start + 1, end).replace(isInQuotes ? /\\([$`\\"])|\\\n/g : /\\([$`\\])|\\\n/g, '$1');
  if (source.hasValues && commands.includes('\uFDD0'))
    scanner.refuse('a value cannot stand between backticks. Write $( )', start);
  const options = { name: source.name, firstLine: source.lineAt(start), hasValues: source.hasValues };
  const inner = new Scanner(new Source(commands, options), scanner.grammar, { depth: scanner.depth });
  try {
    const body = inner.nested(() => inner.grammar.commands(inner));
    if (inner.char) inner.unexpected();
    return { kind: 'output', body, start, end: scanner.at };
  } catch (thrown) {
    if (!(thrown instanceof ParseError) || thrown.isRefusal) throw thrown;
    return { kind: 'mistake', message: `between backticks, ${thrown.message}`, start };
  }
}

export function readArithmetic(scanner: Scanner, stops: string, nests: string): Word {
  const start = scanner.at;
  const parts = scanner.grammar.parts(scanner, { quoting: 'arithmetic', stops, nests });
  return { parts, start, end: scanner.at };
}

/** Gives nothing for a `((` that turns out to start two subshells. */
export function readArithmeticBetween(scanner: Scanner, open: string, close: string): Word | undefined {
  if (!scanner.text.startsWith(open, scanner.at)) return undefined;
  return scanner.attempt(() => {
    scanner.at += open.length;
    const expression = scanner.nested(() => readArithmetic(scanner, close[0]!, open[0]! + close[0]!));
    return scanner.eat(close) ? expression : undefined;
  });
}
