import type { Stats } from 'node:fs';
import { readdirSync, readlinkSync, rmdirSync, rmSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { PipewrightError } from '@pipewright/core';
import { quote } from '@pipewright/core/internal';
import { PathSet } from '../files/path-set.ts';
import { isInside, slashed } from '../files/paths.ts';
import { sha256 } from '../files/read-range.ts';
import { lstatOrMissing } from './inputs.ts';
import type { StoredFile } from './manifest.ts';
import type { CacheSession } from './session.ts';

/** Throws unless the patterns name only what a cache may remove. */
export function outputSet(name: string, root: string, folder: string, patterns: readonly string[] = []): PathSet {
  const outputs = new PathSet(folder, patterns);
  const problem =
    (outputs.bases.some((base) => !isInside(base, root) && !isInside(base, folder)) && `lead out of ${root}`) ||
    (outputs.has(folder) && 'cover its whole folder') ||
    (outputs.bases.some((base) => base.split(sep).includes('.git')) && "lead into git's own folder") ||
    (outputs.has(join(folder, 'package.json')) && 'cover its package.json');
  if (problem) throw new PipewrightError(`The outputs of ${name} ${problem}`, { cwd: folder });
  return outputs;
}

/** What stands at the outputs now, parents first. No link is followed. */
export function listOutputs(session: CacheSession, outputs: PathSet): Map<string, Stats> {
  const found = new Map<string, Stats>();
  const visit = (path: string): void => {
    const reach = path === session.store.folder ? 'none' : outputs.reach(path);
    const stats = reach === 'none' ? undefined : lstatOrMissing(path);
    if (!stats) return;
    if (reach === 'all') found.set(path, stats);
    if (stats.isDirectory()) for (const name of readdirSync(path)) visit(path + sep + name);
    else if (reach === 'some' && stats.isSymbolicLink() && outputs.startsWithin(path))
      throw new Error(`${quote(session.relative(path))} is a link, and outputs lie behind it`);
  };
  for (const base of outputs.bases) {
    for (let dir = dirname(base); dir.length > session.root.length; dir = dirname(dir))
      if (lstatOrMissing(dir)?.isSymbolicLink())
        throw new Error(`${quote(session.relative(dir))} is a link, and outputs lie behind it`);
    visit(base);
  }
  return found;
}

/** Removes these, but no file that git tracks, and no folder that holds something else. */
export function removeOutputs(found: Iterable<[string, Stats]>, tracked: ReadonlySet<string>): void {
  for (const [path, stats] of [...found].reverse()) {
    if (tracked.has(path)) continue;
    if (!stats.isDirectory()) rmSync(path, { force: true });
    else if (readdirSync(path).length === 0) rmdirSync(path);
  }
}

export async function describeOutput(session: CacheSession, path: string, stats: Stats): Promise<StoredFile> {
  const common = { path: session.relative(path), mode: stats.mode & 0o777 };
  if (stats.isDirectory()) return { ...common, type: 'folder' };
  if (stats.isSymbolicLink()) return { path: common.path, type: 'link', target: slashed(readlinkSync(path)) };
  if (!stats.isFile()) throw new Error(`${quote(common.path)} is no file, folder or link`);
  return { ...common, type: 'file', size: stats.size, hash: await session.index.hash(path, stats) };
}

export function isSameOutput(a: StoredFile, b: StoredFile): boolean {
  return a.type === b.type && a.hash === b.hash && a.target === b.target;
}

/** For the keys of dependants. The run bit is the only part of a mode that no umask changes. */
export function hashOutputs(files: readonly StoredFile[]): string {
  const lines = files.map(({ path, type, hash, target, mode = 0 }) =>
    JSON.stringify([path, type, hash, target, mode & 0o100]),
  );
  return sha256(lines.sort().join());
}
