// What the engine asks about a template before it runs it.

import { BUILT_INS, VARIABLE_NAME } from './names.ts';
import { literalOf, type Node, nameOf, valueIndexOf, type Word } from './tree.ts';
import { builderOf, type Values } from './values.ts';
import { nodesIn, partsIn } from './walk.ts';

/** These built-ins print nothing, and change nothing that outlasts the template. */
const SILENT = /^(test|\[|true|false|:|cd|export|unset|set|exit|command)$/;

/** The variables whose values from outside may count: all that it expands, and any word that could be a name. */
export function variablesReadIn(root: Node): string[] {
  const names = partsIn(root).flatMap((part) => (part.kind === 'parameter' ? part.name : []));
  const sums = partsIn(root).flatMap((part) => {
    if (part.kind !== 'parameter') return part.kind === 'sum' ? part.expression : [];
    return [part.subscript, part.operation?.kind === 'slice' && part.operation].filter(
      (each) => typeof each === 'object',
    );
  });
  const bare = nodesIn(root).flatMap((node): object[] => {
    if (node.kind === 'arithmetic' || node.kind === 'condition') return [node];
    if (node.kind === 'count') return [node.first, node.test, node.step];
    if (node.kind !== 'simple') return [];
    for (const { name, appends } of node.assignments) if (appends) names.push(name);
    return /^(export|declare|readonly|let|test|\[)$/.test(nameOf(node) ?? '')
      ? node.words.slice(1).filter((word, at) => isNamed(node, word, at))
      : [];
  });
  for (const part of partsIn([...sums, ...bare.map(namesIn)]))
    if (part.kind === 'text') names.push(...(part.text.match(/[A-Za-z_]\w*(?!\w|=[^=])/g) ?? []));
  return [...new Set(names)].filter((name) => VARIABLE_NAME.test(name));
}

function isNamed(node: Node & { kind: 'simple' }, word: Word, at: number): boolean {
  if (nameOf(node) === 'test' || nameOf(node) === '[') return literalOf(node.words[at]) === '-v';
  return nameOf(node) === 'let' || /^\w+(\+=|$)/.test(node.source.text.slice(word.start, word.end));
}

/** In `[[ ]]`, only the operands of `-v` and of number tests hold names. */
function namesIn(piece: object): object {
  if (!('test' in piece) || !('kind' in piece)) return piece;
  const { test } = piece as Node & { kind: 'condition' };
  if (test.kind === 'unary') return test.operator === '-v' ? test.operand : [];
  if (test.kind === 'binary') return /^-(eq|ne|[lg][te])$/.test(test.operator) ? test : [];
  return (test.kind === 'opposite' ? [test.test] : test.tests).map((each) =>
    namesIn({ kind: 'condition', test: each }),
  );
}

/** The programs that it names, each with its words up to the first that is known only at run time. */
export function programsIn(root: Node, given: Values): string[][] {
  return nodesIn(root).flatMap((node) => {
    if (
      node.kind !== 'simple' ||
      node.words.length === 0 ||
      builderOf(given, node) ||
      BUILT_INS.has(nameOf(node) ?? '')
    )
      return [];
    const words = node.words.flatMap((word) => {
      const value = given.values[valueIndexOf(word) ?? -1];
      return (
        word.plain ?? (typeof value === 'string' || Array.isArray(value) ? (value as string | string[]) : [undefined])
      );
    });
    return [words.slice(0, words.includes(undefined) ? words.indexOf(undefined) : undefined) as string[]];
  });
}

/** It starts no program of its own, writes no file and prints nothing, whichever way it goes. */
export function onlyAsks(root: Node, given: Values): boolean {
  return nodesIn(root).every((node) => {
    const writes =
      'redirections' in node &&
      node.redirections.some(
        ({ operator, word }) => operator.includes('>') && !/^(\/dev\/null|[12])$/.test(word.plain ?? ''),
      );
    if (writes || node.kind !== 'simple') return !writes && node.kind !== 'function' && node.kind !== 'background';
    if (nameOf(node) === 'command') return literalOf(node.words[1]) === '-v';
    return node.words.length === 0 || builderOf(given, node) !== undefined || SILENT.test(nameOf(node) ?? '');
  });
}
