// bash evaluates text in arithmetic and in the subscripts of names, and runs a `$( )` that it finds there. Our interpreter
// checks that as it goes. For bash, the checks are written into the script, or the template is refused.

import { NUMBER_TEST } from '../tree/names.ts';
import type { Edit } from '../tree/source.ts';
import {
  literalOf,
  type Node,
  type NodeOf,
  nameOf,
  type Part,
  type Test,
  valueIndexOf,
  type Word,
} from '../tree/tree.ts';
import { builderAt, textsAt, type Values } from '../tree/values.ts';
import { nodesIn, partsIn } from '../tree/walk.ts';

const PATTERN = '^[[:space:]]*([-+]?([0-9]+|0[xX][0-9a-fA-F]+))?[[:space:]]*$';
/** Each gives what makes the expression a syntax error, if a text or a variable is no integer. */
const INTEGER = `integer() { [[ $1 =~ ${PATTERN} ]] && printf %s "$1" || printf %s '\\('; }`;
const INTEGERS = `integers() { set +u; for sh_name; do sh_name=$sh_name[@]; for sh_item in "\${!sh_name}"; do [[ $sh_item =~ ${PATTERN} ]] || printf %s '\\('; done; done; }`;

const OPERATOR = /^([!()<>]|[!=]?=|-[a-zA-Z]{1,2})$/;

function refuse(what: string, advice = 'Run it here, or leave that part out'): never {
  throw new TypeError(`sh: ${what}. ${advice}`);
}

/** The edits that keep values text when bash runs the template. Throws where none can. */
export function guardValues(root: Node, given: Values, prelude: Set<string>): Edit[] {
  const nodes = nodesIn(root);
  const keyed = new Set(nodes.flatMap(keyedArraysIn));
  const texts = given.values.flatMap((_, index) => (builderAt(given, index) ? [] : textsAt(given, index)));
  const arrays = new Set(nodes.flatMap(arraysIn));
  const edits: Edit[] = [];
  for (const node of nodes) {
    if (node.kind === 'simple') checkCommand(node, given, arrays);
    checkExpansions(node, texts);
    const expressions = expressionsIn(node, keyed);
    if (node.source !== root.source && expressions.length > 0)
      refuse('bash could run a value in arithmetic between backticks', 'Write $( )');
    for (const { word, needsQuotes } of expressions) edits.push(...guardExpression(word, needsQuotes, keyed, prelude));
  }
  return edits;
}

function keyedArraysIn(node: Node): string[] {
  if (node.kind !== 'simple' || !node.words.some((word) => /^-\w*A/.test(literalOf(word) ?? ''))) return [];
  return node.words.map((word) => leadingName(node, word));
}

/** The words of a node itself that bash reads as expressions. */
function expressionsIn(node: Node, keyed: ReadonlySet<string>): { word: Word; needsQuotes: boolean }[] {
  const inner = new Set(partsIn(nodesIn(node).slice(1)));
  const words: (Word | undefined)[] = [];
  if (node.kind === 'arithmetic') words.push(node.expression);
  if (node.kind === 'count') words.push(node.first, node.test, node.step);
  for (const part of partsIn(node).filter((each) => !inner.has(each))) {
    if (part.kind === 'sum') words.push(part.expression);
    if (part.kind !== 'parameter') continue;
    if (part.form === 'indirect' || (part.operation?.kind === 'transform' && part.operation.operator === 'P'))
      refuse('bash could run a value in ${!name} or ${name@P}');
    if (typeof part.subscript === 'object' && !keyed.has(part.name)) words.push(part.subscript);
    if (part.operation?.kind === 'slice') words.push(part.operation.offset, part.operation.length);
  }
  if (node.kind === 'simple') {
    const declared = node.words.map((word) => ({
      name: leadingName(node, word),
      elements: word.elements,
      subscript: undefined,
    }));
    for (const { name, subscript, elements = [] } of [...node.assignments, ...declared])
      if (!keyed.has(name)) words.push(subscript, ...elements.map((element) => element.subscript));
  }
  const operands = node.kind === 'condition' ? operandsIn(node.test) : [];
  return [
    ...words.flatMap((word) => (word ? { word, needsQuotes: false } : [])),
    ...operands.map((word) => ({ word, needsQuotes: true })),
  ];
}

function operandsIn(test: Test): Word[] {
  if (test.kind === 'unary' && test.operator === '-v' && !isPlain(literalOf(test.operand)))
    refuse('bash could run a value after -v');
  if (test.kind === 'binary') return NUMBER_TEST.test(test.operator) ? [test.left, test.right] : [];
  return test.kind === 'unary' ? [] : (test.kind === 'opposite' ? [test.test] : test.tests).flatMap(operandsIn);
}

function guardExpression(word: Word, needsQuotes: boolean, keyed: ReadonlySet<string>, prelude: Set<string>): Edit[] {
  const parts = word.parts.flatMap((part) => (part.kind === 'double' ? part.parts : part));
  const text = parts.map((part) => (part.kind === 'text' ? part.text : '0')).join('');
  // What is only assigned is not read.
  const names = [...new Set(text.match(/(?<![\w#])[A-Za-z_]\w*(?!\w|\s*=[^=])/g))];
  if (names.some((name) => keyed.has(name)) || /[$`]/.test(text)) refuse('bash could run a value in this arithmetic');
  const edits: Edit[] = [];
  const insert = (at: number, inserted: string): unknown => edits.push({ start: at, end: at, text: inserted });
  const q = needsQuotes ? '"' : '';
  if (names.length > 0) {
    prelude.add(INTEGERS);
    insert(word.start, `${q}$(integers ${names.join(' ')})${q}`);
  }
  for (const part of parts) {
    if (!('end' in part) || isCount(part)) continue;
    if (part.kind === 'value' && part.quoting !== 'none' && part.quoting !== 'double')
      refuse('bash could run a value in this arithmetic');
    const isQuotedAlready = part.kind === 'value' && part.quoting === 'none';
    prelude.add(INTEGER);
    insert(part.start, `$(integer ${isQuotedAlready ? '' : '"'}`);
    insert(part.end, `${isQuotedAlready ? '' : '"'})`);
  }
  return edits;
}

function isCount(part: Part): boolean {
  return (
    part.kind === 'sum' ||
    (part.kind === 'parameter' && (part.form === 'length' || (/^[?#$]$/.test(part.name) && !part.operation)))
  );
}

/** A name that is written out, with no subscript but a number. */
function isPlain(text: string | undefined): boolean {
  return text !== undefined && !/\[(?!\d+\])/.test(text);
}

/** Where an expansion decides what a command does, no value may look like code. */
function checkExpansions(node: Node, values: readonly unknown[]): void {
  for (const { operator, word } of 'redirections' in node ? node.redirections : [])
    if (
      operator === '>&' &&
      literalOf(word) === undefined &&
      values.some((text) => typeof text !== 'string' || /[$`]/.test(text))
    )
      refuse('bash could run a value after >&', 'Write &> for a file');
  if (node.kind !== 'simple') return;
  const isExpanded = (word: Word | undefined): boolean =>
    partsIn(word ?? []).some(({ kind }) => kind === 'parameter' || kind === 'output');
  const [first, ...args] = node.words;
  const mayBeEval = values.includes('eval') || /\beval\b/.test(node.source.text);
  const isSplit = (word: Word): boolean =>
    word.parts.some(({ kind }) => kind === 'parameter' || kind === 'output') || /[@]/.test(node.source.oneLine(word));
  const hasSubscript = values.some((text) => typeof text === 'string' && /\[.*[$`]/s.test(text));
  const name = hasSubscript ? literalOf(first) : undefined;
  const isOpen =
    name === 'printf'
      ? isExpanded(args[0]) && !/^["']?[^-$"'`]/.test(node.source.oneLine(args[0]!))
      : name === 'test' || name === '['
        ? args.some(
            (word, at) => isSplit(word) || (isExpanded(word) && args[at + 1] && literalOf(args[at + 1]) === undefined),
          )
        : mayBeEval && isExpanded(first);
  if (isOpen) refuse('bash could run a value, as an expansion chooses what this command does');
}

/** The names that the template uses as arrays. bash parses what `declare` assigns to one of those once more. */
function arraysIn(node: Node): string[] {
  if (node.kind !== 'simple') return [];
  const hasFlag =
    node.words.some((word) => /^-\w*[aA]/.test(literalOf(word) ?? '')) ||
    /^(mapfile|readarray)$/.test(nameOf(node) ?? '');
  const declared = node.words.filter((word) => hasFlag || word.elements).map((word) => leadingName(node, word));
  return [
    ...declared,
    ...node.assignments.flatMap(({ name, subscript, elements }) => (subscript || elements ? name : [])),
  ];
}

function leadingName({ source }: Node, { start, end }: Word): string {
  return /^\w*/.exec(source.text.slice(start, end))![0];
}

/** Where a built-in takes a variable's name or code, that must be written out. */
function checkCommand(node: NodeOf<'simple'>, given: Values, arrays: ReadonlySet<string>): void {
  const textOf = (word: Word): string | undefined => {
    const index = valueIndexOf(word);
    const [text] = index === undefined || builderAt(given, index) ? [literalOf(word)] : textsAt(given, index);
    return typeof text === 'string' ? text : undefined;
  };
  const [first, ...args] = node.words.slice(
    node.words.findIndex((word) => !/^(command|builtin|--?p?)$/.test(textOf(word) ?? '')),
  );
  const name = (first && textOf(first)) ?? '';
  const texts = args.map(literalOf);
  const isAssigned = (word: Word): boolean =>
    word.isAssignment === true &&
    /^\w+\+?=/.test(node.source.text.slice(word.start)) &&
    (word.elements !== undefined || !arrays.has(leadingName(node, word)));
  const isSafe: Record<string, () => boolean> = {
    let: () => false,
    eval: () => false,
    alias: () => false,
    compgen: () => /^-[veAG]$/.test(texts[0] ?? '') && texts.slice(2).every(isPlain),
    mapfile: () =>
      texts.every(
        (text, at) => (isPlain(text) && !text!.startsWith('-C')) || /^-\w*[dnOsu]$/.test(texts[at - 1] ?? ''),
      ),
    wait: () => !texts.some((text, at) => /^-\w*p/.test(text ?? '') && !isPlain(texts[at + 1])),
    source: () => !/^(["']?\/(dev|proc)\/|<\()/.test(node.source.text.slice(args[0]?.start)),
    trap: () => texts[texts[0] === '--' ? 1 : 0] !== undefined || texts.length === 0,
    read: () => texts.every((text, at) => isPlain(text) || /^-\w*[dinNptu]$/.test(texts[at - 1] ?? '')),
    unset: () => texts.every(isPlain),
    printf: () => !texts[0]?.startsWith('-v') || texts.slice(0, 2).every(isPlain),
    test: () => texts.every((text, at) => isPlain(text) || texts[at - 1] !== '-v'),
    declare: () =>
      !texts.some((text) => /^-\w*[in]/.test(text ?? '') && name !== 'export') &&
      args.every((word, at) => isPlain(texts[at]) || isAssigned(word)),
  };
  const kind = /^(typeset|local|readonly|export)$/.test(name)
    ? 'declare'
    : ({ '[': 'test', '.': 'source', readarray: 'mapfile' }[name] ?? name);
  if (Object.hasOwn(isSafe, kind) && !isSafe[kind]!()) refuse(`bash could run a value in this \`${name}\``);
  if ([...node.assignments.map((each) => each.name), ...args.map((word) => leadingName(node, word))].includes('PS4'))
    refuse('bash could run a value in PS4');
  if (kind === 'test') checkTest(node, given);
}

/** bash's own `test` tells operators from values by their places, which is certain only in its shortest forms. */
function checkTest(node: NodeOf<'simple'>, given: Values): void {
  const all = node.words.slice(1, nameOf(node) === '[' ? -1 : undefined);
  const args = literalOf(all[0]) === '!' ? all.slice(1) : all;
  if (args.length < 2 || (args.length <= 3 && literalOf(args.at(-2)) !== undefined)) return;
  const mayBeOperator = (part: Part): boolean =>
    part.kind === 'value' && textsAt(given, part.index).some((text) => typeof text !== 'string' || OPERATOR.test(text));
  if (partsIn(args).some(mayBeOperator))
    refuse(
      'in this test, bash could take a value for an operator',
      'Write [[ … ]], or join short tests with && and ||',
    );
}
