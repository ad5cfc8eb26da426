import { RE2JS } from 're2js';
import { Recent } from '../text/recent.ts';
import { CLASSES } from './syntax.ts';

/** A NUL, which no text can hold, marks the next character as quoted. */
const TOKEN = /\0.|\\.|\[\^?\]?(?:\[:\w+:\]|\[[.=].[.=]\]|\0.|[^\]\0])*\]|\{\d*,?\d*\}|./gsu;
const SET_ITEM = /\[:(\w+):\]|\[[.=](.)[.=]\]|./gsu;
const REPEAT = /^([*+?]|\{.+)$/;

const recent = new Recent<RE2JS | 'invalid' | 'unsupported'>();

/**
 * Matches a POSIX expression in linear time. Gives the match and its groups, or none, or why there is no answer:
 * back-references cannot be matched so.
 */
export function matchRegex(marked: string, text: string, ignoresCase: boolean): string[] | 'invalid' | 'unsupported' {
  const regex = recent.get(`${Number(ignoresCase)}${marked}`, () => compile(marked, ignoresCase));
  if (typeof regex === 'string') return regex;
  const matcher = regex.matcher(text);
  if (!matcher.find()) return [];
  return Array.from({ length: regex.groupCount() + 1 }, (_, group) => matcher.group(group) ?? '');
}

function compile(marked: string, ignoresCase: boolean): RE2JS | 'invalid' | 'unsupported' {
  const tokens: string[] = marked.match(TOKEN) ?? [];
  if (tokens.some((token) => /^\\[1-9]$/.test(token) || /^\{\d*,?\d{4}/.test(token))) return 'unsupported';
  try {
    const flags = RE2JS.LONGEST_MATCH | RE2JS.DOTALL | (ignoresCase ? RE2JS.CASE_INSENSITIVE : 0);
    return RE2JS.compile(translate(tokens), flags);
  } catch {
    return 'invalid';
  }
}

function translate(tokens: readonly string[]): string {
  const atoms: string[] = [];
  const opened: number[] = [];
  for (const [index, token] of tokens.entries()) {
    if (REPEAT.test(token)) {
      if (/^[(|^]?$/.test(tokens[index - 1] ?? '') || token === '{}') throw new SyntaxError('nothing to repeat');
      // To RE2, a second repeat would be a mistake or make the first one lazy.
      const atom = REPEAT.test(tokens[index - 1]!) ? `(?:${atoms.pop()})` : atoms.pop();
      atoms.push(atom + token.replace('{,', '{0,'));
    } else if (token === ')' && opened.length > 0) atoms.push(`${atoms.splice(opened.pop()!).join('')})`);
    else {
      if (token === '(') opened.push(atoms.length);
      atoms.push(translateAtom(token));
    }
  }
  return atoms.join('');
}

function translateAtom(token: string): string {
  if (/^\\[wWsSbB]$/.test(token)) return token;
  if (/^\\[<>]$/.test(token)) return '\\b';
  if (/^[\0\\]./su.test(token)) return exactly(token.slice(1));
  if (/^[[{\\]$/.test(token)) throw new SyntaxError('it is not closed');
  if (!token.startsWith('[')) return /[(|^$.]/.test(token) ? token : exactly(token);
  const opening = token.startsWith('[^') ? '[^' : '[';
  const items = token.slice(opening.length, -1).replaceAll('\0', '');
  const translated = items.replace(SET_ITEM, (item, name?: string, named?: string) => {
    if (name && !Object.hasOwn(CLASSES, name)) throw new SyntaxError('there is no such class');
    return name ? CLASSES[name]! : item === '-' ? item : exactly(named ?? item);
  });
  return `${opening}${translated}]`;
}

function exactly(char: string): string {
  return `\\x{${char.codePointAt(0)!.toString(16)}}`;
}
