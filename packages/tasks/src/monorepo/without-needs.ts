import type { CacheHost, Plan } from '@pipewright/core/internal';
import type { TaskGraph } from './graph.ts';
import type { TaskNode } from './task-node.ts';
import { realNeeds, silenced } from './task-node.ts';

/** The graph in which only the targets run. Every node keeps its index. */
export function withoutNeeds(graph: TaskGraph, pace: 'in order' | 'at once'): TaskGraph {
  const { nodes } = graph;
  const needs = realNeeds(nodes);
  const targets = new Set(graph.targets);
  // A target that only gathers other tasks stands for them.
  const kept = new Set(
    nodes.flatMap(({ name, silent }, index) => (targets.has(name) ? (silent ? needs[index]! : index) : [])),
  );
  const hasLostNeeds: boolean[] = [];
  for (const own of needs)
    hasLostNeeds.push(own.some((need) => pace === 'at once' || !kept.has(need) || hasLostNeeds[need]));

  const narrowed = nodes.map((node, index): TaskNode => {
    if (!kept.has(index)) return silenced(node);
    const plan = hasLostNeeds[index] ? passingByCache(node.plan) : node.plan;
    return { ...node, plan, needs: pace === 'at once' ? [] : node.needs };
  });
  return { ...graph, nodes: narrowed, targets: [...kept].map((index) => nodes[index]!.name) };
}

/** A key says that the needs have run first. A result that was made without them must not be stored under it. */
function passingByCache(plan: Plan): Plan {
  const { action } = plan;
  if (action.kind !== 'cached') return plan;
  const explain = (host: CacheHost): void =>
    host.explain?.('the cache is not used for a task that runs without its needs');
  return {
    ...plan,
    action: {
      ...action,
      run(host: CacheHost) {
        explain(host);
        return action.run({ ...host, isRepeatable: false, explain: undefined });
      },
      async isHit(host: CacheHost) {
        explain(host);
        return false;
      },
    },
  };
}
