import { basename, dirname } from 'node:path';
import type { Expansion } from '@pipewright/core/internal';
import { statIfPossible } from '@pipewright/core/internal';
import { isInside } from '../files/paths.ts';
import { LOCKFILES } from '../lockfile/formats.ts';
import { reachable, reversed } from '../workspace/cycles.ts';
import type { RootedWorkspace } from '../workspace/workspace.ts';
import { withoutRoot } from '../workspace/workspace.ts';
import { findChanges, packagesAffectedBy } from './changes.ts';
import type { MonorepoState } from './definition.ts';
import { packagesWithOtherDependencies } from './relocked.ts';
import { MonorepoFiles } from './task-inputs.ts';
import type { TaskNode } from './task-node.ts';

/** These files in the root are no inputs, but they say what the tasks are. A key has the command in their place. */
const DEFINES_TASKS = /^(package\.json|pnpm-workspace\.yaml|bunfig\.toml|tasks\.[cm]?[jt]s)$/;

/** The indexes of the nodes that a change since `state.since` reaches. */
export async function outdatedSince(
  state: MonorepoState,
  workspace: RootedWorkspace,
  nodes: readonly TaskNode[],
  where: Expansion,
): Promise<Set<number>> {
  const files = new MonorepoFiles(state, workspace, nodes, where.env);
  const { root, ignored } = files.tree;
  const changes = await findChanges(state.since!, root, where);
  const isInRoot = (path: string): boolean => dirname(path) === root;
  const lockfiles = changes.paths.filter((path) => isInRoot(path) && LOCKFILES.includes(basename(path)));
  const others = changes.paths.filter((path) => !lockfiles.includes(path) && !ignored?.has(path));
  const relocked = await packagesWithOtherDependencies(changes, workspace);
  if (relocked.has(workspace.rootIndex) || others.some((path) => isInRoot(path) && DEFINES_TASKS.test(basename(path))))
    return new Set(nodes.keys());

  // A task with no cache has not said what it reads, so any file that belongs to no package selects it.
  const inPackages = packagesAffectedBy(others, withoutRoot(workspace));
  const affected = reachable(reversed(workspace.dependencies), [...inPackages, ...relocked]);
  const outdated: number[] = [];
  for (const [index, node] of nodes.entries()) {
    const isUndeclared = !node.silent && !node.definition?.cache;
    const isRelocked = [
      files.folders[node.pkg]!,
      ...(files.inputsOf(node).packages ?? []).map(({ folder }) => folder),
    ].some((folder) => relocked.has(files.folders.indexOf(folder)));
    if (isRelocked || (isUndeclared && affected.has(node.pkg)) || (await readsAny(files, node, changes.paths)))
      outdated.push(index);
  }
  return reachable(reversed(nodes.map(({ needs }) => needs)), outdated);
}

async function readsAny(files: MonorepoFiles, node: TaskNode, paths: readonly string[]): Promise<boolean> {
  const inputs = node.definition?.run ? (await files.describe(node)).inputs : files.inputsOf(node);
  // git names only the folder of a submodule, whatever has changed in it.
  const holdsInputs = (path: string): boolean =>
    (isInside(inputs.folder, path) || inputs.named.reach(path) === 'some') &&
    statIfPossible(path)?.isDirectory() === true;
  return paths.some((path) => files.tree.wouldRead(inputs, path) || holdsInputs(path));
}
