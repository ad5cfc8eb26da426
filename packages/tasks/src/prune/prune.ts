import { readdirSync, realpathSync } from 'node:fs';
import { basename, join, posix, relative } from 'node:path';
import { PipewrightError } from '@pipewright/core';
import { quote, statIfPossible } from '@pipewright/core/internal';
import { listNames } from '../checks/names.ts';
import { isInside, slashed } from '../files/paths.ts';
import type { MonorepoState } from '../monorepo/definition.ts';
import { definitionOf, splitTaskName } from '../monorepo/definition.ts';
import { findInstalledWorkspace } from '../monorepo/installed-workspace.ts';
import { selectPackages } from '../monorepo/selectors.ts';
import { reachable } from '../workspace/cycles.ts';
import { readText } from '../workspace/rc-files.ts';
import type { RootedWorkspace } from '../workspace/workspace.ts';
import { findDefinition, withoutRoot } from '../workspace/workspace.ts';
import { FileChooser } from './choose-files.ts';
import { cutLockfile, findLockfile } from './cut-lockfile.ts';
import type { Content } from './out-folder.ts';
import { LIST, replaceContents } from './out-folder.ts';
import { withoutIdlePatches, withoutIdlePatterns } from './root-files.ts';
import { sourceFilesIn, withNamedFiles } from './source-files.ts';

export interface PruneRequest {
  readonly cwd: string;
  /** Names of packages, or any other selectors. */
  readonly selectors: readonly string[];
  /** An absolute path. Default: `out` in the workspace's root. */
  readonly outDir: string | undefined;
  readonly isForDocker: boolean;
  /** Those of the task file's Monorepos. */
  readonly states: readonly MonorepoState[];
  /** The task file, and the modules that it has loaded. */
  readonly modules: readonly string[];
}

export interface Pruned {
  readonly outDir: string;
  readonly packages: readonly string[];
  /** What may keep the copy from working as the whole workspace does. */
  readonly notes: readonly string[];
}

/** Writes a workspace that has only some packages. It writes nothing if it throws a PipewrightError. */
export async function prune({
  cwd,
  selectors,
  outDir: given,
  isForDocker,
  states,
  modules,
}: PruneRequest): Promise<Pruned> {
  const where = { cwd, env: process.env, settings: {}, isDryRun: false };
  const workspace = await findInstalledWorkspace(where, []);
  const { packages, rootIndex } = workspace;
  const root = realpathSync.native(workspace.root);
  const outDir = given ?? join(root, 'out');
  const nameOf = (path: string): string => slashed(relative(root, path));
  const files = withoutEarlierCopies(await sourceFilesIn(root));
  const loaded = modules.map((path) => nameOf(realpathSync.native(path))).filter((name) => !name.startsWith('../'));
  const ownModules = withNamedFiles(root, loaded, new Set(files));
  const { selected } = await selectPackages(selectors, withoutRoot(workspace), where);
  const kept = packagesToKeep(selected, ownModules, workspace);
  const outside = [...kept].map((index) => packages[index]!).find(({ relativeDir }) => relativeDir.startsWith('../'));
  if (outside) throw new PipewrightError(`Cannot prune: ${outside.name} lies outside the workspace's root`);

  const chooser = new FileChooser(root, workspace, kept, files);
  const copiesOf = (names: Iterable<string>) =>
    new Map<string, Content>([...names].map((name) => [name, { from: join(root, name) }]));
  const forInstall = copiesOf(chooser.forInstall());
  const definition = (await findDefinition(cwd))!;
  const listing = withoutIdlePatterns(
    definition,
    [...kept].map((index) => packages[index]!.dir),
  );
  if (listing) forInstall.set(basename(definition.file), { text: listing });

  const notes = [...missingNeeds(states, workspace, kept), ...filesLeftOut(root, workspace, kept, new Set(files))];
  const lacking = chooser.ignoredForInstall(forInstall);
  if (lacking.length > 0)
    notes.push(
      `An install in the copy may fail: it reads ${listNames(lacking)}, which git ignores and the copy lacks.`,
    );
  const lockfile = findLockfile(workspace);
  if (lockfile) {
    const manifest =
      listing && definition.file.endsWith('package.json') ? JSON.parse(listing) : packages[rootIndex]!.packageJson;
    const { text, altered } = await cutLockfile(lockfile, workspace, kept, forInstall, manifest);
    forInstall.set(lockfile.name, { text });
    const unpatched =
      lockfile.format.manager === 'npm' && withoutIdlePatches(listing ?? readText(join(root, 'package.json')), text);
    if (unpatched) forInstall.set('package.json', { text: unpatched });
    if (altered.length > 0)
      notes.push(
        `${listNames(altered)} would get other dependencies in the copy, as when only a package that is left out brings in a peer. Results of the whole workspace are not reused there.`,
      );
  } else notes.push('There is no lockfile that Pipewright can cut.');

  const whole = new Map([...copiesOf(chooser.forTasks(states, ownModules)), ...forInstall]);
  const within = (folder: string, contents: Map<string, Content>) =>
    [...contents].map(([name, each]) => [`${folder}/${name}`, each] as const);
  // Dockerfiles that were written for turbo copy these from beside the two folders.
  const beside = [...forInstall].filter(([name]) => name === lockfile?.name || name === 'pnpm-workspace.yaml');
  replaceContents(
    outDir,
    isForDocker ? new Map([...within('json', forInstall), ...within('full', whole), ...beside]) : whole,
  );
  const names = [...kept].flatMap((index) => (index === rootIndex ? [] : packages[index]!.name));
  return { outDir, packages: names.sort(), notes };
}

/** With the root, all that these depend on, and the packages that hold a module of the task file. */
function packagesToKeep(
  selected: Iterable<number>,
  modules: readonly string[],
  workspace: RootedWorkspace,
): Set<number> {
  const { packages, dependencies, rootIndex } = workspace;
  const holds = (index: number, name: string): boolean => name.startsWith(`${packages[index]!.relativeDir}/`);
  const all = [...packages.keys()];
  // A package within another's folder is copied with it, so the lockfile must have it too.
  const edges = dependencies.map((own, from) => [
    ...own,
    ...all.filter((to) => holds(from, packages[to]!.relativeDir)),
  ]);
  const ofRoot = all.filter(
    (index) => packages[index]!.relativeDir === '.' || modules.some((name) => holds(index, name)),
  );
  return reachable(edges, [...selected, ...ofRoot, rootIndex]);
}

function withoutEarlierCopies(files: readonly string[]): string[] {
  const copies = files.flatMap((name) => (name.endsWith(`/${LIST}`) ? `${posix.dirname(name)}/` : []));
  return files.filter((name) => name !== LIST && !copies.some((folder) => name.startsWith(folder)));
}

function missingNeeds(
  states: readonly MonorepoState[],
  { packages }: RootedWorkspace,
  kept: ReadonlySet<number>,
): string[] {
  const names = new Set([...kept].map((index) => packages[index]!.name));
  const missing = new Map<string, string>();
  for (const { tasks } of states) {
    const taskNames = new Set([...tasks.keys()].map((key) => splitTaskName(key)[1]));
    for (const name of names)
      for (const task of taskNames)
        for (const need of definitionOf(tasks, name, task)?.needs ?? []) {
          const [owner = name] = splitTaskName(need);
          if (!names.has(owner)) missing.set(owner, `${name}#${task} needs ${need}`);
        }
  }
  return [...missing].map(
    ([owner, need]) => `${need}, which the copy lacks. To run it there, name ${quote(owner)} too.`,
  );
}

/** Files that git ignores may hold secrets, which must not end up in an image unasked. */
function filesLeftOut(
  root: string,
  workspace: RootedWorkspace,
  kept: ReadonlySet<number>,
  files: ReadonlySet<string>,
): string[] {
  const ignored = [...new Set([...kept].map((index) => workspace.packages[index]!.relativeDir))].flatMap((dir) =>
    readdirSync(join(root, dir))
      .filter((name) => name.startsWith('.env') || name === '.npmrc')
      .map((name) => posix.join(dir, name))
      .filter((name) => !files.has(name) && statIfPossible(join(root, name))?.isFile()),
  );
  const outside = new Set(
    [...kept].flatMap((index) => workspace.linked[index]!).filter((each) => !isInside(each, root)),
  );
  return [
    ...(ignored.length > 0
      ? [
          `git ignores ${listNames(ignored)}, which the copy therefore lacks. A task that reads such a file gets no hit there.`,
        ]
      : []),
    ...[...outside].map((folder) => `${quote(folder)} is linked from outside the workspace, and was not copied.`),
  ];
}
