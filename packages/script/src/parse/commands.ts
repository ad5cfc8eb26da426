import type { Command, Node, Redirection } from '../tree/tree.ts';
import { eatKeyword, peekKeyword, readCompound } from './compound.ts';
import type { Scanner } from './scanner.ts';
import { readRedirections, readSimple } from './simple-command.ts';
import { readWord, toWord } from './words.ts';

const CLOSING_KEYWORD = /^(then|else|elif|fi|do|done|esac|\})$/;
const ENDS_LIST = /$|\)|;[;&]/y;
const FUNCTION_PARENTHESES = /[ \t]*\([ \t]*\)/y;

function place(scanner: Scanner, start: number, command: Command, end = scanner.at): Node {
  const { source } = scanner;
  return { source, line: source.lineAt(start), start, end, ...command };
}

function join(scanner: Scanner, nodes: Node[], command: Command): Node {
  if (nodes.length === 1) return nodes[0]!;
  return place(scanner, nodes[0]?.start ?? scanner.at, command, nodes.at(-1)?.end);
}

/** Reads commands up to the keyword or the `)` that ends them or, with `isOneLine`, up to a line end. */
export function readList(scanner: Scanner, isOneLine = false): Node {
  const nodes: Node[] = [];
  if (!isOneLine) scanner.skipLines();
  while (scanner.peek(ENDS_LIST) === undefined && !CLOSING_KEYWORD.test(peekKeyword(scanner) ?? '')) {
    const node = readChain(scanner);
    scanner.skipBlanks();
    const separator = scanner.take(/;(?![;&])|&/y);
    nodes.push(separator === '&' ? place(scanner, node.start, { kind: 'background', body: node }) : node);
    if (isOneLine) scanner.skipBlanks();
    const hasLineEnd = !isOneLine && (separator ? scanner.skipLines() : scanner.skipLines(node.end, '; '));
    if (isOneLine ? scanner.char === '\n' || !separator : !separator && !hasLineEnd) break;
  }
  return join(scanner, nodes, { kind: 'list', nodes });
}

function readChain(scanner: Scanner): Node {
  const nodes = [readPrefixed(scanner)];
  const operators: ('&&' | '||')[] = [];
  for (scanner.skipBlanks(); scanner.peek(/&&|\|\|/y); scanner.skipBlanks()) {
    operators.push(scanner.take(/../y) as '&&' | '||');
    scanner.skipLines();
    nodes.push(readPrefixed(scanner));
  }
  return join(scanner, nodes, { kind: 'chain', nodes, operators });
}

/** A pipeline with any `!` and `time` before it. */
function readPrefixed(scanner: Scanner): Node {
  const start = scanner.at;
  const keyword = peekKeyword(scanner);
  if (keyword !== '!' && keyword !== 'time') return readPipeline(scanner);
  scanner.eat(keyword);
  const isPortable = keyword === 'time' && scanner.take(/[ \t]+-p(?!\S)/y) !== undefined;
  scanner.skipBlanks();
  const isAlone = scanner.peek(/[;\n]|$/y) !== undefined;
  const body = isAlone
    ? place(scanner, scanner.at, { kind: 'list', nodes: [] })
    : scanner.nested(() => readPrefixed(scanner));
  return place(scanner, start, keyword === '!' ? { kind: 'not', body } : { kind: 'time', body, isPortable }, body.end);
}

function readPipeline(scanner: Scanner): Node {
  const nodes = [readCommand(scanner)];
  for (scanner.skipBlanks(); scanner.take(/\|(?!\|)/y); scanner.skipBlanks()) {
    if (scanner.eat('&')) nodes.push(withJoinedOutputs(nodes.pop()!));
    scanner.skipLines();
    nodes.push(readCommand(scanner));
  }
  return join(scanner, nodes, { kind: 'pipeline', nodes });
}

/** `a |& b` is `a 2>&1 | b`. */
function withJoinedOutputs(node: Node): Node {
  const { source, line, start, end } = node;
  const word = toWord([{ kind: 'text', text: '1', isQuoted: false }], { start: end, end });
  const joined: Redirection = { operator: '>&', descriptor: 2, word, start: end, end };
  if ('redirections' in node) return { ...node, redirections: [...node.redirections, joined] };
  return { source, line, start, end, kind: 'redirected', body: node, redirections: [joined] };
}

function readCommand(scanner: Scanner): Node {
  const start = scanner.at;
  const compound = readRedirected(scanner);
  if (compound) return compound;
  if (eatKeyword(scanner, 'function')) {
    scanner.skipBlanks();
    const name = readWord(scanner);
    scanner.take(FUNCTION_PARENTHESES);
    return readFunction(scanner, start, scanner.text.slice(name.start, name.end));
  }
  if (eatKeyword(scanner, 'coproc')) {
    scanner.take(/[ \t]*(?:\w+[ \t]+(?=[{(]))?/y);
    scanner.nested(() => readCommand(scanner));
    return place(scanner, start, { kind: 'refused', keyword: 'coproc' });
  }
  if (!/^(time)?$/.test(peekKeyword(scanner) ?? '')) scanner.unexpected();
  const simple = readSimple(scanner);
  const end = scanner.at;
  const [name] = simple.words;
  const isFunction = name?.start === start && name.end === end && scanner.take(FUNCTION_PARENTHESES);
  return isFunction ? readFunction(scanner, start, scanner.text.slice(start, end)) : place(scanner, start, simple);
}

function readRedirected(scanner: Scanner): Node | undefined {
  const start = scanner.at;
  const command = readCompound(scanner);
  if (!command) return undefined;
  const body = place(scanner, start, command);
  const redirections = readRedirections(scanner);
  return redirections.length > 0 ? place(scanner, start, { kind: 'redirected', body, redirections }) : body;
}

function readFunction(scanner: Scanner, start: number, name: string): Node {
  scanner.skipLines();
  const body = readRedirected(scanner) ?? scanner.unexpected();
  return place(scanner, start, { kind: 'function', name, body });
}
