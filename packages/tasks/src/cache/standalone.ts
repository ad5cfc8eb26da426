import { realpathSync } from 'node:fs';
import type { CacheHost, Plan } from '@pipewright/core/internal';
import { CacheRun } from './cache-run.ts';
import { OutputClaims } from './claims.ts';
import { findRoot } from './location.ts';
import type { CacheOptions } from './options.ts';
import { outputSet } from './outputs.ts';
import { CacheSession } from './session.ts';

const claimsByJob = new WeakMap<object, OutputClaims>();

/** For a `Cached` builder. What it knows of the repository is read afresh, as an earlier step may have changed that. */
export async function standaloneRun(host: CacheHost, plan: Plan, options: CacheOptions): Promise<CacheRun> {
  const folder = realpathSync.native(host.cwd);
  const session = new CacheSession(await findRoot(folder), { ...host.inherited, ...host.vars });
  const outputs = outputSet(host.name, session.root, folder, options.outputs);
  const claims = claimsByJob.get(host.job) ?? new OutputClaims(session.root);
  claimsByJob.set(host.job, claims);
  // By its plan, so that one builder may run twice.
  claims.add(plan, host.name, outputs);
  return new CacheRun(session, host, { plan, options, folder, outputs, claims });
}
