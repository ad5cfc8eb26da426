import type { Stats } from 'node:fs';
import { readdirSync, readlinkSync, realpathSync } from 'node:fs';
import { dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { PipewrightError } from '@pipewright/core';
import { quote, statIfPossible } from '@pipewright/core/internal';
import { PathSet } from '../files/path-set.ts';
import { isInside, lstatOrMissing, slashed } from '../files/paths.ts';
import { sha256 } from '../files/read-range.ts';
import { isTurnDue, takeTurn } from '../files/turns.ts';
import type { StoredFile } from './manifest.ts';
import type { CacheSession } from './session.ts';

/** Throws unless the patterns name only what a cache may write. */
export function outputSet(name: string, root: string, folder: string, patterns: readonly string[] = []): PathSet {
  const outputs = new PathSet(folder, patterns, root);
  const problem =
    (outputs.bases.some((base) => !isInside(base, root) && !isInside(base, folder)) && `lead out of ${root}`) ||
    (outputs.has(folder) && 'cover its whole folder') ||
    (outputs.bases.some((base) => relative(root, base).split(sep).includes('.git')) && "lead into git's own folder") ||
    (outputs.has(join(folder, 'package.json')) && 'cover its package.json');
  if (problem) throw new PipewrightError(`The outputs of ${name} ${problem}`, { cwd: folder });
  return outputs;
}

export interface Listed {
  readonly stats: Stats;
  readonly isEmptyFolder: boolean;
}

/** What stands at the outputs now, parents first. No link is followed, and nothing in a `.git` is an output. */
export async function listOutputs(
  session: CacheSession,
  outputs: PathSet,
  signal?: AbortSignal,
): Promise<Map<string, Listed>> {
  const refuseLink = (path: string): never => {
    throw new Error(`${quote(session.relative(path))} is a link, and outputs lie behind it`);
  };
  for (const base of outputs.bases)
    for (let dir = dirname(base); dir.length > session.root.length; dir = dirname(dir))
      if (lstatOrMissing(dir)?.isSymbolicLink()) refuseLink(dir);
  const found = new Map<string, Listed>();
  const paths = [...outputs.bases];
  for (const path of paths) {
    if (isTurnDue()) await takeTurn(signal);
    const reach = path === session.store.folder ? 'none' : outputs.reach(path);
    const stats = reach === 'none' ? undefined : lstatOrMissing(path);
    if (!stats) continue;
    const names = stats.isDirectory() ? readdirSync(path) : undefined;
    if (reach === 'all') found.set(path, { stats, isEmptyFolder: names?.length === 0 });
    else if (stats.isSymbolicLink() && outputs.startsWithin(path)) refuseLink(path);
    for (const name of names ?? []) if (name.toLowerCase() !== '.git') paths.push(path + sep + name);
  }
  return found;
}

/** As an entry would list it. Undefined for what cannot be stored, such as a socket. */
export async function describeOutput(
  session: CacheSession,
  path: string,
  stats: Stats,
): Promise<StoredFile | undefined> {
  const common = { path: session.relative(path), mode: stats.mode & 0o777 };
  if (stats.isDirectory()) return { ...common, type: 'folder' };
  if (stats.isSymbolicLink()) return { path: common.path, type: 'link', ...targetOf(path, session.root) };
  if (!stats.isFile()) return undefined;
  return { ...common, type: 'file', size: stats.size, hash: await session.index.hash(path, stats) };
}

/** An absolute link into the workspace is stored as a relative one, so that it can be restored in another folder. */
function targetOf(link: string, root: string): Pick<StoredFile, 'target' | 'isAbsolute'> {
  const target = readlinkSync(link);
  if (!isAbsolute(target)) return { target: slashed(target) };
  // The task may know the root by a path that has a link in it.
  const isRoundabout = !isInside(resolve(target), root) && statIfPossible(target);
  const end = isRoundabout ? realpathSync.native(target) : resolve(target);
  if (!isInside(end, root)) return { target: slashed(target) };
  return { target: slashed(relative(dirname(link), end)) || '.', isAbsolute: true };
}

/** Equal for two outputs that are the same but for their modes. */
export function markOf({ type, hash, target, isAbsolute }: StoredFile): string {
  return type === 'link' ? `${isAbsolute ? 'absolute ' : ''}link ${target}` : (hash ?? type);
}

/** For the keys of dependants. The run bit is the only part of a mode that no umask changes. */
export function hashOutputs(files: readonly StoredFile[]): string {
  const lines = files.map(({ path, type, hash, target, mode = 0 }) =>
    JSON.stringify([path, type, hash, target, mode & 0o100]),
  );
  return sha256(lines.sort().join());
}
