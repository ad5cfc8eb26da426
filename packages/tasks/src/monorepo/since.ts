import { readFileSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import type { Expansion } from '@pipewright/core/internal';
import { statIfPossible } from '@pipewright/core/internal';
import { commandText } from '../cache/command-text.ts';
import { wouldRead } from '../cache/inputs.ts';
import { isInside } from '../files/paths.ts';
import { formatOf, LOCKFILES, summaryOf } from '../lockfile/formats.ts';
import { reachable, reversed } from '../workspace/cycles.ts';
import { dependencyNames } from '../workspace/edges.ts';
import type { RootedWorkspace } from '../workspace/workspace.ts';
import { withoutRoot } from '../workspace/workspace.ts';
import type { Changes } from './changes.ts';
import { findChanges, packagesAffectedBy } from './changes.ts';
import type { MonorepoState } from './definition.ts';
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
  const { root, sources } = files.session;
  const changes = await findChanges(state.since!, root, where.env);
  const isInRoot = (path: string): boolean => dirname(path) === root;
  const lockfiles = changes.paths.filter((path) => isInRoot(path) && LOCKFILES.includes(basename(path)));
  const others = changes.paths.filter((path) => !lockfiles.includes(path) && !sources.passesOver(path));
  const relocked = new Set<number>();
  for (const path of lockfiles) for (const pkg of await packagesRelocked(path, changes, workspace)) relocked.add(pkg);
  for (const pkg of await packagesLeftWithout(changes, workspace)) relocked.add(pkg);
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
  const { session } = files;
  const own = files.inputsOf(node);
  const command = node.definition?.run && node.own;
  const ofCommand = command
    ? await commandText(session.root, command, { cwd: own.folder, env: {} }, () => true)
    : undefined;
  const inputs = { ...own, files: [...own.files, ...(ofCommand?.files ?? [])] };
  // git names only the folder of a submodule, whatever has changed in it.
  const holdsInputs = (path: string): boolean =>
    (isInside(inputs.folder, path) || inputs.named.reach(path) === 'some') &&
    statIfPossible(path)?.isDirectory() === true;
  return paths.some((path) => wouldRead(session, inputs, path) || holdsInputs(path));
}

/** The packages that still name a dependency which was deleted or renamed. No edge leads to them any more. */
async function packagesLeftWithout(changes: Changes, { packages }: RootedWorkspace): Promise<number[]> {
  const present = new Set(packages.map(({ packageJson }) => packageJson.name));
  const gone = new Set<unknown>();
  for (const path of changes.paths.filter((each) => basename(each) === 'package.json')) {
    const name = nameIn(await changes.textAtBase(path));
    if (!present.has(name)) gone.add(name);
  }
  return [...packages.keys()].filter((index) => dependencyNames(packages[index]!).some((name) => gone.has(name)));
}

function nameIn(manifest = ''): unknown {
  try {
    return JSON.parse(manifest.trim()).name;
  } catch {
    return undefined;
  }
}

/** The packages whose part of this lockfile has changed. In any doubt that is all of them. */
async function packagesRelocked(path: string, changes: Changes, { packages }: RootedWorkspace): Promise<number[]> {
  const manifests = new Map(packages.map(({ relativeDir, packageJson }) => [relativeDir, packageJson]));
  const texts = [
    await changes.textAtBase(path),
    statIfPossible(path)?.isFile() ? readFileSync(path, 'utf8') : undefined,
  ];
  const [before, after] = await Promise.all(
    texts.map((text) =>
      text === undefined
        ? undefined
        : summaryOf(formatOf(basename(path), text), { text, record: undefined, manifests }),
    ),
  );
  return [...packages.keys()].filter((index) => {
    const { relativeDir } = packages[index]!;
    const digest = before?.get(relativeDir)?.digest;
    return digest === undefined || digest !== after?.get(relativeDir)?.digest;
  });
}
