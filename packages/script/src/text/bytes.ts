// bash's text is bytes, and ours is UTF-16. A byte that is no part of a UTF-8 character is kept as a lone surrogate, U+DC80
// to U+DCFF, so that it is written out as it came in.

import { isUtf8 } from 'node:buffer';

const RAW_BYTE = /[\uDC80-\uDCFF]/u;
const NOT_ASCII = /[^\0-\x7f]/;

export function hasRawBytes(text: string): boolean {
  return RAW_BYTE.test(text);
}

export function isAscii(text: string): boolean {
  return !NOT_ASCII.test(text);
}

export function rawByte(byte: number): string {
  return String.fromCharCode(byte < 0x80 ? byte : 0xdc00 + byte);
}

/** How many bytes the character that starts with this one has. */
export function characterSize(lead: number): number {
  return lead < 0xc2 || lead > 0xf4 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
}

export function decode(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  let text = '';
  for (let at = 0; at < bytes.length; ) {
    const character = bytes.subarray(at, at + characterSize(bytes[at]!));
    const isWhole = isUtf8(character);
    text += isWhole ? character.toString() : rawByte(bytes[at]!);
    at += isWhole ? character.length : 1;
  }
  return text;
}

export function encode(text: string): Buffer {
  if (!hasRawBytes(text)) return Buffer.from(text);
  const pieces = text.split(/([\uDC80-\uDCFF])/u);
  return Buffer.concat(pieces.map((piece, at) => (at % 2 ? Buffer.of(piece.charCodeAt(0)) : Buffer.from(piece))));
}

/** The text with one character for each byte, as the C locale sees it. */
export function asBytes(text: string): string {
  return isAscii(text) ? text : Array.from(encode(text), rawByte).join('');
}

/** Joins bytes that have come to stand side by side into the characters that they make. */
export function asCharacters(text: string): string {
  return hasRawBytes(text) ? decode(encode(text)) : text;
}

const PAIR = /[\uD800-\uDBFF][\uDC00-\uDFFF]/;

/** Can be measured and sliced by characters. */
export function charactersOf(text: string): string | string[] {
  return PAIR.test(text) ? [...text] : text;
}

/** The order of bytes, which is that of the C and C.UTF-8 locales. */
export function compareBytes(a: string, b: string): number {
  if (isAscii(a) || isAscii(b)) return a < b ? -1 : Number(a > b);
  return Buffer.compare(encode(a), encode(b));
}
