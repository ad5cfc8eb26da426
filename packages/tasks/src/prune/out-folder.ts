// Writes the copy. A list of what was written lets a later prune replace just that, and nothing of the user's.

import {
  constants,
  copyFileSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  rmdirSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { PipewrightError } from '@pipewright/core';
import { quote, statIfPossible } from '@pipewright/core/internal';
import { foldersUpFrom, isInside, lstatOrMissing } from '../files/paths.ts';
import { sha256 } from '../files/read-range.ts';
import { readText } from '../workspace/rc-files.ts';

/** By its name it is no config file, so it is in no key. */
export const LIST = 'pipewright-prune.txt';
const HEADING = 'pipewright prune wrote these files, and its next run replaces them.';

/** A file or link to copy, or a text to write. */
export type Content = { readonly from: string } | { readonly text: string };

/** `contents` has paths from `out`, with forward slashes. Throws before it changes anything if a file would be lost. */
export function replaceContents(out: string, contents: ReadonlyMap<string, Content>): void {
  const earlier = writtenEarlier(out);
  const refuse = (name: string, why: string): never => {
    throw new PipewrightError(`${quote(join(out, name))} ${why}. Remove it, or give another --out-dir`);
  };
  for (const name of new Set([...earlier.keys(), ...contents.keys()])) {
    const path = join(out, name);
    const link = [...foldersUpFrom(dirname(path))].find(
      (dir) => dir !== out && isInside(dir, out) && lstatOrMissing(dir)?.isDirectory() === false,
    );
    if (link && !earlier.has(link.slice(out.length + 1))) refuse(link.slice(out.length + 1), 'is in the way');
    const stats = link ? undefined : lstatOrMissing(path);
    if (!stats) earlier.delete(name);
    else if (!earlier.has(name) || stats.isDirectory()) refuse(name, 'is in the way, and prune did not write it');
    else if (earlier.get(name) !== digestOf({ from: path })) refuse(name, 'has changed since prune wrote it');
  }
  const lines = [...contents].map(([name, content]) => `${digestOf(content)} ${JSON.stringify(name)}\n`);
  for (const name of earlier.keys()) remove(join(out, name), out);
  mkdirSync(out, { recursive: true });
  // The list comes first, so that the next prune can mend one that was stopped.
  writeFileSync(join(out, LIST), `${HEADING}\n${lines.join('')}`);
  writeContents(out, contents);
}

export function writeContents(folder: string, contents: ReadonlyMap<string, Content>): void {
  for (const [name, content] of contents) {
    const path = join(folder, name);
    mkdirSync(dirname(path), { recursive: true });
    if ('text' in content) writeFileSync(path, content.text, { flag: 'wx' });
    else if (lstatSync(content.from).isSymbolicLink()) symlinkSync(readlinkSync(content.from), path);
    else copyFileSync(content.from, path, constants.COPYFILE_EXCL | constants.COPYFILE_FICLONE);
  }
}

/** By their names, the digests of the files that the last prune wrote. */
function writtenEarlier(out: string): Map<string, string> {
  const stats = statIfPossible(out);
  if (!stats || (stats.isDirectory() && readdirSync(out).length === 0)) return new Map();
  const [heading, ...lines] = readText(join(out, LIST)).split('\n');
  if (heading !== HEADING)
    throw new PipewrightError(`${quote(out)} exists, and prune did not make it. Give --out-dir a new or empty folder`);
  const entries = lines.flatMap((line) => {
    const [, digest, name] = /^(\w+) (".*")$/.exec(line) ?? [];
    return name ? [[JSON.parse(name) as string, digest!] as const] : [];
  });
  return new Map(entries.filter(([name]) => isInside(resolve(out, name), out)));
}

function digestOf(content: Content): string {
  if ('text' in content) return sha256(content.text);
  return sha256(
    lstatSync(content.from).isSymbolicLink() ? `-> ${readlinkSync(content.from)}` : readFileSync(content.from),
  );
}

/** Also removes the folders that this leaves empty. */
function remove(path: string, out: string): void {
  rmSync(path);
  for (let dir = dirname(path); dir !== out && readdirSync(dir).length === 0; dir = dirname(dir)) rmdirSync(dir);
}
