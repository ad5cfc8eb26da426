import { ECHO_FLAGS } from '../tree/names.ts';
import type { Field } from './fields.ts';

const ESCAPE = /(\\(?:0[0-7]{0,3}|x[\da-fA-F]{1,2}|u[\da-fA-F]{1,4}|U[\da-fA-F]{1,8}|[abceEfnrtv\\]))/;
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

/** What bash's `echo` writes for these arguments. */
export function echoed(args: readonly Field[]): Buffer {
  const found = args.findIndex(({ text, hasValue }) => hasValue || !ECHO_FLAGS.test(text));
  const first = found < 0 ? args.length : found;
  const texts = args.map(({ text }) => text);
  const flags = texts.slice(0, first).join('');
  const [line, end] = [texts.slice(first).join(' '), flags.includes('n') ? '' : '\n'];
  if (!/e[^E]*$/.test(flags)) return Buffer.from(line + end);
  const pieces = (line + end).split(ESCAPE);
  const cut = pieces.findIndex((piece, index) => index % 2 === 1 && piece === '\\c');
  const kept = cut < 0 ? pieces : pieces.slice(0, cut);
  return Buffer.concat(kept.map((piece, index) => (index % 2 ? decode(piece) : Buffer.from(piece))));
}

function decode(sequence: string): Buffer {
  const [letter, digits] = [sequence[1]!, sequence.slice(2)];
  if (letter === '0') return Buffer.of(Number.parseInt(`0${digits}`, 8));
  if (!digits) return Buffer.from(NAMED[letter]!);
  const code = Number.parseInt(digits, 16);
  return letter === 'x' ? Buffer.of(code) : Buffer.from(String.fromCodePoint(code > 0x10ffff ? 0xfffd : code));
}
