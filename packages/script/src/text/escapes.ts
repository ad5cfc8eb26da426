import { asCharacters, rawByte } from './bytes.ts';

/** Who reads the backslashes. They differ in octal numbers, in quotes and in `\c`. */
export type Dialect = 'ansi' | 'echo' | 'format' | '%b';

const NAMED: Record<string, string> = {
  a: '\x07',
  b: '\b',
  e: '\x1b',
  E: '\x1b',
  f: '\f',
  n: '\n',
  r: '\r',
  t: '\t',
  v: '\v',
  '\\': '\\',
};
const NUMBERS = 'x[\\da-fA-F]{1,2}|u[\\da-fA-F]{1,4}|U[\\da-fA-F]{1,8}';
const ESCAPE: Record<Dialect, RegExp> = {
  ansi: new RegExp(`\\\\([0-7]{1,3}|${NUMBERS}|c\\\\\\\\|c[^]|[abeEfnrtv\\\\'"?])`, 'g'),
  format: new RegExp(`\\\\([0-7]{1,3}|${NUMBERS}|[abeEfnrtv\\\\'"?])`, 'g'),
  echo: new RegExp(`\\\\(0[0-7]{0,3}|${NUMBERS}|c[^]*|[abeEfnrtv\\\\])`, 'g'),
  '%b': new RegExp(`\\\\(0[0-7]{0,3}|[1-7][0-7]{0,2}|${NUMBERS}|c[^]*|[abeEfnrtv\\\\])`, 'g'),
};

/** Works out backslash escapes. `isCut` says that a `\c` ended the text, and with it all further output. */
export function readEscapes(escaped: string, dialect: Dialect, countsBytes = false): { text: string; isCut: boolean } {
  let isCut = false;
  const text = escaped.replace(ESCAPE[dialect], (_, code: string) => {
    const letter = code[0]!;
    if (/\d/.test(letter)) return rawByte(Number.parseInt(code, 8) & 0xff);
    if (letter === 'x') return rawByte(Number.parseInt(code.slice(1), 16));
    if (letter === 'u' || letter === 'U') return codePoint(Number.parseInt(code.slice(1), 16), countsBytes);
    if (letter !== 'c') return NAMED[letter] ?? letter;
    if (dialect === 'ansi') return code[1] === '?' ? '\x7f' : rawByte(code.toUpperCase().charCodeAt(1) & 0x1f);
    isCut = true;
    return '';
  });
  return { text: asCharacters(text), isCut };
}

/** bash writes the bytes of UTF-8's first definition, also for numbers that are no characters. */
function codePoint(code: number, countsBytes: boolean): string {
  if (code < 0x80) return rawByte(code);
  const hex = code.toString(16).toUpperCase();
  if (countsBytes) return code > 0xffff ? `\\U${hex.padStart(8, '0')}` : `\\u${hex.padStart(4, '0')}`;
  const size = [0x800, 0x1_0000, 0x20_0000, 0x400_0000, 0x8000_0000].findIndex((limit) => code < limit) + 2;
  if (size < 2) return '';
  const byteAt = (index: number): number => {
    const bits = code >> (6 * (size - 1 - index));
    return index === 0 ? ((0xff00 >> size) & 0xff) | bits : 0x80 | (bits & 0x3f);
  };
  return Array.from({ length: size }, (_, index) => rawByte(byteAt(index))).join('');
}
