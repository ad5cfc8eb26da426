import { join } from 'node:path';
import { Command, PipewrightError, stringIn } from '@pipewright/core';
import { foldersUpFrom } from '../files/paths.ts';
import { readFields, textsOf } from '../workspace/manifest.ts';
import type { WorkspacePackage } from '../workspace/package.ts';
import { ROOT } from '../workspace/package.ts';
import type { Workspace } from '../workspace/workspace.ts';
import { findDefinition, findWorkspace } from '../workspace/workspace.ts';

/** The project that a task file is written for. */
export interface Repository {
  readonly root: string;
  /** Undefined for a project of one package. */
  readonly workspace: Workspace | undefined;
  readonly rootPackage: WorkspacePackage;
  /** The packages whose scripts are tasks by their plain names. */
  readonly packages: readonly WorkspacePackage[];
}

export async function findRepository(cwd: string): Promise<Repository> {
  const workspace = (await findDefinition(cwd)) && (await findWorkspace(cwd));
  for (const root of workspace ? [workspace.root] : foldersUpFrom(cwd)) {
    const packageJson = (await readFields(join(root, 'package.json'))) ?? (workspace && {});
    if (!packageJson) continue;
    const rootPackage = { name: ROOT, dir: root, relativeDir: '.', scripts: textsOf(packageJson.scripts), packageJson };
    const packages = workspace?.packages ?? [{ ...rootPackage, name: '' }];
    return { root, workspace, rootPackage, packages };
  }
  throw new PipewrightError(`There is no package.json in ${cwd} or above it`, { cwd });
}

/** From the root, the files that git tracks or would add. Undefined if git cannot say. */
export async function sourceFiles(root: string): Promise<string[] | undefined> {
  const listing = Command('git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard');
  const { error, stdout } = await listing.withWorkingDir(root).output();
  return error ? undefined : stdout.split('\0').slice(0, -1);
}

/** Those of the paths that git ignores. They need not exist, so a folder's path must end with a slash. */
export async function ignoredAmong(root: string, paths: readonly string[]): Promise<Set<string>> {
  const { stdout } = await Command('git', 'check-ignore', '-z', '--stdin')
    .withStreams(stringIn(paths.map((path) => `${path}\0`).join('')))
    .withWorkingDir(root)
    .output();
  return new Set(stdout.split('\0').slice(0, -1));
}
