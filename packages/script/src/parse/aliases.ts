import { type Edit, Source } from '../tree/source.ts';
import type { Node, Word } from '../tree/tree.ts';
import { nodesIn, redirectionsIn } from '../tree/walk.ts';
import { parseScript } from './parse.ts';

type Aliases = ReadonlyMap<string, string>;

/** A line's text with its aliases replaced, to be parsed anew. Undefined if it uses none. */
export function withAliases(line: Node, aliases: Aliases): string | undefined {
  const edits = editsIn([line], aliases);
  const documents = redirectionsIn(line);
  const end = Math.max(line.end, ...documents.map(({ document }) => document?.end ?? 0));
  return edits.length > 0 ? line.source.edited({ start: line.start, end }, edits) : undefined;
}

/** An alias whose text ends in a blank makes the next word one too. */
function editsIn(lines: readonly Node[], aliases: Aliases): Edit[] {
  const edits: Edit[] = [];
  for (const node of nodesIn(lines)) {
    const words: readonly Word[] = node.kind === 'simple' && node.source === lines[0]!.source ? node.words : [];
    for (const { start, end } of words) {
      const text = textOf(node.source.text.slice(start, end), aliases);
      if (text !== undefined) edits.push({ start, end, text });
      if (!/[ \t]$/.test(text ?? '')) break;
    }
  }
  return edits;
}

/** An alias may use others, but does not see itself. */
function textOf(name: string, aliases: Aliases): string | undefined {
  const text = aliases.get(name);
  if (text === undefined) return undefined;
  const others = new Map([...aliases].filter(([each]) => each !== name));
  const { source, lines } = parseScript(new Source(text, { name }));
  return source.edited(
    { start: 0, end: text.length },
    editsIn(
      lines.map(({ node }) => node),
      others,
    ),
  );
}
