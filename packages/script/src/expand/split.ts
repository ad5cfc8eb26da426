import { isWindows } from '@pipewright/core/internal';
import type { Shell } from '../state/shell.ts';
import { Recent } from '../text/recent.ts';
import type { Piece } from './pieces.ts';

export const USUAL_IFS = ' \t\n';

const separators = new Recent<RegExp>();

export function isBlank(char: string): boolean {
  return char === ' ' || (char >= '\t' && char <= '\r');
}

/** Splits a text so that every second item is one separator. Programs on Windows end their lines with CRLF. */
function separatorOf(ifs: string): RegExp {
  return separators.get(ifs, () => {
    const chars = Array.from(ifs, (char) => `\\u{${char.codePointAt(0)!.toString(16)}}`).join('');
    return new RegExp(`(${isWindows && ifs.includes('\n') ? '\\r\\n|' : ''}[${chars}])`, 'u');
  });
}

/** Only what an unquoted expansion gave is split. A word that has no quotes and comes out empty is dropped. */
export function splitInto(shell: Shell, pieces: readonly Piece[], fields: Piece[][]): void {
  let field: Piece[] = [];
  // Blanks and one other separator together end only one field.
  let isAfterBlank = false;
  const separate = (char: string): void => {
    if (field.length > 0 || (!isAfterBlank && !isBlank(char[0]!))) fields.push(field);
    isAfterBlank = isBlank(char[0]!) && (field.length > 0 || isAfterBlank);
    field = [];
  };
  for (const piece of pieces) {
    const { kind, text } = piece;
    if (kind === 'break') separate(' ');
    else if (kind === 'gap') separate([...(shell.setting('IFS') ?? '')][0] ?? ' ');
    else if (kind !== 'expanded') field.push(piece);
    else {
      const separator = separatorOf(shell.setting('IFS') ?? USUAL_IFS);
      for (const [index, each] of (separator.test(text) ? text.split(separator) : [text]).entries()) {
        if (index % 2) separate(each);
        else if (each) field.push({ text: each, kind });
      }
    }
  }
  if (field.length > 0) fields.push(field);
}
