import { isActive, type Piece } from './patterns.ts';

const CLASSES: Record<string, string> = {
  alnum: '\\p{L}0-9',
  alpha: '\\p{L}',
  blank: ' \\t',
  cntrl: '\\p{Cc}',
  digit: '0-9',
  lower: '\\p{Ll}',
  punct: '\\p{P}\\p{S}',
  space: '\\s',
  upper: '\\p{Lu}',
  xdigit: '0-9A-Fa-f',
};
const SET_ITEM = /\[:(\w+):\]|\[[.=]|./gsu;
/** A quoted character is marked by a NUL before it, which no text can hold. */
const TOKEN = /\0.|\\.|\[\^?\]?(?:\[:\w+:\]|\0.|[^\]\0])*\]|\{\d*,?\d*\}|./gsu;

/** The POSIX expression after `=~` as one of JavaScript's. Undefined if it is not valid, or the two would differ. */
export function toRegExp(pieces: readonly Piece[]): RegExp | undefined {
  const marked = pieces.map((piece) => (isActive(piece) ? piece.text : piece.text.replace(/./gsu, '\0$&'))).join('');
  const tokens = marked.match(TOKEN) ?? [];
  // To JavaScript, these would be a lazy repeat and a special group.
  if (tokens.some((token, at) => token === '?' && /^([(*+?]|\{.+)$/.test(tokens[at - 1] ?? ''))) return undefined;
  try {
    return new RegExp(tokens.map(translate).join(''), 'su');
  } catch {
    return undefined;
  }
}

function translate(token: string): string {
  if (/^\\[\w<>`']/.test(token)) return /[wWsSbB]/.test(token) ? token : unsupported();
  if (/^[\0\\]./su.test(token)) return exactly(token.slice(1));
  if (token === ']' || token === '}') return exactly(token);
  if (token.startsWith('{,')) return `{0${token.slice(1)}`;
  if (!token.startsWith('[') || token === '[') return token;
  const opening = token.startsWith('[^') ? '[^' : '[';
  const items = token.slice(opening.length, -1).replaceAll('\0', '') || unsupported();
  const translated = items.replace(SET_ITEM, (item, name?: string) => {
    if (name) return Object.hasOwn(CLASSES, name) ? CLASSES[name]! : unsupported();
    return item === '-' ? item : /^\[./.test(item) ? unsupported() : exactly(item);
  });
  return `${opening}${translated}]`;
}

function exactly(char: string): string {
  return `\\u{${char.codePointAt(0)!.toString(16)}}`;
}

function unsupported(): never {
  throw new SyntaxError('JavaScript has no such pattern');
}
