// Which packages a run is for: by its filters, by the folder that it starts in, and by what has changed.

import { realpathSync } from 'node:fs';
import { PipewrightError } from '@pipewright/core';
import type { Expansion } from '@pipewright/core/internal';
import { quote } from '@pipewright/core/internal';
import { foldersUpFrom, isInside } from '../files/paths.ts';
import type { RootedWorkspace } from '../workspace/workspace.ts';
import { withoutRoot } from '../workspace/workspace.ts';
import type { MonorepoState } from './definition.ts';
import { splitTaskName } from './definition.ts';
import type { Selection } from './selectors.ts';
import { selectPackages } from './selectors.ts';
import { warnOnce } from './warn-once.ts';

/** Undefined if the run is for the whole workspace. */
export async function findSelection(
  state: MonorepoState,
  workspace: RootedWorkspace,
  where: Expansion,
): Promise<Selection | undefined> {
  const chosen = state.selectors
    ? await selectPackages(state.selectors, withoutRoot(workspace), where, (warning) => warnOnce(state, warning))
    : selectByFolder(state, workspace, where);
  if (!state.affected) return chosen;
  const affected = await (await import('./affected.ts')).affectedPackages(state, workspace, where);
  return {
    selected: new Set([...affected].filter((index) => chosen?.selected.has(index) ?? true)),
    excluded: chosen?.excluded ?? new Set(),
    hasRoot: (chosen?.hasRoot ?? true) && affected.has(workspace.rootIndex),
  };
}

function selectByFolder(state: MonorepoState, workspace: RootedWorkspace, where: Expansion): Selection | undefined {
  const { filterByFolder, startedIn, isGuessed } = state;
  const namesPackages = where.settings.targets?.every((target) => splitTaskName(target)[0] !== undefined);
  if (namesPackages || (!filterByFolder && startedIn === undefined)) return undefined;
  const [here, root] = [realpathSync.native(startedIn ?? where.cwd), realpathSync.native(workspace.root)];
  if (here === root || !isInside(here, root)) return undefined;

  const folders = withoutRoot(workspace).packages.map(({ dir }) => realpathSync.native(dir));
  const around = [...foldersUpFrom(here)].find((dir) => dir !== root && folders.includes(dir));
  const selected = [...folders.keys()].filter((index) =>
    around ? folders[index] === around : isInside(folders[index]!, here),
  );
  if (filterByFolder) {
    if (selected.length > 0) return { selected: new Set(selected), excluded: new Set(), hasRoot: false };
    throw new PipewrightError('No package is in this folder. Run the command in the root, or give a --filter', {
      exitCode: 2,
      cwd: here,
    });
  }
  if (selected.length === 0) return undefined;
  const { name } = workspace.packages[selected[0]!]!;
  const narrow = around ? `For ${name} alone, add -F ${quote(name)}` : "For those in this folder, add -F './**'";
  const option = isGuessed ? '' : ', or give the Monorepo the option filterByFolder: true';
  warnOnce(state, `this runs in every package of the workspace. ${narrow}${option}`);
  return undefined;
}
