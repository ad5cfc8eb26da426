import { join } from 'node:path';
import { PipewrightError } from '@pipewright/core';
import { statIfPossible } from '@pipewright/core/internal';
import type { Fields } from './manifest.ts';
import { isFields, readFields } from './manifest.ts';

/** Managers differ in how a negated pattern works, and in which manifests they read. */
export type Manager = 'pnpm' | 'npm' | 'yarn' | 'yarn-classic' | 'bun' | 'other';

/** Bun can write a yarn.lock beside its own lockfile, so its own comes first. */
const LOCKFILES = [
  ['bun.lock', 'bun'],
  ['bun.lockb', 'bun'],
  ['yarn.lock', 'yarn'],
  ['deno.lock', 'deno'],
] as const;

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
  const { workspaces, packageManager } = manifest ?? {};
  const listed = isFields(workspaces) ? workspaces.packages : workspaces;
  const [, named, major] = /^(\w+)@(\d*)/.exec(String(packageManager)) ?? [];
  // pnpm also keeps its settings in that file, which then lists no packages.
  if (pnpm?.packages !== undefined && (listed === undefined || (named ?? 'pnpm') === 'pnpm')) {
    return define('pnpm-workspace.yaml', 'pnpm', pnpm.packages, pnpm);
  }
  if (listed !== undefined) {
    const manager = managerOfList(root, named, major);
    return define('package.json', manager, listed, { ...manifest, ...(isFields(workspaces) && workspaces) });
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

/** Which manager reads the `workspaces` of a package.json: the one that it names, or else the one whose lockfile is there. */
function managerOfList(root: string, named: string | undefined, major: string | undefined): Manager {
  const has = (name: string): boolean => statIfPossible(join(root, name)) !== undefined;
  const name = named ?? LOCKFILES.find(([file]) => has(file))?.[1] ?? 'npm';
  if (name === 'yarn') return (major ? major === '1' : !has('.yarnrc.yml')) ? 'yarn-classic' : 'yarn';
  return name === 'npm' || name === 'bun' ? name : 'other';
}
