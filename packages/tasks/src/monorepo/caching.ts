import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import type { CacheHost, Expansion, Plan } from '@pipewright/core/internal';
import { ignore, makePlan, NOTHING, statIfPossible } from '@pipewright/core/internal';
import { CacheRun, UnknownNeedError } from '../cache/cache-run.ts';
import { cachedPlan } from '../cache/cached-plan.ts';
import { OutputClaims } from '../cache/claims.ts';
import type { Keyed, KeyParts } from '../cache/key.ts';
import { computeKey } from '../cache/key.ts';
import { outputSet } from '../cache/outputs.ts';
import { CacheSession } from '../cache/session.ts';
import { PathSet } from '../files/path-set.ts';
import { reachable } from '../workspace/cycles.ts';
import type { Workspace } from '../workspace/workspace.ts';
import type { MonorepoState } from './definition.ts';
import { splitTaskName } from './definition.ts';
import type { TaskGraph, TaskNode } from './task-graph.ts';

const LOCKFILES = [
  'pnpm-lock.yaml',
  'package-lock.json',
  'npm-shrinkwrap.json',
  'yarn.lock',
  'bun.lock',
  'bun.lockb',
  'deno.lock',
];

const NO_VARIABLES = { keyed: {}, isKeyed: () => true };

export interface Caching {
  readonly nodes: TaskNode[];
  readonly isOutput: (path: string) => boolean;
}

/**
 * Puts the cache around the tasks that ask for it. `results` holds what stands for each one's result in the keys of its
 * dependants; a watch keeps it from plan to plan.
 */
export function withCaching(
  state: MonorepoState,
  { workspace, nodes }: TaskGraph,
  where: Expansion,
  results = new Map<string, string>(),
): Caching {
  const session = new CacheSession(realpathSync.native(workspace.root), where.env);
  const { root } = session;
  session.tracked().catch(ignore);
  const folders = workspace.packages.map(({ dir }) => realpathSync.native(dir));
  const lockfiles = LOCKFILES.map((name) => join(root, name)).filter(statIfPossible);
  const { claims, outputs } = claimOutputs(state, workspace, root, folders);

  const isTaskOutput = (path: string): boolean => claims.has(path);

  const sources = (pkg: number, plan: Plan, context?: () => Promise<KeyParts>): Promise<Keyed> =>
    computeKey(
      session,
      { plan, options: {}, folder: folders[pkg]!, isTaskOutput, context },
      { cwd: where.cwd, env: {} },
      NO_VARIABLES,
    );
  const scriptless = new Map<TaskNode, Keyed>();
  const sourcesBefore = new Map<TaskNode, Keyed['files']>();
  /** A task with no cache, or none at all, stands for its package's sources: both versions, if they changed as it ran. */
  const sourceKey = async (node: TaskNode): Promise<string> => {
    if (!node.silent) session.scans.forget();
    const keyed = await sources(node.pkg, node.plan, () => needsOf(node));
    const { key, files } = keyed;
    if (node.silent) scriptless.set(node, keyed);
    const changed = [...(sourcesBefore.get(node) ?? [])].filter(
      ([path, { state }]) => files.get(path)?.state !== state,
    );
    return key + changed.map(([, { state }]) => state).join();
  };
  const notingSources = (node: TaskNode): TaskNode => {
    const expand = async (): Promise<Plan> => {
      await sources(node.pkg, NOTHING).then(({ files }) => sourcesBefore.set(node, files), ignore);
      return NOTHING;
    };
    return {
      ...node,
      plan: makePlan({ kind: 'and', members: [makePlan({ kind: 'deferred', label: 'true', expand }), node.plan] }),
    };
  };
  const passedOn = new Map<TaskNode, Promise<string>>();
  const resultOf = async (node: TaskNode): Promise<string> => {
    if (!node.silent && node.definition?.cache) {
      if (!results.has(node.name)) throw new UnknownNeedError(`the result of ${node.name} is not known`);
      return results.get(node.name)!;
    }
    // Afresh, as a chain of needs may be deeper than the call stack.
    if (!passedOn.has(node)) passedOn.set(node, Promise.resolve(node).then(sourceKey));
    return passedOn.get(node)!;
  };
  const needsOf = async ({ needs, pkg, definition }: TaskNode): Promise<KeyParts> => {
    const parts: KeyParts = new Map();
    for (const need of needs) parts.set(`need ${nodes[need]!.name}`, await resultOf(nodes[need]!));
    const dropped = definition?.needs?.some((need) => need.startsWith('^'))
      ? workspace.dependencies[pkg]!.filter((each) => !workspace.order[pkg]!.includes(each))
      : [];
    for (const each of dropped)
      parts.set(`package ${workspace.packages[each]!.name}`, (await sources(each, NOTHING)).key);
    return parts;
  };

  /** A package with no such task has no outputs, so its dependants read its sources. */
  const scriptlessNeeds = (node: TaskNode): Keyed[] => {
    const reached = new Set([node]);
    for (const { needs } of reached) for (const need of needs) if (nodes[need]!.silent) reached.add(nodes[need]!);
    return [...reached].flatMap((each) => (each.pkg === node.pkg ? [] : (scriptless.get(each) ?? [])));
  };

  const allNeeds = nodes.map(({ needs }) => needs);
  const inKeys = reachable(
    allNeeds,
    nodes.flatMap(({ definition, needs }) => (definition?.cache ? needs : [])),
  );
  const cached = (node: TaskNode, index: number): TaskNode => {
    const { name, pkg, definition } = node;
    const options = definition?.cache;
    if (node.silent) return node;
    if (!options) return inKeys.has(index) ? notingSources(node) : node;
    const folder = folders[pkg]!;
    const open = async (host: CacheHost, plan: Plan): Promise<CacheRun> => {
      results.delete(name);
      return new CacheRun(session, host, {
        plan,
        options,
        folder,
        claims,
        isTaskOutput,
        alsoReads: () => scriptlessNeeds(node),
        outputs: outputs.get(name) ?? new PathSet(folder, []),
        files: [...lockfiles, join(folder, 'package.json')],
        context: () => needsOf(node),
        onResult: (result) => results.set(name, result),
      });
    };
    return { ...node, plan: cachedPlan(node.plan, open) };
  };
  return { nodes: nodes.map(cached), isOutput: isTaskOutput };
}

/** Of all tasks, not only those of this run, so that a key does not depend on the targets. */
function claimOutputs({ tasks }: MonorepoState, { packages }: Workspace, root: string, folders: readonly string[]) {
  const claims = new OutputClaims(root);
  const outputs = new Map<string, PathSet>();
  const taskNames = new Set([...tasks.keys()].map((key) => splitTaskName(key)[1]));
  for (const [index, pkg] of packages.entries()) {
    for (const task of taskNames) {
      const name = `${pkg.name}#${task}`;
      const { cache, run } = tasks.get(name) ?? tasks.get(task) ?? {};
      const exists = (): unknown => (typeof run === 'function' ? run(pkg) : (run ?? Object.hasOwn(pkg.scripts, task)));
      if (!cache?.outputs?.length || !exists()) continue;
      outputs.set(name, outputSet(name, root, folders[index]!, cache.outputs));
      claims.add(name, name, outputs.get(name)!);
    }
  }
  return { claims, outputs };
}
