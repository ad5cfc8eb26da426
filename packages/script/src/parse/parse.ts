import { Source } from '../tree/source.ts';
import type { Element, Line, Script, Word } from '../tree/tree.ts';
import { readList } from './commands.ts';
import { readParts } from './parts.ts';
import { type Grammar, type Mode, ParseError, Scanner } from './scanner.ts';
import { readElements } from './words.ts';

const GRAMMAR: Grammar = { parts: readParts, commands: (scanner) => readList(scanner) };

/** A syntax error is part of the result. It throws a ParseError only for what we refuse. */
export function parseScript(source: Source): Script {
  const scanner = new Scanner(source, GRAMMAR);
  const lines: Line[] = [];
  try {
    for (scanner.skipLines(); scanner.char; ) {
      scanner.extendedAt = undefined;
      const node = readList(scanner, true);
      if (scanner.char && scanner.char !== '\n') scanner.unexpected();
      scanner.skipLines(node.end, node.kind === 'background' ? ' ' : '; ');
      for (const readBody of scanner.documents.splice(0)) readBody();
      lines.push({ node, extendedAt: scanner.extendedAt });
    }
    return { source, lines, error: undefined };
  } catch (thrown) {
    if (!(thrown instanceof ParseError) || thrown.isRefusal) throw thrown;
    return { source, lines, error: thrown.problem };
  }
}

/** Reads text that a running script has made, such as a subscript or PS4, as one word. Throws a ParseError. */
export function parseWord(text: string, quoting: Mode['quoting'], name: string | undefined): Word {
  const parts = readParts(new Scanner(new Source(text, { name }), GRAMMAR), { quoting, stops: '' });
  return { parts, start: 0, end: text.length };
}

/** Reads the `(a b)` that `declare` was given in quotes. Throws a ParseError. */
export function parseElements(text: string, name: string | undefined): Element[] {
  const scanner = new Scanner(new Source(text, { name }), GRAMMAR);
  const elements = readElements(scanner);
  return !elements || scanner.char ? scanner.unexpected() : elements;
}
