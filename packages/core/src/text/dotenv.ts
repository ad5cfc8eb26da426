import { decodeSaved, lineAt } from './decode.ts';

// Node's own parser drops bad lines in silence and differs between releases, so the format is read here.

const ENTRY = new RegExp(
  [
    /[ \t]*(?:export[ \t]+)?(\w[\w.-]*)[ \t]*=/,
    /(?:[ \t]*(?:"((?:[^"\\]|\\[\s\S])*)"|'([^']*)'|`([^`]*)`|"([^"\n]*\\)")[ \t]*(?:#.*)?|(?![ \t]*["'`])([^\n]*))(?:\n|$)/,
  ]
    .map(({ source }) => source)
    .join(''),
  'y',
);
const BLANK = /[ \t]*(?:#[^\n]*)?(?:\n|$)/y;
const ESCAPES: Record<string, string> = { n: '\n', r: '\r', '"': '"', '\\': '\\', $: '$' };

/** Throws an error that names the line, but never quotes it, since it may hold a secret. */
export function parseDotenv(bytes: Buffer): Record<string, string> {
  const text = decode(bytes).replace(/\r\n?/g, '\n');
  const vars: Record<string, string> = Object.create(null);
  for (let at = 0; at < text.length; ) {
    BLANK.lastIndex = at;
    ENTRY.lastIndex = at;
    const match = BLANK.exec(text) ?? ENTRY.exec(text);
    if (!match) {
      const unclosed = /^[^=\n]+=[ \t]*["'`]/.test(text.slice(at));
      const problem = unclosed ? 'has a quote that is not closed, or text after it' : 'is not of the form NAME=value';
      throw new Error(`line ${lineAt(text, at)} ${problem}`);
    }
    const [whole, name, double, single, backticked, folder, bare = ''] = match;
    if (name) {
      const unescaped = double?.replace(/\\(.)/g, (pair, char: string) => ESCAPES[char] ?? pair);
      // A quote that only a last backslash keeps from closing ends a Windows folder, in which nothing is an escape.
      vars[name] = unescaped ?? single ?? backticked ?? folder ?? bare.replace(/[ \t]#.*/s, '').trim();
    }
    at += whole.length;
  }
  return vars;
}

function decode(bytes: Buffer): string {
  const { text, isGarbled } = decodeSaved(bytes);
  if (text.includes('\0'))
    throw new Error('it has NUL bytes, as UTF-16 without a byte-order mark does; save it as UTF-8');
  // A comment in another encoding does no harm.
  const garbled = isGarbled && /^[ \t]*[^#\s].*\uFFFD/m.exec(text);
  if (garbled) {
    throw new Error(`line ${lineAt(text, garbled.index)} is not valid UTF-8; save the file as UTF-8`);
  }
  return text;
}
