import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readFileSync, rmSync } from 'node:fs';
import { basename } from 'node:path';
import { write } from './workspaces.mjs';

const sha256 = (text) => createHash('sha256').update(text).digest('hex');

/** Replaces an entry with one made by the real tar, from the manual's description alone. Returns its bytes. */
export function forgeEntry(path, given, version = 1) {
  const files = given.map(({ text, ...file }) => ({
    type: 'file',
    mode: 0o644,
    ...(text !== undefined && { size: text.length, hash: sha256(text) }),
    ...file,
  }));
  const manifest = JSON.stringify({ version, key: basename(path, '.tar'), durationMs: 0, logHash: sha256(''), files });
  const members = { [`manifest-${sha256(manifest)}.json`]: manifest, log: '' };
  for (const [index, { text }] of given.entries()) if (text !== undefined) members[`files/${index}`] = text;
  write(`${path}.parts`, members);
  execFileSync('tar', ['--format=ustar', '-b1', '-cf', path, '-C', `${path}.parts`, ...Object.keys(members)]);
  rmSync(`${path}.parts`, { recursive: true });
  return readFileSync(path);
}
