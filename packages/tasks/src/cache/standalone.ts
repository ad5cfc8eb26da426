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
import { chooseInputs } from './inputs.ts';
import { findRoot } from './location.ts';
import type { CacheOptions } from './options.ts';
import { outputSet } from './outputs.ts';
import { OutputsLock } from './outputs-lock.ts';
import { OwnFiles } from './own-files.ts';
import { CacheSession } from './session.ts';
import { Writers } from './writers.ts';

const writersByJob = new WeakMap<object, Writers>();

/** For a `Cached` builder. What it knows of the repository is read afresh, as an earlier step may have changed that. */
export async function standaloneRun(host: CacheHost, plan: Plan, options: CacheOptions): Promise<CacheRun> {
  const { name } = host;
  const folder = realpathSync.native(host.cwd);
  const root = await findRoot(folder);
  const outputs = outputSet(name, root, folder, options.outputs);
  const isOutput = (path: string): boolean => outputs.has(path);
  const isMade = (path: string): boolean => isOutput(path) && !statIfPossible(path)?.isDirectory();
  const session = new CacheSession(
    root,
    { ...host.inherited, ...host.vars },
    { isOutput, isMade, manifests: () => manifestsAt(root) },
  );

  const chosen = chooseInputs(root, folder, options.inputs);
  const hasLockfile = chosen.hasDefault || LOCKFILES.some((lockfile) => chosen.named.has(join(root, lockfile)));
  const nearest = [...foldersUpFrom(folder)].find((dir) => statIfPossible(join(dir, 'package.json')));
  const importers = [nearest && isInside(nearest, root) ? session.relative(nearest) || '.' : '.', '.'];
  const inputs = { ...chosen, files: [], outputs, importers: hasLockfile ? importers : undefined };

  const writers = writersByJob.get(host.job) ?? new Writers(root);
  writersByJob.set(host.job, writers);
  const own = new OwnFiles(session, folder, name, options.outputs);
  const lock = OutputsLock.of(session.store, folder, options.outputs);
  // It goes by its plan, so that one builder may run twice.
  const task = { id: plan, name, plan, options, inputs, outputs, own, lock, writers };
  writers.checkApart(task);
  writers.add(task);
  return new CacheRun(session, host, task);
}

async function manifestsAt(root: string): Promise<Map<string, Fields>> {
  if (!(await findDefinition(root))) return new Map([['.', (await readManifest(root))?.packageJson ?? {}]]);
  const { packages } = await findRootedWorkspace(root);
  return new Map(packages.map(({ relativeDir, packageJson }) => [relativeDir, packageJson]));
}
