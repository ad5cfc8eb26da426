import { compileName } from '@pipewright/core/internal';

/** A piece of an expanded word. */
export interface Piece {
  readonly text: string;
  /** `literal` is unquoted text of the template. `expanded` is what an unquoted expansion gave, and is also split. */
  readonly kind: 'quoted' | 'value' | 'literal' | 'expanded';
}

export function isActive({ kind }: Piece): boolean {
  return kind === 'literal' || kind === 'expanded';
}

export function textOf(pieces: readonly Piece[]): string {
  return pieces.map(({ text }) => text).join('');
}

/** A glob in which only the unquoted `*`, `?` and `[ ]` count. bash has no extended patterns or `**` by default. */
export function toPattern(pieces: readonly Piece[]): string {
  const escaped = pieces.map((piece) =>
    isActive(piece)
      ? piece.text.replace(/\\.|[\\(){}]/gs, (found) => (found.length > 1 ? found : `\\${found}`))
      : piece.text.replace(/[\\*?[\](){}!^:-]/g, '\\$&'),
  );
  return escaped.join('').replace(/\\.|\*+/gs, (found) => (found.startsWith('*') ? '*' : found));
}

const STAR = undefined;
const TOKEN = /\[[!^]?(?:\]|(?![\]!^])|(?<=[!^])(?!\]))(?:\[:\w+:\]|\\.|[^\]\\])*\]|\\?./gsu;

/** Matches text, as `[[ == ]]` and `${X#…}` do. It follows all ways to match at once, so it takes linear time. */
export class TextPattern {
  readonly #steps: (((char: string) => boolean) | typeof STAR)[];

  constructor(pieces: readonly Piece[]) {
    this.#steps = (toPattern(pieces).match(TOKEN) ?? []).map((token) => {
      if (token === '*') return STAR;
      const pattern = compileName(token);
      return (char) => pattern.matches(char, true);
    });
  }

  matches(text: string): boolean {
    const chars = [...text];
    return this.#lengths(chars, false).at(-1) === chars.length;
  }

  /** `#`, `##`, `%` or `%%`. */
  strip(text: string, operator: string): string {
    const chars = [...text];
    const isAtEnd = operator.startsWith('%');
    const length = this.#lengths(chars, isAtEnd).at(operator.length === 1 ? 0 : -1) ?? 0;
    return (isAtEnd ? chars.slice(0, chars.length - length) : chars.slice(length)).join('');
  }

  /** How long the matches at one end of the text are, shortest first. */
  #lengths(chars: readonly string[], isAtEnd: boolean): number[] {
    const steps = isAtEnd ? this.#steps.toReversed() : this.#steps;
    const lengths: number[] = [];
    let reached = new Set([0]);
    for (let length = 0; reached.size > 0; length++) {
      for (const at of reached) if (at < steps.length && steps[at] === STAR) reached.add(at + 1);
      if (reached.delete(steps.length)) lengths.push(length);
      const char = chars[isAtEnd ? chars.length - 1 - length : length];
      if (char === undefined) break;
      reached = new Set([...reached].flatMap((at) => (steps[at] === STAR ? at : steps[at]!(char) ? at + 1 : [])));
    }
    return lengths;
  }
}
