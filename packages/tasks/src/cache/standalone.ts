import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import type { CacheHost, Plan } from '@pipewright/core/internal';
import { statIfPossible } from '@pipewright/core/internal';
import { foldersUpFrom, isInside } from '../files/paths.ts';
import { LOCKFILES } from '../lockfile/formats.ts';
import type { Fields } from '../workspace/manifest.ts';
import { readManifest } from '../workspace/manifest.ts';
import { findDefinition, findRootedWorkspace } from '../workspace/workspace.ts';
import { CacheRun } from './cache-run.ts';
import { CacheSession } from './session.ts';
import { findRoot } from './store/location.ts';
import type { CacheOptions } from './task/options.ts';
import { chooseInputs } from './task/patterns.ts';
import { Writers } from './task/writers.ts';

const writersByJob = new WeakMap<object, Writers>();

/** For a `Cached` builder. What it knows of the repository is read afresh, as an earlier step may have changed that. */
export async function standaloneRun(host: CacheHost, plan: Plan, options: CacheOptions): Promise<CacheRun> {
  const folder = realpathSync.native(host.cwd);
  const root = await findRoot(folder);
  const session: CacheSession = new CacheSession(
    root,
    { ...host.inherited, ...host.vars },
    { isOutput: (path) => writer.outputs.has(path), manifests: () => manifestsAt(root) },
  );
  // It goes by its plan, so that one builder may run twice.
  const writer = session.writerOf(plan, host.name, folder, options.outputs);
  const writers = writersByJob.get(host.job) ?? new Writers(root);
  writersByJob.set(host.job, writers);
  writers.addApart(writer);

  const chosen = chooseInputs(root, folder, options.inputs);
  const hasLockfile = chosen.hasDefault || LOCKFILES.some((lockfile) => chosen.named.has(join(root, lockfile)));
  const nearest = [...foldersUpFrom(folder)].find((dir) => statIfPossible(join(dir, 'package.json')));
  const importers = [nearest && isInside(nearest, root) ? session.tree.nameOf(nearest) || '.' : '.', '.'];
  const inputs = { ...chosen, files: [], outputs: writer.outputs, importers: hasLockfile ? importers : undefined };
  return new CacheRun(session, host, { writer, writers, plan, options, inputs });
}

async function manifestsAt(root: string): Promise<Map<string, Fields>> {
  if (!(await findDefinition(root))) return new Map([['.', (await readManifest(root))?.packageJson ?? {}]]);
  const { packages } = await findRootedWorkspace(root);
  return new Map(packages.map(({ relativeDir, packageJson }) => [relativeDir, packageJson]));
}
