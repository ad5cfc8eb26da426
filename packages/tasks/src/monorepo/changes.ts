import { readlinkSync, realpathSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { relative, resolve } from 'node:path';
import { PipewrightError } from '@pipewright/core';
import type { Expansion } from '@pipewright/core/internal';
import { messageOf, quote, statIfPossible } from '@pipewright/core/internal';
import { gitUntil, splitAtNul } from '../files/git.ts';
import { foldersUpFrom, isInside, lstatOrMissing, slashed } from '../files/paths.ts';
import type { Workspace } from '../workspace/workspace.ts';

const [LINK_MODE, SUBMODULE_MODE] = ['120000', '160000'];
const PATHS_PER_CALL = 100;

/** What differs between two states of a repository. */
export interface Changes {
  /** Real paths. A file behind a committed link is there under the link's name too. */
  readonly paths: readonly string[];
  /** The text that a file had before. Undefined if it was not there. */
  textAtBase(path: string): Promise<string | undefined>;
  /** The text that it has after the changes. */
  textAtHead(path: string): Promise<string | undefined>;
}

/** One file of git's index. */
interface IndexEntry {
  /** In lower case if git assumes the file unchanged, and `S` or `s` if git does not look at the working tree for it. */
  readonly tag: string;
  readonly mode: string;
  readonly hash: string;
  readonly path: string;
}

/** git gets these variables, and is ended by the signal. */
export type GitContext = Pick<Expansion, 'env' | 'signal'>;

type Git = (...args: string[]) => Promise<string>;

/** The packages in which something has changed. */
export async function changedSince(range: string, workspace: Workspace, where: GitContext): Promise<Set<number>> {
  return packagesAffectedBy((await findChanges(range, workspace.root, where)).paths, workspace);
}

/** A ref compares the working tree with their merge base. `A...B` and `A..B` compare commits, as for `git diff`. */
export async function findChanges(range: string, root: string, { env, signal }: GitContext): Promise<Changes> {
  try {
    const top = (await gitUntil(signal, root, env, 'rev-parse', '--show-toplevel')).replace(/\n$/, '');
    const ask: Git = (...args) => gitUntil(signal, top, env, ...args);
    const { base, head } = await endsOf(range, ask);
    // Without --no-renames, a file that moved would count only where it went.
    const flags = ['--name-only', '--no-renames', '--ignore-submodules=none', '-z'];
    const [changed, untracked, index] = await Promise.all([
      ask('diff', ...flags, base, ...(head ? [head] : []), '--'),
      head ? '' : ask('ls-files', '--others', '--exclude-standard', '-z'),
      readIndex(top, ask),
    ]);
    const listed = splitAtNul(changed + untracked).map((path) => resolve(top, path));
    const paths = [...new Set([...listed, ...(head ? [] : await hiddenEdits(index, ask))])];
    const textIn = (commit: string, path: string): Promise<string | undefined> =>
      ask('cat-file', 'blob', `${commit}:${slashed(relative(top, path))}`).catch(
        () => signal?.throwIfAborted() ?? undefined,
      );
    return {
      paths: [...paths, ...seenThroughLinks(paths, index)],
      textAtBase: (path) => textIn(base, path),
      textAtHead: (path) => (head ? textIn(head, path) : readFile(path, 'utf8').catch(() => undefined)),
    };
  } catch (thrown) {
    signal?.throwIfAborted();
    const when = range.includes('..') ? 'in' : 'since';
    throw new PipewrightError(`Cannot tell what changed ${when} ${quote(range)}: ${messageOf(thrown)}`, { cwd: root });
  }
}

/** The commits to compare. With no head, the working tree takes its place. */
async function endsOf(range: string, ask: Git): Promise<{ base: string; head?: string }> {
  const [, from = range, dots, to] = /^(.*?)(\.{2,3})(.*)$/s.exec(range) ?? [];
  const commitOf = async (ref: string | undefined): Promise<string> => {
    const found = await ask('rev-parse', '--verify', '--quiet', '--end-of-options', `${ref || 'HEAD'}^{commit}`).catch(
      () => Promise.reject(new Error(`there is no commit ${quote(ref || 'HEAD')}`)),
    );
    return found.trim();
  };
  try {
    const head = dots && (await commitOf(to));
    if (dots === '..') return { base: await commitOf(from), head };
    return { base: (await ask('merge-base', '--end-of-options', from || 'HEAD', head ?? 'HEAD')).trim(), head };
  } catch (thrown) {
    if ((await ask('rev-parse', '--is-shallow-repository')).trim() !== 'true') throw thrown;
    throw new Error(
      'this is a shallow clone, which lacks it or the merge base. Fetch more, as with git fetch --unshallow, or fetch-depth: 0',
    );
  }
}

async function readIndex(top: string, ask: Git): Promise<IndexEntry[]> {
  // Most entries are ordinary files that git keeps an eye on.
  const unusual = splitAtNul(await ask('ls-files', '-v', '--stage', '-z')).filter((line) => !line.startsWith('H 100'));
  return unusual.map((line) => {
    const [tag = '', mode = '', hash = ''] = line.split(' ', 3);
    return { tag, mode, hash, path: resolve(top, line.slice(line.indexOf('\t') + 1)) };
  });
}

/** The edits that `git diff` does not show, because of `--assume-unchanged` or `--skip-worktree`. */
async function hiddenEdits(index: readonly IndexEntry[], ask: Git): Promise<string[]> {
  const edited: string[] = [];
  const files: IndexEntry[] = [];
  for (const entry of index.filter(({ tag, mode }) => /[a-zS]/.test(tag) && mode !== SUBMODULE_MODE)) {
    const { tag, hash, path } = entry;
    const stats = lstatOrMissing(path);
    if (stats?.isFile()) files.push(entry);
    else if (stats?.isSymbolicLink()) {
      if (readlinkSync(path) !== (await ask('cat-file', 'blob', hash))) edited.push(path);
    }
    // A sparse checkout leaves files out on purpose.
    else if (stats || tag.toUpperCase() !== 'S') edited.push(path);
  }
  for (let at = 0; at < files.length; at += PATHS_PER_CALL) {
    const some = files.slice(at, at + PATHS_PER_CALL);
    const hashes = (await ask('hash-object', '--', ...some.map(({ path }) => path))).split('\n');
    edited.push(...some.filter(({ hash }, place) => hash !== hashes[place]).map(({ path }) => path));
  }
  return edited;
}

/** The other names that committed links give to these paths. */
function seenThroughLinks(paths: readonly string[], index: readonly IndexEntry[]): string[] {
  return index.flatMap(({ mode, path: link }) => {
    const target = mode === LINK_MODE && statIfPossible(link) && realpathSync.native(link);
    if (!target || isInside(link, target)) return [];
    return paths.filter((path) => isInside(path, target)).map((path) => link + path.slice(target.length));
  });
}

/** A path in the workspace that is no package's affects all. */
export function packagesAffectedBy(paths: readonly string[], { root, packages, linked }: Workspace): Set<number> {
  const real = realpathSync.native;
  const owners = new Map<string, number[]>();
  const own = (dir: string, index: number): void => {
    if (statIfPossible(dir)) owners.set(real(dir), [...(owners.get(real(dir)) ?? []), index]);
  };
  for (const [index, { dir }] of packages.entries()) own(dir, index);
  const packageDirs = new Set(owners.keys());
  // A linked folder outside the packages is as good as part of those that use it.
  for (const [index, folders] of linked.entries()) for (const folder of folders) own(folder, index);
  const realRoot = real(root);
  const affected = new Set<number>();
  for (const path of paths) {
    const folders = [...foldersUpFrom(path)];
    if (isInside(path, realRoot) && !folders.some((dir) => dir !== realRoot && packageDirs.has(dir)))
      return new Set(packages.keys());
    for (const dir of folders) for (const index of owners.get(dir) ?? []) affected.add(index);
  }
  return affected;
}
