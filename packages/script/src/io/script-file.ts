import { readFileSync, statSync } from 'node:fs';
import { decode } from '../text/bytes.ts';

const MOST_BYTES = 16 * 2 ** 20;

/** Throws an error that says why the file is no script. */
export function readScriptFile(path: string): string {
  if (statSync(path).size > MOST_BYTES)
    throw new Error(`a script of more than ${MOST_BYTES / 2 ** 20} MiB is not supported`);
  return scriptText(readFileSync(path));
}

/** As bash does, it takes a NUL in the first line for the mark of a binary file, and skips any later one. */
export function scriptText(bytes: Buffer): string {
  const [nul, lineEnd] = [bytes.indexOf(0), bytes.indexOf('\n')];
  if (nul >= 0 && nul < 80 && (lineEnd < 0 || nul < lineEnd))
    throw new Error('it is a binary file, or is saved as UTF-16');
  const text = decode(bytes);
  return nul < 0 ? text : text.replaceAll('\0', '');
}
