// The ways in which bash quotes text so that it can read it back. Scripts print them, so they must be the same.

import { encode } from './bytes.ts';

const UNPRINTABLE = /[^ -~\xa0-\u2027\u202a-\ud7ff\ue000-\u{10ffff}]/u;
const NAMED: Record<string, string> = {
  '\x07': 'a',
  '\b': 'b',
  '\x1b': 'E',
  '\f': 'f',
  '\n': 'n',
  '\r': 'r',
  '\t': 't',
  '\v': 'v',
};
const SPECIAL = /[ \t\n'"\\|&;()<>!{}*[?\]^$`]|^[~#]|[=:]~/;

/** `$'…'`, for text that has a character which cannot be shown. */
function withEscapes(text: string): string | undefined {
  if (!UNPRINTABLE.test(text)) return undefined;
  const octal = (char: string): string =>
    Array.from(encode(char), (byte) => `\\${byte.toString(8).padStart(3, '0')}`).join('');
  const spell = (char: string): string => (NAMED[char] ? `\\${NAMED[char]}` : octal(char));
  return `$'${text.replace(/['\\]/g, '\\$&').replace(new RegExp(UNPRINTABLE, 'gu'), spell)}'`;
}

export function singleQuoted(text: string): string {
  return text === "'" ? "\\'" : `'${text.replaceAll("'", "'\\''")}'`;
}

/** As `${x@Q}`. */
export function alwaysQuoted(text: string): string {
  return withEscapes(text) ?? singleQuoted(text);
}

/** As `set` lists values. */
export function quotedIfNeeded(text: string): string {
  return withEscapes(text) ?? (SPECIAL.test(text) ? singleQuoted(text) : text);
}

/** As `declare -p`. */
export function doubleQuoted(text: string): string {
  return withEscapes(text) ?? `"${text.replace(/[$`"\\]/g, '\\$&')}"`;
}

/** As `declare -p` writes the key of an associative array. */
export function quotedKey(key: string): string {
  return SPECIAL.test(key) || UNPRINTABLE.test(key) || key === '@' ? doubleQuoted(key) : key;
}

/** As `printf %q`. */
export function backslashed(text: string): string {
  if (text === '') return "''";
  return withEscapes(text) ?? text.replace(/[ '"\\|&;()<>!{}*[?\]^$`,]|^[~#]|(?<=[=:])~/g, '\\$&');
}
