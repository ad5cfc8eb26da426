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
  /** Whether it takes what git does not ignore. */
  readonly hasDefault: boolean;
  readonly named: PathSet;
  /** Read whatever the patterns say, if they exist. */
  readonly files: readonly string[];
  /** Its own outputs are no inputs. */
  readonly outputs: PathSet | undefined;
  /** Nor are those of other tasks, unless they are committed or named: those may be read without a need. */
  readonly isTaskOutput: ((path: string) => boolean) | undefined;
}

export function chooseInputs(
  folder: string,
  patterns: readonly string[] = [DEFAULT],
): Pick<InputChoice, 'folder' | 'hasDefault' | 'named'> {
  const named = new PathSet(
    folder,
    patterns.filter((pattern) => pattern !== DEFAULT),
  );
  return { folder, named, hasDefault: patterns.includes(DEFAULT) || (patterns.length > 0 && named.bases.length === 0) };
}

export interface Scan {
  /** By their path from the root. */
  readonly files: ReadonlyMap<string, InputFile>;
  /** No link was followed, and no committed output left out, so no task's outputs have a part in it. */
  readonly isSourceOnly: boolean;
}

export interface InputFile {
  /** Its kind, run bit and content. */
  readonly state: string;
  /** Differs after any write, even one that was undone. */
  readonly stamp: string;
}

/** Links are followed. Throws if an input cannot be read. */
export async function readInputs(
  session: CacheSession,
  { folder, hasDefault, named, files, outputs, isTaskOutput }: InputChoice,
): Promise<Scan> {
  const tracked = await session.tracked();
  let isSourceOnly = true;
  const isOutput = (path: string, isTracked: boolean): boolean => {
    if (!outputs?.has(path)) return !isTracked && isTaskOutput?.(path) === true && !named.has(path);
    isSourceOnly &&= !isTracked;
    return true;
  };
  const found = new Map<string, [stats: Stats | undefined, link: string]>();
  /** Says whether to look at an entry. */
  type Choose = (dir: string, name: string, isFolder: boolean, hasRules: boolean) => Choose | undefined;

  const visit = (path: string, choose: Choose, linked: readonly string[]): void => {
    let stats = lstatOrMissing(path);
    if (!stats || path === session.store.folder) return;
    if (stats.isSymbolicLink()) {
      isSourceOnly = false;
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

  if (hasDefault) list(folder, byDefault, []);
  for (const base of named.bases)
    if (!named.excludes(base) && (!isOutput(base, tracked.has(base)) || statIfPossible(base)?.isDirectory()))
      visit(base, byPattern, []);
  for (const path of files) if (!isOutput(path, false)) visit(path, () => undefined, []);

  const inputs = new Map<string, InputFile>();
  for (const [path, [stats, link]] of found) {
    const stamp = stats ? stampOf(stats) : '';
    const content = stats
      ? `${stats.mode & 0o100 ? 'x' : '-'}${session.index.known(path, stamp) ?? (await session.index.hash(path, stats))}`
      : '';
    inputs.set(session.relative(path), { state: link + content, stamp });
  }
  return { files: inputs, isSourceOnly };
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
