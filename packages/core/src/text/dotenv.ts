import { decodeSaved, lineAt } from './decode.ts';

// Node's own parser drops bad lines in silence and differs between releases, so the format is read here.

const ENTRY = new RegExp(
  [
    /[ \t\uFEFF]*(?:export[ \t]+)?(\w[\w.-]*)[ \t]*=/,
    /(?:[ \t]*(?:"((?:[^"\\]|\\[\s\S])*)"|'([^']*)'|`([^`]*)`|"([^"\n]*\\)")[ \t]*(?:#.*)?|(?![ \t]*["'`])([^\n]*))(?:\n|$)/,
  ]
    .map(({ source }) => source)
    .join(''),
  'y',
);
const BLANK = /[ \t\uFEFF]*(?:#[^\n]*)?(?:\n|$)/y;
/** Where files were joined, each may bring its byte-order mark. One inside a line shows that a line end is missing. */
const JOINED_IN_LINE = /\S[ \t]*\uFEFF\s*\S/;
/** Far beyond what a system passes to a command. A much longer value would overflow the stack of `ENTRY`. */
const MOST_BYTES = 2 * 2 ** 20;
const ESCAPES: Record<string, string> = { n: '\n', r: '\r', '"': '"', '\\': '\\', $: '$' };

/** Throws an error that names the line, but never quotes it, since it may hold a secret. */
export function parseDotenv(bytes: Buffer): Record<string, string> {
  if (bytes.length > MOST_BYTES) throw new Error(`it is larger than ${MOST_BYTES / 2 ** 20} MiB`);
  const text = decode(bytes).replace(/\r\n?/g, '\n');
  const vars: Record<string, string> = Object.create(null);
  for (let at = 0; at < text.length; ) {
    BLANK.lastIndex = at;
    ENTRY.lastIndex = at;
    const match = BLANK.exec(text) ?? ENTRY.exec(text);
    const quoted = match?.slice(2, 6).find(Boolean);
    const entry = match?.[0] ?? text.slice(at).split('\n', 1)[0]!;
    const unquoted = quoted ? entry.replace(quoted, '') : entry;
    if (JOINED_IN_LINE.test(unquoted)) {
      throw new Error(
        `line ${lineAt(text, at)} has a byte-order mark inside it. If files were joined, add a line end between them`,
      );
    }
    if (!match) {
      const unclosed = /^[^=\n]+=[ \t]*["'`]/.test(text.slice(at));
      const problem = unclosed ? 'has a quote that is not closed, or text after it' : 'is not of the form NAME=value';
      throw new Error(`line ${lineAt(text, at)} ${problem}`);
    }
    const [whole, name, double, single, backticked, folder, bare = ''] = match;
    if (name) {
      const unescaped = double?.replace(/\\(.)/g, (pair, char: string) => ESCAPES[char] ?? pair);
      // `folder` is a value such as "C:\new\", whose last backslash would escape the quote. Nothing in it is an escape.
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
