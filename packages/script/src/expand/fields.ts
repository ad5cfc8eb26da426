import { messageOf } from '@pipewright/core/internal';
import { choicesOf } from '../parse/braces.ts';
import type { Fields, Item } from '../state/interpreter.ts';
import { Mistake, Refusal } from '../state/jumps.ts';
import type { Shell } from '../state/shell.ts';
import type { Steps } from '../state/steps.ts';
import { UNKNOWN } from '../state/unknown.ts';
import { type Element, valueIndexOf, type Word } from '../tree/tree.ts';
import { expandValue } from './interpolated.ts';
import { hasWildcards, matchPaths } from './paths.ts';
import { isActive, type Piece, patternOf } from './pieces.ts';
import { splitInto } from './split.ts';
import { isAssociative } from './variables.ts';
import { expandArithmetic, expandInto, expandToText, joined } from './words.ts';

const MOST_CHOICES = 2_000_000;

/** Expands words, splits them, and matches them against files. */
export function* expandToFields(shell: Shell, words: readonly Word[]): Steps<Fields> {
  const fields: Fields = { texts: [], origins: [] };
  let patterns: Map<number, string> | undefined;
  for (const written of words) {
    for (const word of written.hasBraces && shell.options.braceexpand ? choicesIn(written) : [written]) {
      if (word.plain !== undefined) addField(fields, word.plain, 'literal');
      else if (word.isAssignment) {
        if (word.elements)
          fields.arrays = (fields.arrays ?? new Map()).set(
            fields.texts.length,
            yield* expandItems(shell, word.elements, isKeyed(shell, fields, word)),
          );
        addField(fields, yield* expandToText(shell, word), 'expanded');
      } else if (valueIndexOf(word) !== undefined) {
        for (const text of yield* expandValue(shell, valueIndexOf(word)!)) addField(fields, text, 'value');
      } else {
        const [pieces, split]: [Piece[], Piece[][]] = [[], []];
        yield* expandInto(shell, word, false, pieces);
        splitInto(shell, pieces, split);
        for (const field of split) {
          if (!shell.options.noglob && field.some(mayMatch))
            patterns = (patterns ?? new Map()).set(fields.texts.length, patternOf(field));
          const origin = field.some(({ kind }) => kind === 'value')
            ? 'value'
            : word.parts.every(({ kind }) => kind === 'text')
              ? 'literal'
              : 'expanded';
          addField(fields, joined(field), origin);
        }
      }
    }
  }
  // Files are matched last, so that a pattern sees what a `$( )` to its right has made.
  return patterns ? yield* withPaths(shell, fields, patterns) : fields;
}

function mayMatch(piece: Piece): boolean {
  return isActive(piece) && /[*?[(]/.test(piece.text);
}

function addField({ texts, origins }: Fields, text: string, origin: Fields['origins'][0]): void {
  texts.push(text);
  origins.push(origin);
}

function choicesIn(word: Word): readonly Word[] {
  try {
    return choicesOf(word, MOST_CHOICES);
  } catch (thrown) {
    throw new Refusal('this word', `It is too large: ${messageOf(thrown)}`);
  }
}

function* withPaths(shell: Shell, given: Fields, patterns: ReadonlyMap<number, string>): Steps<Fields> {
  const fields: Fields = { texts: [], origins: [], arrays: given.arrays && new Map() };
  for (const [index, text] of given.texts.entries()) {
    const pattern = patterns.get(index);
    const origin = given.origins[index]!;
    const items = given.arrays?.get(index);
    if (items) fields.arrays!.set(fields.texts.length, items);
    if (pattern === undefined || !hasWildcards(shell, pattern) || shell.isUnknown(text)) {
      addField(fields, text, origin);
      continue;
    }
    let paths = yield* matchPaths(shell, pattern);
    if (shell.dry && mayMatchOthers(shell, paths)) paths = [UNKNOWN];
    if (paths.length === 0 && shell.options.failglob) throw new Mistake(`no match: ${text}`);
    if (paths.length === 0 && !shell.options.nullglob) addField(fields, text, origin);
    for (const path of paths) addField(fields, path, origin === 'value' ? origin : 'expanded');
  }
  return fields;
}

/** A command that a dry run has skipped may be the one that makes the files, or removes them. */
function mayMatchOthers({ dry, directory }: Shell, paths: readonly string[]): boolean {
  return paths.length === 0 ? dry!.hasSkipped : paths.some((path) => dry!.files.wasRemoved(directory.find(), path));
}

/** Whether the `name=( … )` of a declaration is for an associative array. */
function isKeyed(shell: Shell, { texts }: Fields, { parts: [first] }: Word): boolean {
  const name = first?.kind === 'text' ? /^\w+/.exec(first.text)![0] : '';
  return texts.some((text) => /^-\w*A/.test(text)) || isAssociative(shell, name);
}

/** The items of `name=( … )`. Those of an associative array are not split. */
export function* expandItems(shell: Shell, elements: readonly Element[], hasKeys: boolean): Steps<Item[]> {
  const items: Item[] = [];
  for (const { subscript, appends, value } of elements) {
    if (subscript || hasKeys) {
      const key = subscript && (yield* (hasKeys ? expandToText : expandArithmetic)(shell, subscript));
      items.push({ subscript: key, appends, text: yield* expandToText(shell, value) });
    } else for (const text of (yield* expandToFields(shell, [value])).texts) items.push({ appends, text });
  }
  return items;
}
