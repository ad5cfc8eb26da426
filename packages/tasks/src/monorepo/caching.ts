import { dirname } from 'node:path';
import type { CacheHost, Expansion, Plan } from '@pipewright/core/internal';
import { makePlan, NOTHING } from '@pipewright/core/internal';
import { CacheRun } from '../cache/cache-run.ts';
import { cachedPlan } from '../cache/cached-plan.ts';
import type { CacheOptions } from '../cache/task/options.ts';
import { Writers } from '../cache/task/writers.ts';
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
  const { session, tree } = files;
  // git works while the rest of the plan is made. Deeper outputs could lie behind a link, and git refuses those.
  tree.repositories.askAhead(
    nodes.flatMap((node) =>
      node.silent || !node.definition?.cache?.outputs?.length
        ? []
        : files.writerOf(node).outputs.bases.filter((base) => dirname(base) === files.folders[node.pkg]),
    ),
  );
  const needResults = new NeedResults(files, nodes, where.cwd, history);
  const writers = new Writers(tree.root);
  const merged = new Map<CacheOptions, CacheOptions>();
  const inKeys = reachable(
    nodes.map(({ needs }) => needs),
    nodes.flatMap(({ definition, needs }) => (definition?.cache ? needs : [])),
  );

  const cached = (node: TaskNode, own: CacheOptions): Plan => {
    const writer = files.writerOf(node);
    writers.addApart(writer);
    const options = remembered(merged, own, () => withShared(own, state));
    const open = async (host: CacheHost, plan: Plan): Promise<CacheRun> => {
      const [inputs, graph] = [files.inputsOf(node), needResults.placeOf(node)];
      return new CacheRun(session, host, { writer, writers, plan, options, inputs, graph });
    };
    return cachedPlan(node.plan, open);
  };
  const notingStart = (node: TaskNode): Plan => {
    const run = async (host: CacheHost): Promise<0> => {
      session.finishWith(host, true);
      await needResults.noteStart(node, host.signal);
      return 0;
    };
    // A step of this kind is given the signal that stops it.
    const noting = makePlan({ kind: 'cached', members: [NOTHING], run, isHit: async () => false });
    return makePlan({ kind: 'and', members: [noting, node.plan] });
  };
  const adapt = (node: TaskNode, index: number): TaskNode => {
    if (node.silent) return node;
    if (node.definition?.cache) return { ...node, plan: cached(node, node.definition.cache) };
    const onRunning = (isRunning: boolean): void => needResults.noteRunning(node, isRunning);
    return { ...node, plan: inKeys.has(index) ? notingStart(node) : node.plan, onRunning };
  };
  return { nodes: nodes.map(adapt), files };
}

/** The shared inputs are not added here, since they start at another folder. */
function withShared(options: CacheOptions, { shared }: MonorepoState): CacheOptions {
  return {
    ...options,
    env: [...shared.env, ...(options.env ?? [])],
    passEnv: [...shared.passEnv, ...(options.passEnv ?? [])],
  };
}
