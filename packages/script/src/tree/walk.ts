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

function wordsIn(condition: Condition): Word[] {
  if (condition.kind === 'unary') return [condition.operand];
  if (condition.kind === 'binary') return [condition.left, condition.right];
  return condition.kind === 'opposite' ? wordsIn(condition.condition) : condition.conditions.flatMap(wordsIn);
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
