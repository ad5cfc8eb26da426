import { messageOf } from '@pipewright/core/internal';
import { Source, VALUE_MARK } from '../tree/source.ts';
import { literalOf, type Node, nameOf, type Problem, type Script, valueIndexOf, type Word } from '../tree/tree.ts';
import { finalCommandOf, nodesIn, partsIn } from '../tree/walk.ts';
import { choicesOf } from './braces.ts';
import { parseScript } from './parse.ts';
import { refusalsIn } from './refusals.ts';
import { ParseError } from './scanner.ts';

const MOST_CHARACTERS = 100_000;
const MOST_WORDS = 100_000;
const RESERVED = /[\0\uFDD0-\uFDD3]/;

const DOES_NOTHING =
  "this does nothing, as `cd` and variables last only to the end of a template. Use cd() and env, from 'pipewright/script'";
const NO_EVAL = '`eval` is not supported in a template, where it could run a value. Use an array, BashFile or Shell';
const LITERAL_TRAP =
  "a trap's action that is not written out is not supported in a template. Put it in single quotes, and use variables in it";

/** What a value may be in its place: only text, also an array, or also a builder. */
export type Slot = 'text' | 'words' | 'command' | 'comment';

export interface Template extends Script {
  /** The text around the values. */
  readonly pieces: readonly string[];
  /** All its lines as one command. */
  readonly root: Node;
  /** One for each value. */
  readonly slots: readonly Slot[];
}

/** Throws a SyntaxError with a line and a column for all that is not valid bash, or that a template may not do. */
export function parseTemplate(pieces: readonly string[]): Template {
  const joined = (mark: (index: number) => string): string =>
    pieces.map((piece, index) => (index > 0 ? mark(index - 1) : '') + piece).join('');
  const source = new Source(
    joined((index) => `\uFDD0${index}\uFDD1`),
    { name: undefined, hasValues: true },
  );
  try {
    if (source.text.length > MOST_CHARACTERS)
      refuse(
        source,
        MOST_CHARACTERS,
        `a template may have at most ${MOST_CHARACTERS} characters. Interpolate long text`,
      );
    const reserved = joined((index) => `_${index}_`).search(RESERVED);
    if (reserved >= 0) refuse(source, reserved, 'NUL, and U+FDD0 to U+FDD3, cannot stand in the text');
    return { ...check(parseScript(source)), pieces };
  } catch (thrown) {
    if (!(thrown instanceof ParseError)) throw thrown;
    throw new SyntaxError(thrown.problem.source.pointAt(thrown.problem.position, thrown.message));
  }
}

function refuse(source: Source, position: number, message: string): never {
  throw new ParseError({ source, position, message }, true);
}

function check(script: Script): Omit<Template, 'pieces'> {
  const { source, lines } = script;
  const problem: Problem | undefined = script.error ?? refusalsIn(script)[0];
  if (problem) throw new ParseError(problem, true);
  const [first, last] = [lines[0]?.node, lines.at(-1)?.node];
  if (!first || !last) refuse(source, 0, 'the template has no command');
  const root: Node =
    first === last ? first : { ...first, end: last.end, kind: 'list', nodes: lines.map(({ node }) => node) };
  const nodes = nodesIn(root);
  for (const part of partsIn(root)) if (part.kind === 'mistake') refuse(source, part.start, part.message);
  for (const node of nodes) checkCommand(node);
  checkExtendedPatterns(script, nodes);
  checkArguments(root, nodes);
  checkBraces(nodes);
  checkEffect(root, nodes);
  return { ...script, root, slots: slotsOf(root, nodes) };
}

/** A template never makes code at run time, so that no value can become code. */
function checkCommand(node: Node): void {
  if (node.kind !== 'simple') return;
  const name = nameOf(node);
  const args = node.words.slice(1);
  if (name === 'eval') refuse(node.source, node.start, NO_EVAL);
  const action = args[literalOf(args[0]) === '--' ? 1 : 0];
  if (name === 'trap' && action && literalOf(action) === undefined) refuse(node.source, action.start, LITERAL_TRAP);
  if (/^(export|unset|declare|typeset|local|readonly)$/.test(name ?? '') && args.some(namesByValue))
    refuse(node.source, node.start, "the variable's name must be written out here");
}

/** A value stands before the word's first `=` or `[`. */
function namesByValue({ parts }: Word): boolean {
  const flat = parts.flatMap((part) => (part.kind === 'double' ? part.parts : part));
  const end = flat.findIndex((part) => part.kind === 'text' && /[=[]/.test(part.text));
  return partsIn({ parts: end < 0 ? flat : flat.slice(0, end) }).some(({ kind }) => kind === 'value');
}

function checkExtendedPatterns({ source, lines }: Script, nodes: readonly Node[]): void {
  const line = lines.find(({ extendedAt }) => extendedAt !== undefined);
  if (line && !nodes.some((node) => node.start < line.node.start && /^(shopt|source|\.)$/.test(nameOf(node) ?? '')))
    refuse(
      source,
      line.extendedAt!,
      'this is not valid bash: such a pattern needs shopt -s extglob on an earlier line',
    );
}

/** A pasted `$1` would be empty, or an error only once the lines before it have run. */
function checkArguments(root: Node, nodes: readonly Node[]): void {
  const setsArguments = (node: Node): boolean =>
    node.kind === 'simple' &&
    nameOf(node) === 'set' &&
    !/^(set|[-+]\w+|pipefail|errexit|nounset|xtrace| )+$/.test(node.source.oneLine(node));
  if (nodes.some(setsArguments)) return;
  const inFunctions = new Set(partsIn(nodes.filter(({ kind }) => kind === 'function')));
  for (const part of partsIn(root))
    if (part.kind === 'parameter' && /^([1-9]\d*|[@*#])$/.test(part.name) && !inFunctions.has(part))
      refuse(
        root.source,
        part.start,
        `a template has no arguments, so no $${part.name}. Interpolate from process.argv`,
      );
}

function wordsOf(node: Node): readonly Word[] {
  if (node.kind === 'for') return node.words ?? [];
  if (node.kind !== 'simple') return [];
  const elements = [...node.assignments, ...node.words].flatMap((each) => each.elements ?? []);
  return [...node.words, ...elements.flatMap(({ subscript, value }) => (subscript ? [] : value))];
}

function checkBraces(nodes: readonly Node[]): void {
  let count = 0;
  for (const node of nodes) {
    for (const word of wordsOf(node).filter(({ hasBraces }) => hasBraces)) {
      try {
        count += choicesOf(word, MOST_WORDS).length * Math.ceil((word.end - word.start) / 100);
      } catch (thrown) {
        refuse(
          node.source,
          word.start,
          `braces may make at most ${MOST_WORDS} words in a template: ${messageOf(thrown)}`,
        );
      }
      if (count > MOST_WORDS)
        refuse(node.source, word.start, `braces may make at most ${MOST_WORDS} words in a template`);
    }
  }
}

/** Its author expects a final `cd` or `export` to last. A `cd` after another one only goes back. */
function checkEffect(root: Node, nodes: readonly Node[]): void {
  const onlySets = (node: Node): boolean =>
    node.kind === 'list' ||
    node.kind === 'chain' ||
    (node.kind === 'simple' &&
      node.redirections.length === 0 &&
      (node.words.length === 0 || /^(cd|export|unset|set)$/.test(nameOf(node) ?? '')));
  const last = finalCommandOf(root);
  const sets =
    last.kind === 'simple' && nameOf(last) === 'export' && literalOf(last.words[1]) !== '-p' && last.words.length > 1;
  const moves = nameOf(last) === 'cd' && nodes.filter((node) => nameOf(node) === 'cd').length === 1;
  if (nodes.every(onlySets)) refuse(root.source, root.start, DOES_NOTHING);
  if (sets || moves) refuse(last.source, last.start, DOES_NOTHING);
}

function slotsOf(root: Node, nodes: readonly Node[]): Slot[] {
  const { source } = root;
  const marks = [...source.text.matchAll(VALUE_MARK)];
  const slots: Slot[] = marks.map(() => 'comment');
  for (const part of partsIn(root)) if (part.kind === 'value') slots[part.index] = 'text';
  for (const node of nodes) {
    if (/^(test|\[)$/.test(nameOf(node) ?? '')) continue;
    const isAlone = node.kind === 'simple' && node.words.length === 1 && node.assignments.length === 0;
    for (const index of wordsOf(node).map(valueIndexOf))
      if (index !== undefined) slots[index] = isAlone ? 'command' : 'words';
  }
  for (const [index, { index: position }] of marks.entries()) {
    const before = source.text.slice(source.text.lastIndexOf('\n', position) + 1, position);
    if (slots[index] === 'comment' && !/(^|[\s;&|()])#/.test(before))
      refuse(source, position, 'a value cannot stand here');
  }
  return slots;
}
