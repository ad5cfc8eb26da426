import { stripVTControlCharacters } from 'node:util';
import type { Env } from '../os/host/environment.ts';

const COLOURS = { red: 31, green: 32, yellow: 33, blue: 34, magenta: 35, cyan: 36, grey: 90 };
export type Colour = keyof typeof COLOURS;
export type Paint = (colour: Colour, text: string) => string;

export function painter(isTerminal: boolean | undefined, env: Env): Paint {
  const isForced = env.FORCE_COLOR !== undefined && !['0', 'false'].includes(env.FORCE_COLOR);
  const isWanted =
    isForced || (isTerminal && env.FORCE_COLOR === undefined && env.TERM !== 'dumb' && !env.NODE_DISABLE_COLORS);
  return isWanted && !env.NO_COLOR ? (colour, text) => `\x1b[${COLOURS[colour]}m${text}\x1b[39m` : (_, text) => text;
}

const WIDE = /[\p{Emoji_Presentation}\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\u3000-\u303f\uff01-\uff60]/u;

function cellsOf(char: string): number {
  return /[\p{M}\p{Cf}]/u.test(char) ? 0 : WIDE.test(char) ? 2 : 1;
}

/** The columns that a terminal gives this text. */
export function widthOf(text: string): number {
  return [...stripVTControlCharacters(text)].reduce((width, char) => width + cellsOf(char), 0);
}

/** Plain text cut to at most `width` columns. */
export function fit(text: string, width: number): string {
  if (widthOf(text) <= width) return text;
  let kept = '';
  let used = 0;
  for (const char of text) {
    used += cellsOf(char);
    if (used >= width) break;
    kept += char;
  }
  return width > 0 ? `${kept}…` : '';
}

export function pad(text: string, width: number): string {
  return text + ' '.repeat(Math.max(0, width - widthOf(text)));
}
