// Commands as they are written, for messages and dry runs.

import { type Plan, printable, quote } from '@pipewright/core/internal';
import { showText, toRoughShell } from '@pipewright/core/sh';
import { type Edit, writtenPlace } from '../tree/source.ts';
import type { Node, Part, PartOf, Place } from '../tree/tree.ts';
import { builderAt, textsAt, type Values } from '../tree/values.ts';
import { partsOwnedBy, redirectionsIn } from '../tree/walk.ts';

type Hide = (text: string) => string;

/** What an expansion gave in a dry run, or null if that is not known. */
type Knowledge = ReadonlyMap<Part, { readonly texts: readonly string[]; readonly isQuoted: boolean } | null>;

const LONGEST_FOLDED = 160;

/** One line, with no value of a variable and no interpolated one. */
export function showAsWritten(given: Place, hide: Hide): string {
  const place = writtenPlace(given);
  return printable(hide(place.source.oneLine(place)));
}

/** One line, with the interpolated values. */
export function showWithValues(node: Node, given: Values, hide: Hide, showMember: (member: Plan) => string): string {
  return printable(hide(node.source.oneLine(node, editsFor(node, given, new Map(), hide, showMember))));
}

/** For a dry run, with all that is known filled in. A NUL stands before each here-document that follows the line. */
export function showPlanned(node: Node, given: Values | undefined, known: Knowledge, hide: Hide): string {
  const { source } = node;
  const edits = editsFor(node, given, known, hide, (member) => toRoughShell(member, hide));
  // A template's lines stand among those of other builders, which have a blank after `>`.
  for (const { operator, word } of source.hasValues ? redirectionsIn(node) : [])
    if (/[<>|]/.test(source.text[word.start - 1]!) && operator !== '<<' && word.end > word.start)
      edits.push({ start: word.start, end: word.start, text: ' ' });
  const documents = redirectionsIn(node).filter(({ document }) => document);
  const lines = (text: string): string =>
    hide(text)
      .replaceAll('\uFDD2', '…')
      .split('\n')
      .map((line) => line.split('\t').map(printable).join('\t'))
      .join('\n');
  const folded = source.oneLine(node, edits);
  const isFolded =
    !documents.some(({ word }) => word.start < node.end) && (folded.length <= LONGEST_FOLDED || node.kind === 'simple');
  const indent = /[ \t]*$/.exec(source.text.slice(source.text.lastIndexOf('\n', node.start) + 1, node.start))![0];
  const text = isFolded
    ? folded
    : source.edited(node, edits).replaceAll(`\n${documents.length > 0 ? '' : indent}`, '\n');
  const late = documents
    .filter(({ word }) => word.start >= node.end)
    .map(({ word, document }) => source.edited({ start: word.start, end: document!.end }, edits).trimEnd());
  return [text, ...late].map(lines).join('\0');
}

function editsFor(
  node: Node,
  given: Values | undefined,
  known: Knowledge,
  hide: Hide,
  showMember: (member: Plan) => string,
): Edit[] {
  const valueText = ({ index, quoting }: PartOf<'value'>): string => {
    const builder = builderAt(given!, index);
    if (builder) return showMember(builder);
    const texts = textsAt(given!, index);
    const [text] = texts;
    if (quoting === 'none') return texts.map((each) => showText(each, hide, showMember)).join(' ');
    if (typeof text !== 'string')
      return quoting === 'double'
        ? showText(text!, hide, showMember).replace(/^"(.*)"$/s, '$1')
        : `'${showText(text!, hide, showMember)}'`;
    if (quoting === 'double') return inDoubleQuotes(hide(text));
    return quoting === 'single'
      ? hide(text).replaceAll("'", "'\\''")
      : quoting === 'ansi'
        ? hide(text).replace(/['\\]/g, '\\$&')
        : hide(text);
  };
  return partsOwnedBy(node).flatMap((part): Edit[] => {
    if (!('end' in part)) return [];
    const { start, end } = part;
    if (part.kind === 'value') return [{ start, end, text: valueText(part) }];
    const found = known.get(part);
    // Quotes with nothing to work out stay as they are written.
    if (!found || (part.kind === 'double' && part.parts.every(({ kind }) => kind === 'text'))) return [];
    const texts = found.texts.map(hide);
    if (part.kind === 'double' && !found.isQuoted) return [{ start, end, text: texts.map(alwaysInQuotes).join(' ') }];
    if (found.isQuoted) return [{ start, end, text: texts.map(inDoubleQuotes).join('" "') }];
    return [
      { start, end, text: texts.map((text) => (/[^\w \t@%+=:,./*?-]/.test(text) ? quote(text) : text)).join(' ') },
    ];
  });
}

function alwaysInQuotes(text: string): string {
  return quote(text) === text ? `'${text}'` : quote(text);
}

function inDoubleQuotes(text: string): string {
  return text.replace(/[$`"\\]/g, '\\$&');
}
