import { PipewrightError } from '@pipewright/core';
import { splitTaskName } from '../monorepo/definition.ts';
import { proposeFromScripts } from './from-scripts.ts';
import { proposeFromTurbo } from './from-turbo.ts';
import { Notes } from './notes.ts';
import type { Repository } from './repository.ts';
import { findRepository } from './repository.ts';
import { graphFile, monorepoFile } from './task-file.ts';
import { findTurboFile } from './turbo-file.ts';

export interface TaskFileDraft {
  /** The folder that the file belongs in. */
  readonly root: string;
  readonly text: string;
  /** What it was made from, in words. */
  readonly source: string;
  /** What could not be carried over, or was guessed. */
  readonly notes: readonly string[];
  /** The task to try first. */
  readonly firstTask: string;
  readonly canAudit: boolean;
}

/** A task file for the project around `cwd`. It writes nothing. Errors name the file at fault. */
export async function draftTaskFile(cwd: string, turboFile?: string): Promise<TaskFileDraft> {
  const repository = await findRepository(cwd);
  const { root, workspace, rootPackage } = repository;
  const notes = new Notes();
  const path = turboFile ?? findTurboFile(root);
  const proposal = await (path ? proposeFromTurbo(path, repository, notes) : proposeFromScripts(repository, notes));
  const { source, tasks } = proposal;
  if (tasks.size === 0) throw new PipewrightError(`There is no task in ${source}`, { cwd: root });
  noteCallsOfTurbo(repository, path !== undefined, notes);

  const all = [...tasks].map(([key, { cache }]) => ({ name: splitTaskName(key)[1], cache }));
  const cached = all.filter(({ cache }) => cache);
  const first =
    all.find(({ name }) => name === 'build') ??
    cached.find(({ cache }) => cache!.outputs?.length) ??
    cached[0] ??
    all[0]!;
  return {
    root,
    text: workspace ? monorepoFile(proposal, notes.lines) : graphFile(proposal, notes.lines, rootPackage.scripts),
    source,
    notes: notes.lines,
    firstTask: first.name,
    canAudit: workspace !== undefined && cached.some(({ name }) => name === first.name),
  };
}

function noteCallsOfTurbo({ rootPackage, packages }: Repository, hasTurboFile: boolean, notes: Notes): void {
  const remark = hasTurboFile
    ? 'Some scripts here still call turbo. Change them to pipewright run.'
    : 'Some scripts here call turbo, but the root has no turbo.json. Name the file with --from.';
  for (const { relativeDir, scripts } of [rootPackage, ...packages])
    if (Object.values(scripts).some((script) => /(^|[\s&;|(])turbo\s/.test(script)))
      notes.add(relativeDir === '.' ? 'package.json' : `${relativeDir}/package.json`, remark);
}
