// What the operators of `${…}` do to one text.

import { compilePattern } from '../match/pattern.ts';
import { charFrom, type Matcher } from '../match/syntax.ts';
import { Mistake } from '../state/jumps.ts';
import type { Shell } from '../state/shell.ts';
import { asBytes, asCharacters, charactersOf, isAscii } from '../text/bytes.ts';
import { isActive, type Piece } from './pieces.ts';

/** The text in the units that the shell's locale counts. */
export function inUnits(shell: Shell, text: string): string {
  return isAscii(text) || !shell.countsBytes ? text : asBytes(text);
}

export function matcherFor(
  shell: Shell,
  pattern: string,
  ignoresCase = false,
  isExtended = shell.options.extglob!,
): Matcher {
  return compilePattern(inUnits(shell, pattern), { isExtended, ignoresCase });
}

export function lengthOf(shell: Shell, text: string): number {
  return charactersOf(inUnits(shell, text)).length;
}

/** `#`, `##`, `%` and `%%`. */
export function strip(shell: Shell, given: string, operator: string, pattern: string): string {
  const text = inUnits(shell, given);
  const isAtEnd = operator[0] === '%';
  const at = matcherFor(shell, pattern).reach(text, isAtEnd ? text.length : 0, isAtEnd ? -1 : 1, operator.length > 1);
  return at < 0 ? given : asCharacters(isAtEnd ? text.slice(0, at) : text.slice(at));
}

/** `/`, `//`, `/#` and `/%`. */
export function replace(
  shell: Shell,
  given: string,
  written: string,
  whole: string,
  replacement: readonly Piece[],
): string {
  // bash looks for the anchor only once the pattern is expanded.
  const operator = written === '/' && /^[#%]/.test(whole) ? `/${whole[0]}` : written;
  const pattern = operator === written ? whole : whole.slice(1);
  const text = inUnits(shell, given);
  const matcher = matcherFor(shell, pattern, shell.options.nocasematch);
  const instead = (start: number, end: number): string => fill(shell, replacement, text.slice(start, end));
  if (operator === '/#' || operator === '/%') {
    const at = operator === '/#' ? matcher.reach(text, 0, 1, true) : matcher.reach(text, text.length, -1, true);
    if (at < 0) return given;
    return asCharacters(
      operator === '/#' ? instead(0, at) + text.slice(at) : text.slice(0, at) + instead(at, text.length),
    );
  }
  let [result, at] = ['', 0];
  for (
    let found = pattern ? matcher.find(text, 0) : undefined;
    found;
    found = at < text.length ? matcher.find(text, at) : undefined
  ) {
    const [start, end] = found;
    const skipped = start === end ? charFrom(text, end, 1) : '';
    result += text.slice(at, start) + instead(start, end) + skipped;
    at = end + skipped.length;
    if (operator === '/') break;
  }
  return asCharacters(result + text.slice(at));
}

/** An unquoted `&` stands for what was matched. */
function fill({ options }: Shell, replacement: readonly Piece[], matched: string): string {
  const filled = (text: string): string => text.replace(/\\([\\&])|&/g, (_, escaped?: string) => escaped ?? matched);
  return replacement
    .map((piece) => (isActive(piece) && options.patsub_replacement ? filled(piece.text) : piece.text))
    .join('');
}

/** `^`, `,` and `~`, doubled for all characters. */
export function recase(shell: Shell, given: string, operator: string, pattern: string): string {
  const matcher = matcherFor(shell, pattern || '?');
  const change = (char: string): string => {
    const [upper, lower] = [char.toUpperCase(), char.toLowerCase()];
    const changed = operator[0] === '^' ? upper : operator[0] === ',' || char === upper ? lower : upper;
    return matcher.matches(char) && changed.length === char.length ? changed : char;
  };
  return asCharacters(inUnits(shell, given).replace(operator.length > 1 ? /./gsu : /^./su, change));
}

/** `${x:offset:length}` */
export function sliceText(shell: Shell, given: string, offset: number, length: number | undefined): string {
  const characters = charactersOf(inUnits(shell, given));
  const start = offset < 0 ? characters.length + offset : offset;
  if (start < 0 || start > characters.length) return '';
  const end = length === undefined ? characters.length : length < 0 ? characters.length + length : start + length;
  if (end < start) throw new Mistake(`${length}: substring expression < 0`);
  const slice = characters.slice(start, end);
  return asCharacters(typeof slice === 'string' ? slice : slice.join(''));
}
