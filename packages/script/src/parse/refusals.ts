import { NETWORK_PATH, REFUSED_BUILT_INS } from '../tree/names.ts';
import { literalOf, type Node, nameOf, type Problem, type Script } from '../tree/tree.ts';
import { nodesIn } from '../tree/walk.ts';

/** All that we do not run, as far as the text shows it. What shows only at run time is refused then. */
export function refusalsIn({ lines }: Script, isFunction: (name: string) => boolean = () => false): Problem[] {
  const nodes = nodesIn(lines);
  const functions = new Set(nodes.flatMap((node) => (node.kind === 'function' ? node.name : [])));
  return nodes.flatMap((node) => {
    const name = nameOf(node) ?? '';
    const what = functions.has(name) || isFunction(name) ? undefined : unsupportedIn(node, name);
    return what ? { source: node.source, position: node.start, message: `${what} is not supported` } : [];
  });
}

function asksForJobControl([, ...args]: readonly string[]): boolean {
  const [first = '', second] = args;
  return /^-[a-zA-Z]*m/.test(first) || (/^-[a-zA-Z]*o$/.test(first) && second === 'monitor');
}

function unsupportedIn(node: Node, name: string): string | undefined {
  if (node.kind === 'refused') return `\`${node.keyword}\``;
  if (REFUSED_BUILT_INS.has(name)) return `the built-in \`${name}\``;
  if (name === 'set' && node.kind === 'simple' && asksForJobControl(node.words.map((word) => literalOf(word) ?? '')))
    return 'job control, which `set -m` turns on,';
  for (const { word, operator } of 'redirections' in node ? node.redirections : []) {
    const [first] = word.parts;
    const lead = literalOf({ parts: (first?.kind === 'double' ? first.parts : word.parts).slice(0, 1) }) ?? '';
    if (!operator.startsWith('<<') && NETWORK_PATH.test(`${lead}/`)) return `a redirection to ${lead.slice(0, 8)}`;
  }
  return undefined;
}
