import { Mistake } from '../state/jumps.ts';
import { complain } from '../state/output.ts';
import type { Shell } from '../state/shell.ts';
import type { Steps } from '../state/steps.ts';
import { asCharacters } from '../text/bytes.ts';
import { singleQuoted } from '../text/quoting.ts';
import type { Part, Word } from '../tree/tree.ts';
import { INTEGER, notAnInteger } from './arithmetic.ts';
import { expandValue } from './interpolated.ts';
import { expandParameter } from './parameters.ts';
import { type Piece, textOf } from './pieces.ts';
import { expandTilde } from './tilde.ts';
import { calculateText } from './variables.ts';

/** Works out each part, from left to right. Gives true if one was a "$@" with no items. */
export function* expandInto(
  shell: Shell,
  { parts }: Pick<Word, 'parts'>,
  isQuoted: boolean,
  pieces: Piece[],
): Steps<boolean> {
  let hasEmptyList = false;
  const kind = isQuoted ? 'quoted' : 'expanded';
  for (const part of parts) {
    const start = pieces.length;
    const linesBefore = shell.dry?.lineCount;
    switch (part.kind) {
      case 'text':
        pieces.push({ text: part.text, kind: part.isQuoted || isQuoted ? 'quoted' : 'literal' });
        continue;
      case 'parameter':
        if (yield* expandParameter(shell, part, isQuoted, pieces, expandInto)) hasEmptyList = true;
        break;
      case 'double':
        if (!(yield* expandInto(shell, part, true, pieces))) pieces.push({ text: '', kind: 'quoted' });
        else if (pieces.slice(start).every((piece) => piece.text === '' && piece.kind === 'quoted'))
          pieces.length = start;
        break;
      case 'sum':
        pieces.push({ text: calculateText(shell, yield* expandArithmetic(shell, part.expression)), kind });
        break;
      case 'output':
        pieces.push({ text: yield* shell.run.interpreter.outputOf(shell, part.body), kind });
        break;
      case 'process':
        pieces.push({ text: yield* shell.run.interpreter.pathFor(shell, part), kind: 'quoted' });
        break;
      case 'value':
        pieces.push({ text: (yield* expandValue(shell, part.index))[0]!, kind: 'value' });
        continue;
      case 'tilde': {
        const path = expandTilde(shell, part.user);
        pieces.push(path === undefined ? { text: `~${part.user}`, kind: 'literal' } : { text: path, kind: 'quoted' });
        continue;
      }
      case 'mistake':
        if (!part.message.startsWith('between backticks')) throw new Mistake(part.message);
        yield* complain(shell, part.message, 0);
        shell.status = shell.failWith(2, part.message);
        shell.substitutions++;
        continue;
    }
    shell.dry?.noteExpansion(part, isQuoted, pieces.slice(start), linesBefore!);
  }
  return hasEmptyList;
}

export function* expandToPieces(shell: Shell, word: Word): Steps<Piece[]> {
  const pieces: Piece[] = [];
  yield* expandInto(shell, word, false, pieces);
  return pieces;
}

/** A word where bash neither splits it nor matches it against files. */
export function* expandToText(shell: Shell, word: Word, isQuoted = false): Steps<string> {
  if (word.plain !== undefined) return word.plain;
  const pieces: Piece[] = [];
  yield* expandInto(shell, word, isQuoted, pieces);
  return joined(pieces);
}

/** Bytes that were cut apart may have come together again. Only a seam can show that, so long texts are not searched. */
export function joined(pieces: readonly Piece[]): string {
  const text = textOf(pieces);
  return pieces.some((piece, index) => index > 0 && piece.text.charCodeAt(0) >= 0xdc80) ? asCharacters(text) : text;
}

/** The text of an expression. What an expansion gives within a subscript stays text, and in a template it is never code. */
export function* expandArithmetic(shell: Shell, { parts }: Pick<Word, 'parts'>, before = ''): Steps<string> {
  let text = before;
  for (const part of parts) {
    if (part.kind === 'text') text += part.text;
    else if (part.kind === 'double') text = yield* expandArithmetic(shell, part, text);
    else {
      const pieces: Piece[] = [];
      yield* expandInto(shell, { parts: [part] }, true, pieces);
      text += asOperand(shell, textOf(pieces), part, text);
    }
  }
  return text;
}

function asOperand(shell: Shell, text: string, part: Part, before: string): string {
  if (INTEGER.test(text) || shell.isUnknown(text)) return text;
  const isInSubscript = before.lastIndexOf('[') > before.lastIndexOf(']');
  // Within single quotes of the script's own, ours would end them, and leave the text bare.
  if (shell.isTemplate && (!isInSubscript || /['\\]/.test(before.slice(before.lastIndexOf('[')))))
    throw notAnInteger(part.kind === 'parameter' ? `the variable ${part.name}` : 'a text');
  return isInSubscript && (shell.isTemplate || (/[$`'"\\]|^[^[]*\]/.test(text) && !before.endsWith("'")))
    ? singleQuoted(text)
    : text;
}
