import type { Condition, Node, Part, Redirection, Word } from './tree.ts';

/** The commands directly beneath a node, but not those in its words. */
export function childrenOf(node: Node): readonly Node[] {
  if (node.kind !== 'if') return 'nodes' in node ? node.nodes : 'body' in node ? [node.body] : [];
  return [...node.branches.flatMap(({ test, body }) => [test, body]), ...(node.otherwise ? [node.otherwise] : [])];
}

export function redirectionsOf(node: Node): readonly Redirection[] {
  return 'redirections' in node ? node.redirections : [];
}

/** The parts of a node's own words, with those in the operands of `${X:-…}`. */
export function partsOf(node: Node): Part[] {
  const words = [
    ...(node.kind === 'simple' ? node.assignments.map(({ value }) => value) : []),
    ...('words' in node ? node.words : []),
    ...(node.kind === 'condition' ? wordsIn(node.condition) : []),
    ...redirectionsOf(node).flatMap((redirection) => ('word' in redirection ? [redirection.word] : [])),
  ];
  return words.flatMap(partsIn);
}

export function partsIn(word: Word): Part[] {
  return word.flatMap((part) => (part.kind === 'variable' ? [part, ...partsIn(part.operand)] : [part]));
}

export function testsIn(condition: Condition): (Condition & { kind: 'unary' | 'binary' })[] {
  if (condition.kind === 'unary' || condition.kind === 'binary') return [condition];
  return condition.kind === 'opposite' ? testsIn(condition.condition) : condition.conditions.flatMap(testsIn);
}

function wordsIn(condition: Condition): Word[] {
  return testsIn(condition).flatMap((test) => (test.kind === 'unary' ? [test.operand] : [test.left, test.right]));
}

/** A node and all beneath it, those in `$( )` and `<( )` too. */
export function nodesIn(root: Node): Node[] {
  const nodes = [root];
  for (const node of nodes) {
    for (const child of childrenOf(node)) nodes.push(child);
    for (const part of partsOf(node)) if ('body' in part) nodes.push(part.body);
  }
  return nodes;
}

/** The command whose status is the template's. */
export function lastOf(root: Node): Node | undefined {
  return root.kind === 'list' ? root.nodes.at(-1) : root;
}
