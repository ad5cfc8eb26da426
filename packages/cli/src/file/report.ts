import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { inspect } from 'node:util';
import { asInSource } from '../run/imported-names.ts';
import { adviceOnEntry } from '../run/library.ts';

const FRAME = /^ +at (?:async )?(?:.*? \()?(.+):(\d+):\d+\)?(?: \{)?$/gm;
const OWN_FOLDER = new URL('.', import.meta.url).href;

/** An error that a script did not catch, as Node would print it, but with the line as the user wrote it. */
export function reportUncaught(thrown: unknown): string {
  const shown = asInSource(inspect(thrown)).replace(
    /The requested module '(.+)' does not provide an export named '(.+)'/,
    (message, from: string, name: string) => `${message}.${adviceOnEntry(from, name)}`,
  );
  const isOwn = (file: string): boolean => file.startsWith(OWN_FOLDER) || /^node:|[/\\]jiti[/\\]/.test(file);
  const [, file, line] = [...shown.matchAll(FRAME)].find(([, each]) => !isOwn(each!)) ?? [];
  const rest = shown.replace(FRAME, (frame, each: string) => (isOwn(each) && !frame.endsWith('{') ? '\0' : frame));
  // Node's own error about an import begins with the line already.
  const heading = file && !/^.+:\d+\n/.test(shown) ? quoteLine(file, Number(line)) : '';
  return heading + rest.replaceAll('\n\0', '');
}

function quoteLine(file: string, line: number): string {
  try {
    const path = file.startsWith('file:') ? fileURLToPath(file) : file;
    const text = readFileSync(path, 'utf8').split('\n')[line - 1]!.trim();
    // A bundle has all its code in one line.
    return text.length > 500 ? '' : `${path}:${line}\n  ${text}\n\n`;
  } catch {
    return '';
  }
}
