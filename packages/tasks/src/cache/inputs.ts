import type { Stats } from 'node:fs';
import { lstatSync, readdirSync, readlinkSync, realpathSync } from 'node:fs';
import { basename, isAbsolute, sep } from 'node:path';
import { codeOf, quote, statIfPossible } from '@pipewright/core/internal';
import { NEVER_SOURCE } from '../files/ignore-rules.ts';
import { PathSet } from '../files/path-set.ts';
import { isInside, slashed } from '../files/paths.ts';
import { stampOf } from './file-index.ts';
import type { CacheSession } from './session.ts';

const DEFAULT = '$DEFAULT';

export interface InputChoice {
  readonly folder: string;
  readonly patterns: readonly string[] | undefined;
  /** Read whatever the patterns say, if they exist. */
  readonly files: readonly string[];
  /** Outputs are no inputs. */
  readonly isOutput: (path: string, isTracked: boolean) => boolean;
}

export interface InputFile {
  /** Its kind, run bit and content. */
  readonly state: string;
  /** Differs after any write, even one that was undone. */
  readonly stamp: string;
}

/** The inputs by their path from the root. Links are followed. Throws if one cannot be read. */
export async function readInputs(
  session: CacheSession,
  { folder, patterns, files, isOutput }: InputChoice,
): Promise<Map<string, InputFile>> {
  const tracked = await session.tracked();
  const named = new PathSet(folder, patterns?.filter((pattern) => pattern !== DEFAULT) ?? []);
  const found = new Map<string, [stats: Stats | undefined, link: string]>();
  /** Says whether to look at an entry. */
  type Choose = (dir: string, name: string, isFolder: boolean, hasRules: boolean) => Choose | undefined;

  const visit = (path: string, choose: Choose, linked: readonly string[]): void => {
    let stats = lstatOrMissing(path);
    if (!stats || path === session.store.folder) return;
    if (stats.isSymbolicLink()) {
      const target = readlinkSync(path);
      stats = statIfPossible(path);
      found.set(path, [stats?.isFile() ? stats : undefined, `link ${isAbsolute(target) ? '' : slashed(target)} `]);
      const real = stats?.isDirectory() ? realpathSync.native(path) : undefined;
      // A link to a folder above itself adds nothing new, and has no end.
      if (real && !linked.includes(real) && !isInside(path, real)) list(path, choose, [...linked, real]);
    } else if (stats.isDirectory()) list(path, choose, linked);
    else if (stats.isFile()) found.set(path, [stats, '']);
  };
  const list = (dir: string, choose: Choose, linked: readonly string[]): void => {
    const entries = readdirSync(dir, { withFileTypes: true });
    const hasRules = entries.some(({ name }) => name === '.gitignore');
    for (const entry of entries) {
      const path = dir + sep + entry.name;
      const isFolder = entry.isDirectory();
      if (named.excludes(path) || (!isFolder && isOutput(path, tracked.has(path)))) continue;
      const next = choose(dir, entry.name, isFolder, hasRules);
      if (next) visit(path, next, linked);
    }
  };
  const onlyTracked: Choose = (dir, name) => (tracked.has(dir + sep + name) ? onlyTracked : undefined);
  const byDefault: Choose = (dir, name, isFolder, hasRules) => {
    if (name === '.git') return undefined;
    if (!isFolder && (name.startsWith('.env') || tracked.has(dir + sep + name))) return byDefault;
    const isIgnored = name === 'node_modules' || session.rules.ignores(dir, name, isFolder, hasRules);
    return isIgnored ? onlyTracked(dir, name, isFolder, hasRules) : byDefault;
  };
  const byPattern: Choose = (dir, name, isFolder) => {
    const path = dir + sep + name;
    const reach = NEVER_SOURCE.includes(name) && named.has(dir) ? 'none' : named.reach(path);
    return reach === 'all' || (reach === 'some' && (isFolder || statIfPossible(path)?.isDirectory()))
      ? byPattern
      : undefined;
  };

  if (!patterns || patterns.includes(DEFAULT) || (patterns.length > 0 && named.bases.length === 0))
    list(folder, byDefault, []);
  for (const base of named.bases)
    if (!named.excludes(base) && (!isOutput(base, tracked.has(base)) || statIfPossible(base)?.isDirectory()))
      visit(base, byPattern, []);
  for (const path of files) if (!isOutput(path, false)) visit(path, () => undefined, []);

  const inputs = new Map<string, InputFile>();
  for (const [path, [stats, link]] of found) {
    const content = stats
      ? `${stats.mode & 0o100 ? 'x' : '-'}${session.index.known(path, stats) ?? (await session.index.hash(path, stats))}`
      : '';
    inputs.set(session.relative(path), { state: link + content, stamp: stats ? stampOf(stats) : '' });
  }
  return inputs;
}

export function lstatOrMissing(path: string): Stats | undefined {
  try {
    const stats = lstatSync(path, { throwIfNoEntry: false });
    if (!stats && basename(path).includes('\uFFFD')) throw new Error(`the name of ${quote(path)} is not UTF-8`);
    return stats;
  } catch (thrown) {
    if (codeOf(thrown) === 'ENOTDIR') return undefined;
    throw thrown;
  }
}
