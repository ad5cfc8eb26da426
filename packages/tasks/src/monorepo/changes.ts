import { realpathSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { PipewrightError } from '@pipewright/core';
import type { Env } from '@pipewright/core/internal';
import { messageOf, quote, statIfPossible } from '@pipewright/core/internal';
import { git, splitAtNul } from '../files/git.ts';
import { foldersUpFrom, isInside, slashed } from '../files/paths.ts';
import { DEPENDENCY_FIELDS, linkedFolder } from '../workspace/edges.ts';
import { textsOf } from '../workspace/manifest.ts';
import type { Workspace } from '../workspace/workspace.ts';

const LINK_MODE = '120000 ';

/** What differs from the merge base with a ref. */
export interface Changes {
  /** Real paths. A file behind a committed link is there under the link's name too. */
  readonly paths: readonly string[];
  /** The text that a file had at the merge base. Undefined if it was not there. */
  textAtBase(path: string): Promise<string | undefined>;
}

/** The packages in which something differs from the merge base with `ref`. */
export async function changedSince(ref: string, workspace: Workspace, env: Env): Promise<Set<number>> {
  return packagesAffectedBy((await findChanges(ref, workspace.root, env)).paths, workspace);
}

export async function findChanges(ref: string, root: string, env: Env): Promise<Changes> {
  try {
    const top = (await git(root, env, 'rev-parse', '--show-toplevel')).replace(/\n$/, '');
    const base = await git(top, env, 'merge-base', '--end-of-options', ref, 'HEAD').catch(async (thrown) => {
      if ((await git(top, env, 'rev-parse', '--is-shallow-repository')).trim() !== 'true') throw thrown;
      throw new Error(
        'this is a shallow clone, which lacks it or the merge base. Fetch more, as with git fetch --unshallow, or fetch-depth: 0',
      );
    });
    // Without --no-renames, a file that moved would count only where it went.
    const changed = await git(
      top,
      env,
      'diff',
      '--name-only',
      '--no-renames',
      '--ignore-submodules=none',
      '-z',
      base.trim(),
      '--',
    );
    const untracked = await git(top, env, 'ls-files', '--others', '--exclude-standard', '-z');
    const paths = splitAtNul(changed + untracked).map((path) => resolve(top, path));
    return {
      paths: [...paths, ...(await seenThroughLinks(paths, top, env))],
      textAtBase: (path) =>
        git(top, env, 'cat-file', 'blob', `${base.trim()}:${slashed(relative(top, path))}`).catch(() => undefined),
    };
  } catch (thrown) {
    throw new PipewrightError(`Cannot tell what changed since ${quote(ref)}: ${messageOf(thrown)}`, { cwd: root });
  }
}

/** The other names that committed links give to these paths. */
async function seenThroughLinks(paths: readonly string[], top: string, env: Env): Promise<string[]> {
  if (paths.length === 0) return [];
  const links = splitAtNul(await git(top, env, 'ls-files', '--stage', '-z'))
    .filter((line) => line.startsWith(LINK_MODE))
    .map((line) => resolve(top, line.slice(line.indexOf('\t') + 1)));
  return links.flatMap((link) => {
    const target = statIfPossible(link) && realpathSync.native(link);
    if (!target || isInside(link, target)) return [];
    return paths.filter((path) => isInside(path, target)).map((path) => link + path.slice(target.length));
  });
}

/** A path in the workspace that is no package's affects all. */
export function packagesAffectedBy(paths: readonly string[], { root, packages }: Workspace): Set<number> {
  const real = realpathSync.native;
  const owners = new Map<string, number[]>();
  const own = (dir: string, index: number): void => {
    if (statIfPossible(dir)) owners.set(real(dir), [...(owners.get(real(dir)) ?? []), index]);
  };
  for (const [index, { dir }] of packages.entries()) own(dir, index);
  const packageDirs = new Set(owners.keys());
  // A linked folder outside the packages is as good as part of those that use it.
  for (const [index, { dir, packageJson }] of packages.entries()) {
    for (const spec of DEPENDENCY_FIELDS.flatMap((field) => Object.values(textsOf(packageJson[field])))) {
      const folder = linkedFolder(dir, spec);
      if (folder) own(folder, index);
    }
  }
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
