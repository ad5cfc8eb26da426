import { readFileSync } from 'node:fs';
import { relative } from 'node:path';
import { printable } from '@pipewright/core/internal';
import { groupFiles } from './file-groups.ts';
import type { Findings } from './findings.ts';
import type { Layout, Mend } from './mends.ts';
import { STRAY_BYTE } from './used-files.ts';

/** GitHub cuts an annotation at 4,096 characters. */
const LONGEST_ANNOTATION = 4000;

/** Where the tasks are defined, and where the report is read. */
export interface Audience {
  readonly taskFile: string | undefined;
  /** Paths to the task file start here. */
  readonly cwd: string;
  /** On GitHub Actions, the folder that annotations' paths start from. */
  readonly checkout: string | undefined;
}

/** The findings of the tasks that share an entry, and then that entry. On GitHub Actions, an annotation too. */
export function describeMend({ key, isNew, source, findings }: Mend, layout: Layout, audience: Audience): string {
  const { taskFile, cwd, checkout } = audience;
  const line = taskFile && lineOf(key, readFileSync(taskFile, 'utf8'));
  const place = taskFile ? `${relative(cwd, taskFile)}${line ? `:${line}` : ''}` : 'the task file';
  const lines = [
    ...findings.flatMap((each) => [each.node.name, ...describeFindings(each, layout).map((text) => `  ${text}`)]),
    isNew
      ? `To mend it, add this entry beside the one at ${place}:`
      : `To mend it, replace the entry at ${place} with:`,
    ...source.split('\n').map((text) => `  ${text}`),
  ];
  const text = lines.map(harmless).join('\n');
  if (checkout === undefined) return `${text}\n\n`;
  const properties = Object.entries({
    file: taskFile && relative(checkout, taskFile),
    line,
    title: `The cache of ${key} misses files`,
  })
    .filter(([, value]) => value)
    .map(([name, value]) => `${name}=${String(value).replace(/[%\r\n:,]/g, encodeURIComponent)}`);
  // The runner shows an annotation in the log too, but only its start.
  const isTooLong = text.length > LONGEST_ANNOTATION;
  const shown = isTooLong
    ? `${text.slice(0, Math.max(0, text.lastIndexOf('\n', LONGEST_ANNOTATION)))}\nThe log has the rest.`
    : text;
  return `${isTooLong ? `${text}\n` : ''}::error ${properties.join()}::${shown.replace(/[%\n]/g, encodeURIComponent)}\n`;
}

function describeFindings(
  { unlistedReads, unneededReads, unlistedWrites }: Findings,
  { root, folders }: Layout,
): string[] {
  const names = (files: readonly string[]): string[] =>
    groupFiles(files, new Set(folders)).map(({ path, files: { length } }) =>
      length === 1 ? relative(root, path) : `${relative(root, path) || '.'}/ (${length} files)`,
    );
  return [
    ...names(unlistedReads).map((name) => `read, but not an input: ${name}`),
    ...[...unneededReads].flatMap(([writer, files]) =>
      names(files).map((name) => `read without a need for ${writer}: ${name}`),
    ),
    ...names(unlistedWrites).map((name) => `written, but not an output: ${name}`),
  ];
}

/** A name cannot move the cursor, start a line, or give an order to a CI runner. */
export function harmless(line: string): string {
  return printable(line)
    .replace(STRAY_BYTE, (char) => `\\x${(char.charCodeAt(0) & 0xff).toString(16)}`)
    .replace(/^(\s*)(?=::)/, '$1| ');
}

/** The line that defines this key. An entry that is made by code has none. */
function lineOf(key: string, source: string): number | undefined {
  const escaped = key.replace(/[^\w]/g, (char) => `\\u{${char.charCodeAt(0).toString(16)}}`);
  const found = new RegExp(`(?<=^[ \\t]*|[{,] *)(['"]?)${escaped}\\1\\s*:`, 'mu').exec(source);
  return found ? source.slice(0, found.index).split('\n').length : undefined;
}
