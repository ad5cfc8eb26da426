import { dirname } from 'node:path';
import type { CacheHost, Expansion, Plan } from '@pipewright/core/internal';
import { ignore, makePlan, NOTHING } from '@pipewright/core/internal';
import { CacheRun } from '../cache/cache-run.ts';
import { cachedPlan } from '../cache/cached-plan.ts';
import type { CacheOptions } from '../cache/options.ts';
import { OutputsLock } from '../cache/outputs-lock.ts';
import { Writers } from '../cache/writers.ts';
import { remembered } from '../files/remembered.ts';
import { reachable } from '../workspace/cycles.ts';
import type { MonorepoState } from './definition.ts';
import type { TaskGraph } from './graph.ts';
import { NeedResults, RunHistory } from './need-results.ts';
import { MonorepoFiles } from './task-inputs.ts';
import type { TaskNode } from './task-node.ts';

export interface Caching {
  readonly nodes: TaskNode[];
  readonly files: MonorepoFiles;
}

/** Puts the cache around the tasks that ask for it. */
export function withCaching(
  state: MonorepoState,
  { workspace, nodes }: TaskGraph,
  where: Expansion,
  history = new RunHistory(),
): Caching {
  const files = new MonorepoFiles(state, workspace, nodes, where.env);
  const { session } = files;
  // git lists its files while the rest of the plan is made. Each task's scan will then ask about its outputs' folder.
  const outputFolders: string[] = [];
  session.judges.of(session.root).then((judge) => judge.expect?.(outputFolders), ignore);
  const needResults = new NeedResults(files, nodes, where.cwd, history);
  const writers = new Writers(session.root);
  const merged = new Map<CacheOptions, CacheOptions>();
  const inKeys = reachable(
    nodes.map(({ needs }) => needs),
    nodes.flatMap(({ definition, needs }) => (definition?.cache ? needs : [])),
  );

  const cached = (node: TaskNode, own: CacheOptions): Plan => {
    const writer = files.writerOf(node);
    writers.checkApart(writer);
    writers.add(writer);
    // Deeper ones could lie behind a link, and git refuses those.
    outputFolders.push(...writer.outputs.bases.filter((base) => dirname(base) === files.folders[node.pkg]));
    const options = remembered(merged, own, () => withShared(own, state));
    const open = async (host: CacheHost, plan: Plan): Promise<CacheRun> => {
      history.results.delete(node.name);
      const lock = OutputsLock.of(session.store, files.folders[node.pkg]!, options.outputs);
      history.locks.set(node.name, lock);
      return new CacheRun(session, host, {
        ...writer,
        lock,
        plan,
        options,
        writers,
        inputs: files.inputsOf(node),
        needs: () => needResults.ofNeeds(node),
        checkNeeds: () => needResults.checkOutputs(node),
        alsoReads: () => needResults.sourcesReadBy(node),
        onResult: (result) => history.results.set(node.name, result),
      });
    };
    return cachedPlan(node.plan, open);
  };
  const notingStart = (node: TaskNode): Plan => {
    const expand = (): Promise<Plan> => needResults.noteStart(node).then(() => NOTHING);
    return makePlan({ kind: 'and', members: [makePlan({ kind: 'deferred', label: 'true', expand }), node.plan] });
  };
  const planOf = (node: TaskNode, index: number): Plan => {
    if (node.silent) return node.plan;
    if (node.definition?.cache) return cached(node, node.definition.cache);
    return inKeys.has(index) ? notingStart(node) : node.plan;
  };
  return { nodes: nodes.map((node, index) => ({ ...node, plan: planOf(node, index) })), files };
}

/** The shared inputs are not added here, since they start at another folder. */
function withShared(options: CacheOptions, { shared }: MonorepoState): CacheOptions {
  return {
    ...options,
    env: [...shared.env, ...(options.env ?? [])],
    passEnv: [...shared.passEnv, ...(options.passEnv ?? [])],
  };
}
