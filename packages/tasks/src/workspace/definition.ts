import { join } from 'node:path';
import { PipewrightError } from '@pipewright/core';
import type { Manager } from './manager.ts';
import { managerIn, pinnedManager } from './manager.ts';
import type { Fields } from './manifest.ts';
import { isFields, readFields } from './manifest.ts';

/** What a folder says of the workspace that it is the root of. */
export interface Definition {
  readonly root: string;
  readonly file: string;
  readonly manager: Manager;
  readonly patterns: readonly string[];
  /** Holds `catalog` and `catalogs`, if there are any. */
  readonly catalogs: Fields;
}

export async function readDefinition(root: string): Promise<Definition | undefined> {
  const at = (name: string): string => join(root, name);
  const define = (name: string, manager: Manager, patterns: unknown, catalogs: Fields = {}): Definition => {
    if (Array.isArray(patterns) && patterns.every((pattern) => typeof pattern === 'string')) {
      return { root, file: at(name), manager, patterns, catalogs };
    }
    throw new PipewrightError(`Cannot read ${at(name)}: its packages must be a list of patterns`);
  };
  const [manifest, pnpm] = [await readFields(at('package.json')), await readFields(at('pnpm-workspace.yaml'))];
  const { workspaces } = manifest ?? {};
  const listed = isFields(workspaces) ? workspaces.packages : workspaces;
  const named = pinnedManager(manifest).name;
  // pnpm also keeps its settings in that file, which then lists no packages.
  if (pnpm?.packages !== undefined && (listed === undefined || (named ?? 'pnpm') === 'pnpm')) {
    return define('pnpm-workspace.yaml', 'pnpm', pnpm.packages, pnpm);
  }
  if (listed !== undefined) {
    const found = managerIn(root, manifest) ?? 'npm';
    // pnpm does not read this list, so its way with patterns does not apply.
    const manager = found === 'pnpm' ? (named ? 'other' : 'npm') : found;
    const catalogs =
      manager === 'yarn'
        ? await readFields(at('.yarnrc.yml'))
        : { ...manifest, ...(isFields(workspaces) && workspaces) };
    return define('package.json', manager, listed, catalogs);
  }
  for (const name of ['deno.json', 'deno.jsonc']) {
    const { workspace } = (await readFields(at(name))) ?? {};
    if (workspace !== undefined) return define(name, 'other', isFields(workspace) ? workspace.members : workspace);
  }
  const lerna = await readFields(at('lerna.json'));
  if (lerna) return define('lerna.json', 'other', lerna.packages ?? ['packages/*']);
  const { projects } = (await readFields(at('rush.json'))) ?? {};
  return Array.isArray(projects)
    ? define(
        'rush.json',
        'other',
        projects.map((project) => project?.projectFolder),
      )
    : undefined;
}
