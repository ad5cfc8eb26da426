import { isUtf8 } from 'node:buffer';
import { UsageError } from '../usage/usage-error.ts';

/** A place in the expression. */
export interface Span {
  readonly from: number;
  readonly to: number;
}

export interface Value extends Span {
  readonly value: string | number;
}

/** Its span is that of its name. */
export interface Call extends Span {
  readonly name: string;
  readonly isInverted: boolean;
  readonly args: readonly Value[];
  readonly closedAt: number;
}

/** Shows the line of the expression, with carets under the mistake. */
export function mistake(expression: string, { from, to }: Span, problem: string): UsageError {
  const start = from === 0 ? 0 : expression.lastIndexOf('\n', from - 1) + 1;
  const line = expression
    .slice(start)
    .split('\n')[0]!
    .replace(/\p{Cc}/gu, ' ');
  const width = (end: number): number => [...line.slice(0, end - start)].length;
  return new UsageError(
    `${problem}\n  ${line}\n  ${' '.repeat(width(from))}${'^'.repeat(Math.max(1, width(to) - width(from)))}`,
  );
}

const SIMPLE_ESCAPES: Record<string, string> = {
  a: '\x07',
  b: '\b',
  f: '\f',
  n: '\n',
  r: '\r',
  t: '\t',
  v: '\v',
  '\\': '\\',
  '"': '"',
};

export function parse(expression: string): Call[] {
  let at = 0;
  const take = (pattern: RegExp): string | undefined => {
    pattern.lastIndex = at;
    const found = pattern.exec(expression)?.[0];
    at += found?.length ?? 0;
    return found;
  };
  const token = (pattern: RegExp): string | undefined => {
    take(/\s*/y);
    return take(pattern);
  };
  const fail = (problem: string, from = at, to = from + 1): never => {
    throw mistake(expression, { from, to }, problem);
  };

  const readEscape = (): string => {
    const from = at;
    const bytes = take(/(?:\\x[\da-fA-F]{2}|\\[0-3][0-7]{2})+/y);
    if (bytes) return decodeBytes(bytes);
    const unicode = take(/\\u[\da-fA-F]{4}|\\U[\da-fA-F]{8}/y);
    if (unicode) {
      const code = Number.parseInt(unicode.slice(2), 16);
      const isCharacter = code <= 0x10ffff && (code < 0xd800 || code > 0xdfff);
      return isCharacter ? String.fromCodePoint(code) : fail('That is not a Unicode character.', from, at);
    }
    const letter = take(/\\.?/suy)!.slice(1);
    return SIMPLE_ESCAPES[letter] ?? fail('That is not an escape. For a backslash, write two: \\\\', from, at);
  };

  const readValue = (): Value => {
    take(/\s*/y);
    const from = at;
    const digits = take(/-?\d+(?![\w.])/y);
    if (digits)
      return {
        from,
        to: at,
        value: Number.isSafeInteger(Number(digits)) ? Number(digits) : fail('That number is too large.', from, at),
      };
    if (!take(/"/y))
      fail(expression[at] === "'" ? 'Strings take double quotes.' : 'Expected an integer or a "string".');
    let value = '';
    while (!take(/"/y)) {
      if (at >= expression.length) fail('This string is never closed. Add a ".', from);
      value += take(/[^"\\]+/y) ?? readEscape();
    }
    return { from, to: at, value };
  };

  const readCall = (): Call => {
    const isInverted = token(/!/y) !== undefined;
    const name = token(/[A-Za-z_]\w*/y) ?? fail('Expected a filter, such as First(10).');
    const span = { from: at - name.length, to: at };
    if (!token(/\(/y)) fail(`Expected "(". Write ${name}(), even with no arguments.`);
    const args: Value[] = [];
    while (!token(/\)/y)) {
      if (at >= expression.length) fail('Expected ")".');
      if (args.length > 0 && !token(/,/y)) fail('Expected "," or ")".');
      args.push(readValue());
    }
    return { ...span, name, isInverted, args, closedAt: at - 1 };
  };

  const calls = [readCall()];
  while (token(/\|/y)) calls.push(readCall());
  return at < expression.length ? fail('Expected "|" between two filters.') : calls;
}

/** Bytes that are not UTF-8 become the lone surrogates that pipes write as those bytes. */
function decodeBytes(escapes: string): string {
  const codes = escapes.split('\\').slice(1);
  const bytes = Buffer.from(
    codes.map((code) => (code[0] === 'x' ? Number.parseInt(code.slice(1), 16) : Number.parseInt(code, 8))),
  );
  return isUtf8(bytes)
    ? bytes.toString()
    : Array.from(bytes, (byte) => String.fromCharCode(byte < 0x80 ? byte : 0xdc00 + byte)).join('');
}
