import { parse } from 'unbash';
import { lostSetter, onlySets, variablesReadIn } from '../tree/effects.ts';
import type { Template } from '../tree/tree.ts';
import { CommandReader } from './commands.ts';
import { Source, VALUE_MARK } from './source.ts';

const DOES_NOTHING =
  "this does nothing, as `cd` and variables last only to the end of a template. Use cd() and env, from 'pipewright/script'";

/** Throws a SyntaxError with a line and a column for all that is not valid bash, or not within the subset. */
export function parseTemplate(pieces: readonly string[]): Template {
  const source = new Source(pieces);
  const root = new CommandReader(source).script(parse(source.text));
  for (const { 1: index, index: position } of source.text.matchAll(VALUE_MARK)) {
    if (source.slots[Number(index)] !== 'comment') continue;
    const line = source.text.slice(source.text.lastIndexOf('\n', position) + 1, position);
    if (!line.includes('#')) source.refuse(position, 'a value cannot stand here');
  }
  if (root.kind === 'list' && root.nodes.length === 0) source.refuse(0, 'the template has no command');
  if (onlySets(root)) source.refuse(source.text.search(/\S/), DOES_NOTHING);
  const lost = lostSetter(root);
  if (lost) source.refuse(lost.position, DOES_NOTHING);
  return { source: pieces, root, variables: variablesReadIn(root), slots: source.slots, lines: source.lines() };
}
