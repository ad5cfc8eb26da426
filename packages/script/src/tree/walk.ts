import type { Node, Part, Redirection, Word } from './tree.ts';

/** Visits all that a piece of the tree holds, parents first. It goes by shape, so a new node needs no code here. */
function visit(piece: object, see: (piece: object) => void): void {
  see(piece);
  for (const key in piece) {
    const inner: unknown = piece[key as keyof typeof piece];
    if (typeof inner === 'object' && inner !== null && key !== 'source') visit(inner, see);
  }
}

/** Every command in a piece of the tree, with those in its words. */
export function nodesIn(root: object): Node[] {
  const nodes: Node[] = [];
  visit(root, (piece) => 'source' in piece && nodes.push(piece as Node));
  return nodes;
}

/** Every part of every word in a piece of the tree. */
export function partsIn(root: object): Part[] {
  const parts: Part[] = [];
  visit(root, (piece) => {
    if ('parts' in piece) for (const part of (piece as Word).parts) parts.push(part);
  });
  return parts;
}

/** The command that runs last when all goes well. */
export function finalCommandOf(node: Node): Node {
  if (node.kind === 'list' && node.nodes.length > 0) return finalCommandOf(node.nodes.at(-1)!);
  if (node.kind === 'chain') return finalCommandOf(node.nodes[node.operators.lastIndexOf('&&') + 1]!);
  return node.kind === 'group' ? finalCommandOf(node.body) : node;
}

/** The parts that stand in a node's own source. Those between backticks have another. */
export function partsOwnedBy(root: Node): Part[] {
  const others = new Set(partsIn(nodesIn(root).filter(({ source }) => source !== root.source)));
  return partsIn(root).filter((part) => !others.has(part));
}

/** The redirections that stand in a node's own source. */
export function redirectionsIn(root: Node): Redirection[] {
  return nodesIn(root).flatMap((node) =>
    'redirections' in node && node.source === root.source ? node.redirections : [],
  );
}
