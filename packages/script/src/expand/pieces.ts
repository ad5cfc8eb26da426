import { escapePattern } from '../match/syntax.ts';

/** A piece of an expanded word. */
export interface Piece {
  readonly text: string;
  /**
   * `literal` is unquoted text of the script. `expanded` is what an unquoted expansion gave, and is also split. A `break`
   * stands between the items of "$@", and a `gap` between those of an unquoted list. Their text joins the items where no
   * fields are made.
   */
  readonly kind: 'quoted' | 'value' | 'literal' | 'expanded' | 'break' | 'gap';
}

export function isActive({ kind }: Piece): boolean {
  return kind === 'literal' || kind === 'expanded';
}

export function textOf(pieces: readonly Piece[]): string {
  let text = '';
  for (const piece of pieces) text += piece.text;
  return text;
}

/** A pattern in which only the unquoted characters count. */
export function patternOf(pieces: readonly Piece[]): string {
  let pattern = '';
  for (const piece of pieces) pattern += isActive(piece) ? piece.text : escapePattern(piece.text);
  return pattern;
}
