import { expandGlob, isPattern, isWindows, messageOf } from '@pipewright/core/internal';
import { valueIndexOf, type Word } from '../tree/tree.ts';
import { expand, expandValue } from './expand.ts';
import { abort, type Frame } from './frame.ts';
import { isActive, type Piece, textOf, toPattern } from './patterns.ts';

/** One argument of a command. */
export interface Field {
  readonly text: string;
  /** An interpolated value is in it, so a built-in must not take it for a flag or an operator. */
  readonly hasValue: boolean;
}

/** Expands words, splits them, and matches them against files. */
export async function expandToFields(words: readonly Word[], frame: Frame): Promise<Field[]> {
  const split: Piece[][] = [];
  for (const word of words) {
    const index = valueIndexOf(word);
    if (index === undefined) splitInto(split, await expand(word, frame));
    else for (const text of await expandValue(index, frame)) split.push([{ text, kind: 'value' }]);
  }
  // Files are matched last, so that a pattern sees what a `$( )` to its right has made.
  const fields: Field[] = [];
  for (const pieces of split) {
    const hasValue = pieces.some(({ kind }) => kind === 'value');
    const mayMatch = pieces.some((piece) => isActive(piece) && /[*?[]/.test(piece.text));
    const paths = mayMatch ? await matchFiles(pieces, frame) : [];
    for (const text of paths.length > 0 ? paths : [textOf(pieces)]) fields.push({ text, hasValue });
  }
  return fields;
}

/** Only what an unquoted expansion gave is split. A word that has no quotes and comes out empty is dropped. */
function splitInto(fields: Piece[][], pieces: readonly Piece[]): void {
  let field: Piece[] = [];
  for (const piece of pieces) {
    if (piece.kind !== 'expanded') {
      field.push(piece);
      continue;
    }
    // Programs on Windows end their lines with CRLF.
    for (const [index, text] of piece.text.split(isWindows ? /(?:[ \t]|\r?\n)+/ : /[ \t\n]+/).entries()) {
      if (index > 0 && field.length > 0) {
        fields.push(field);
        field = [];
      }
      if (text) field.push({ text, kind: 'expanded' });
    }
  }
  if (field.length > 0) fields.push(field);
}

async function matchFiles(pieces: readonly Piece[], frame: Frame): Promise<string[]> {
  const slashed = isWindows ? pieces.map((piece) => ({ ...piece, text: piece.text.replaceAll('\\', '/') })) : pieces;
  const pattern = toPattern(slashed).replace(/^([A-Za-z])\\:/, '$1:');
  if (!isPattern(pattern)) return [];
  const signal = frame.scope.region.createSignal();
  return expandGlob(pattern, { cwd: frame.shell.realDirectory(), hasEscapes: true, signal }).catch((thrown) =>
    abort(`cannot match a pattern: ${messageOf(thrown)}`, frame),
  );
}
