import { BUILT_IN, SETTERS } from './names.ts';
import { literalOf, type Node, type NodeOf, valueIndexOf } from './tree.ts';
import { childrenOf, nodesIn, partsOf, redirectionsOf, testsIn } from './walk.ts';

// What a part of a template may do, as far as its text tells.

export function writesFile(node: Node): boolean {
  const isFile = (path: string | undefined): boolean => !/^\/dev\/(null|stdout|stderr)$/.test(path ?? '');
  return redirectionsOf(node).some((each) => each.kind === 'write' && isFile(literalOf(each.word)));
}

function isOneOf(names: readonly string[], { words }: NodeOf<'simple'>): boolean {
  return words.length === 0 || names.includes(literalOf(words[0]) ?? '');
}

/** It only sets a variable, the directory or an option. */
export function isSetter(node: Node): boolean {
  return node.kind === 'simple' && isOneOf(SETTERS, node) && (node.words.length > 0 || node.assignments.length > 0);
}

/** It leaves something behind for the commands after it. */
export function changesShell(node: Node): boolean {
  if (node.kind === 'subshell' || node.kind === 'pipeline') return false;
  return isSetter(node) || node.kind === 'for' || childrenOf(node).some(changesShell);
}

/** Says what the value at an index is. */
export interface ValueFacts {
  isCommand(index: number): boolean;
  /** Neither running it nor working it out changes anything. */
  isReadOnly(index: number): boolean;
}

/** It starts no program and writes no file, so a dry run may really run it. */
export function isHarmless(root: Node, { isCommand, isReadOnly }: ValueFacts): boolean {
  return nodesIn(root).every((node) => {
    if (writesFile(node) || partsOf(node).some((part) => part.kind === 'value' && !isReadOnly(part.index)))
      return false;
    if (node.kind !== 'simple') return true;
    const index = valueIndexOf(node.words[0]);
    return index === undefined ? isOneOf(BUILT_IN, node) : isCommand(index);
  });
}

/** It has no `echo` or `pwd`, except within `$( )`. */
export function isSilent(node: Node): boolean {
  const name = nameOf(node);
  return name !== 'echo' && name !== 'pwd' && childrenOf(node).every(isSilent);
}

/** Nothing would remain of it, since what it sets ends with the template. */
export function onlySets(root: Node): boolean {
  const nodes = nodesIn(root).filter(({ kind }) => kind !== 'list' && kind !== 'chain');
  return nodes.every((node) => isSetter(node) && !writesFile(node));
}

/** The `cd` or `export` that a template ends with. Its author expects it to last. A `cd` after another one only goes back. */
export function lostSetter(root: Node): NodeOf<'simple'> | undefined {
  const last = finalCommandOf(root);
  const isCd = (node: Node): boolean => nameOf(node) === 'cd';
  const isLost = nameOf(last) === 'export' || (isCd(last) && nodesIn(root).filter(isCd).length === 1);
  return isLost && last.kind === 'simple' ? last : undefined;
}

/** The command that runs last when all goes well. */
function finalCommandOf(node: Node): Node {
  if (node.kind === 'list') return finalCommandOf(node.nodes.at(-1)!);
  if (node.kind === 'chain') return finalCommandOf(node.nodes[node.operators.lastIndexOf('&&') + 1]!);
  return node.kind === 'group' ? finalCommandOf(node.body) : node;
}

function nameOf(node: Node): string | undefined {
  return node.kind === 'simple' ? literalOf(node.words[0]) : undefined;
}

/** The variables that it leaves changed. An undefined one stands for any other change, such as that of a `cd`. */
export function variablesSetBy(node: Node): (string | undefined)[] {
  if (!changesShell(node)) return [];
  if (node.kind !== 'simple')
    return [...(node.kind === 'for' ? [node.name] : []), ...childrenOf(node).flatMap(variablesSetBy)];
  if (node.words.length === 0) return node.assignments.map(({ name }) => name);
  if (nameOf(node) !== 'export' && nameOf(node) !== 'unset') return [undefined];
  return node.words
    .slice(1)
    .map((word) => /^\w+(?=\+?=)/.exec(literalOf(word.slice(0, 1)) ?? '')?.[0] ?? literalOf(word));
}

/** The variables whose values from outside may count. */
export function variablesReadIn(root: Node): string[] {
  const names = nodesIn(root).flatMap((node) => [
    ...partsOf(node).flatMap((part) => (part.kind === 'variable' && part.name !== '?' ? part.name : [])),
    ...namesWithoutDollar(node),
  ]);
  return [...new Set(names)];
}

/** As in `X+=a`, `export X` and `[[ -v X ]]`. */
function namesWithoutDollar(node: Node): string[] {
  if (node.kind === 'condition')
    return testsIn(node.condition).flatMap(
      (test) => (test.kind === 'unary' && test.operator === '-v' && literalOf(test.operand)) || [],
    );
  if (node.kind !== 'simple') return [];
  const [command = '', ...args] = node.words.map(([first]) => (first?.kind === 'text' ? first.text : ''));
  return [
    ...node.assignments.flatMap(({ name, appends }) => (appends ? name : [])),
    ...(command === 'export' ? args.flatMap((arg) => /^\w+(?=\+=|$)/.exec(arg) ?? []) : []),
    ...(command === 'test' || command === '[' ? args.filter((_, at) => args[at - 1] === '-v') : []),
  ];
}
