// The packages that `turbo run --affected` chooses. `pnpm test:peers` compares the two.

import { readFileSync, realpathSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import type { Env } from '@pipewright/core/internal';
import { messageOf, warn } from '@pipewright/core/internal';
import { gitUntil } from '../files/git.ts';
import { PathSet } from '../files/path-set.ts';
import { foldersUpFrom, isInside } from '../files/paths.ts';
import { reachable, reversed } from '../workspace/cycles.ts';
import type { RootedWorkspace } from '../workspace/workspace.ts';
import type { Changes, GitContext } from './changes.ts';
import { findChanges } from './changes.ts';
import type { MonorepoState } from './definition.ts';
import { packagesWithOtherDependencies } from './relocked.ts';

/** These files in the root say what the tasks are, or how git writes every other file. */
const AFFECTS_ALL = /^(tasks\.[cm]?[jt]s|turbo\.jsonc?|\.gitattributes)$/;

/** The branch that a pull request is for, on GitHub, GitLab, Bitbucket, Buildkite, Azure and Jenkins. */
const TARGET_BRANCHES = [
  'GITHUB_BASE_REF',
  'CI_MERGE_REQUEST_TARGET_BRANCH_NAME',
  'BITBUCKET_PR_DESTINATION_BRANCH',
  'BUILDKITE_PULL_REQUEST_BASE_BRANCH',
  'SYSTEM_PULLREQUEST_TARGETBRANCH',
  'CHANGE_TARGET',
];

/** The indexes of the affected packages, the root among them. Where git cannot tell, that is all of them. */
export async function affectedPackages(
  state: MonorepoState,
  workspace: RootedWorkspace,
  where: GitContext,
): Promise<Set<number>> {
  const { packages, dependencies, rootIndex } = workspace;
  const all = new Set(packages.keys());
  const given = state.affected?.base;
  let changes: Changes;
  try {
    const base = given ?? (await usualBase(workspace.root, where));
    const head = given === undefined && where.env.TURBO_SCM_HEAD;
    changes = await findChanges(head ? `${base}...${head}` : base, workspace.root, where);
  } catch (thrown) {
    if (given !== undefined || where.signal?.aborted) throw thrown;
    warn(`every package counts as affected. ${messageOf(thrown)}`);
    return all;
  }

  const root = realpathSync.native(workspace.root);
  const taskFile = state.taskFile && realpathSync.native(state.taskFile);
  const [shared, ignored] = [new PathSet(root, state.shared.inputs), new PathSet(root, state.ignoreChanges)];
  const affectsAll = (path: string): boolean =>
    path === taskFile || shared.has(path) || (dirname(path) === root && AFFECTS_ALL.test(basename(path)));
  if (changes.paths.some(affectsAll)) return all;

  const relocked = await packagesWithOtherDependencies(changes, workspace);
  const edited = ownersOf(
    changes.paths.filter((path) => !ignored.has(path)),
    root,
    workspace,
  );
  const affected = reachable(reversed(dependencies), [...edited, ...relocked]);
  // The root's dependencies are tools, which any package may use.
  const hasOtherTools = relocked.has(rootIndex) || dependencies[rootIndex]!.some((tool) => affected.has(tool));
  return hasOtherTools ? all : affected;
}

/** A file belongs to the innermost package around it, which may be the root, and to those that link to its folder. */
function ownersOf(paths: readonly string[], root: string, { packages, linked }: RootedWorkspace): number[] {
  const byFolder = new Map(packages.map(({ dir }, index) => [realpathSync.native(dir), index]));
  const linkers = [...linked.keys()].filter((index) =>
    linked[index]!.some((folder) => paths.some((path) => isInside(path, folder))),
  );
  const folders = paths.map((path) => [...foldersUpFrom(path)].find((dir) => dir === root || byFolder.has(dir)));
  return [...linkers, ...folders.flatMap((folder) => byFolder.get(folder!) ?? [])];
}

async function usualBase(root: string, { env, signal }: GitContext): Promise<string> {
  const named = env.TURBO_SCM_BASE || env.CI_MERGE_REQUEST_DIFF_BASE_SHA;
  if (named) return named;
  const target = TARGET_BRANCHES.map((name) => env[name]?.replace(/^refs\/heads\//, '')).find(Boolean);
  const pushedOnto = target ? undefined : commitBeforePush(env);
  if (pushedOnto) return pushedOnto;
  // A checkout in CI often has the branch only as the remote's, and a local one there may be old.
  const refs = target ? [`origin/${target}`, target] : ['main', 'master', 'origin/main', 'origin/master'];
  for (const ref of refs)
    if (await gitUntil(signal, root, env, 'rev-parse', '--verify', '--quiet', '--end-of-options', ref).catch(() => ''))
      return ref;
  throw new Error(
    `There is no branch ${target ?? 'main or master'} to compare with. Fetch it, as with fetch-depth: 0, or name a base with --since`,
  );
}

/** After a push to main, a comparison with main would find nothing. A new branch has only zeros there. */
function commitBeforePush({ GITHUB_ACTIONS, GITHUB_EVENT_PATH }: Env): string | undefined {
  if (GITHUB_ACTIONS !== 'true' || !GITHUB_EVENT_PATH) return undefined;
  const { before, merge_group: queued } = JSON.parse(readFileSync(GITHUB_EVENT_PATH, 'utf8'));
  const commit = String(queued?.base_sha ?? before);
  return /^(?!0+$)[0-9a-f]+$/.test(commit) ? commit : undefined;
}
