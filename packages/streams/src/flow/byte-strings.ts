import { isUtf8 } from 'node:buffer';

// Between filters, a line is a "byte string": one character for each byte. That decodes at the speed of a copy, sorts
// in byte order, and keeps bytes that are not UTF-8. Only patterns and users' functions need real text.

const NOT_ASCII = /[^\0-\x7f]/;
const WELL_FORMED = [
  '[\\xc2-\\xdf][\\x80-\\xbf]',
  '\\xe0[\\xa0-\\xbf][\\x80-\\xbf]',
  '[\\xe1-\\xec\\xee\\xef][\\x80-\\xbf]{2}',
  '\\xed[\\x80-\\x9f][\\x80-\\xbf]',
  '\\xf0[\\x90-\\xbf][\\x80-\\xbf]{2}',
  '[\\xf1-\\xf3][\\x80-\\xbf]{3}',
  '\\xf4[\\x80-\\x8f][\\x80-\\xbf]{2}',
].join('|');
const CHARACTER_OR_STRAY = new RegExp(`${WELL_FORMED}|[\\x80-\\xff]`, 'g');
const STRAY_BASE = 0xdc00;
const STRAY = /([\udc80-\udcff])/u;

/** `byteLength` costs more to call than the RegExp, but is several times faster on long text. */
function isAscii(text: string): boolean {
  return text.length < 256 ? !NOT_ASCII.test(text) : Buffer.byteLength(text) === text.length;
}

export function bufferOf(bytes: string): Buffer {
  return Buffer.from(bytes, 'latin1');
}

/** A byte that is not UTF-8 becomes a lone surrogate, which {@link toBytes} turns back into that byte. */
export function toText(bytes: string): string {
  if (isAscii(bytes)) return bytes;
  const buffer = bufferOf(bytes);
  if (isUtf8(buffer)) return buffer.toString();
  return bytes.replace(CHARACTER_OR_STRAY, (found) =>
    found.length > 1 ? bufferOf(found).toString() : String.fromCharCode(STRAY_BASE + found.charCodeAt(0)),
  );
}

export function toBytes(text: string): string {
  if (isAscii(text)) return text;
  return text
    .split(STRAY)
    .map((part, index) =>
      index % 2 ? String.fromCharCode(part.charCodeAt(0) - STRAY_BASE) : Buffer.from(part).toString('latin1'),
    )
    .join('');
}

/** For text that leaves the pipe, where a stray byte could not be kept. `bytes` begins on line `firstLine`. */
export function toStrictText(bytes: string, firstLine: number): string {
  const text = toText(bytes);
  const stray = text === bytes ? -1 : text.search(STRAY);
  if (stray < 0) return text;
  const line = firstLine + countOf('\n', text.slice(0, stray));
  throw new Error(`line ${line} is not valid UTF-8. Name its encoding, as in withEncoding('latin1')`);
}

export function decodeStrictly(bytes: Buffer, firstLine = 1): string {
  return isUtf8(bytes) ? bytes.toString() : toStrictText(bytes.toString('latin1'), firstLine);
}

export function countOf(part: string, text: string): number {
  let count = 0;
  for (let at = text.indexOf(part); at >= 0; at = text.indexOf(part, at + part.length)) count++;
  return count;
}

/** A slice of a string keeps its whole chunk in memory, so lines that are held for long are copied first. */
export function detachAll(lines: readonly string[]): string[] {
  return lines.length === 0 ? [] : bufferOf(lines.join('\n')).toString('latin1').split('\n');
}

/** Unicode's White_Space, as UTF-8. */
const SPACE =
  '[\\t-\\r ]|\\xc2[\\x85\\xa0]|\\xe1\\x9a\\x80|\\xe2\\x80[\\x80-\\x8a\\xa8\\xa9\\xaf]|\\xe2\\x81\\x9f|\\xe3\\x80\\x80';
const ONE_SPACE = new RegExp(SPACE, 'y');

/** The length of the white-space character at `at`, or 0. */
function spaceAt(line: string, at: number): number {
  const code = line.charCodeAt(at);
  if (code < 0xc2) return code === 32 || (code >= 9 && code <= 13) ? 1 : 0;
  ONE_SPACE.lastIndex = at;
  return ONE_SPACE.test(line) ? ONE_SPACE.lastIndex - at : 0;
}

function startOfWord(line: string, from: number): number {
  let at = from;
  for (let space = 1; at < line.length && space > 0; at += space) space = spaceAt(line, at);
  return at;
}

function endOfWord(line: string, start: number): number {
  let at = start + 1;
  while (at < line.length && spaceAt(line, at) === 0) at++;
  return at;
}

/** The first `most` words of a line. */
export function wordsOf(line: string, most = Number.POSITIVE_INFINITY): string[] {
  const words: string[] = [];
  for (let start = startOfWord(line, 0); start < line.length && words.length < most; ) {
    const end = endOfWord(line, start);
    words.push(line.slice(start, end));
    start = startOfWord(line, end);
  }
  return words;
}

/** Word `number`, counting from 1, without making the ones before it. */
export function wordOf(line: string, number: number): string | undefined {
  let start = startOfWord(line, 0);
  for (let left = number; left > 1 && start < line.length; left--) start = startOfWord(line, endOfWord(line, start));
  return start < line.length ? line.slice(start, endOfWord(line, start)) : undefined;
}
