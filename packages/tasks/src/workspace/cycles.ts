import { BuilderError } from '@pipewright/core';
import type { Task } from '@pipewright/core/internal';
import { CycleError, orderTasks } from '@pipewright/core/internal';
import type { Edges } from './edges.ts';

/**
 * The edges that give the order. A dev or peer edge is dropped if it would close a cycle, in the order of the folders.
 * The `unstated` ones, which only the install shows, come last, so that they never cost an edge of a manifest.
 */
export function breakCycles(
  edges: readonly Edges[],
  unstated: readonly (readonly number[])[],
  names: readonly string[],
  ignored: readonly string[],
): number[][] {
  const late = unstated.map((own) => new Set(own));
  const kept = edges.map((own) => new Map(own));
  const indexes = new Map(names.map((name, index) => [name, index]));
  for (const edge of ignored) {
    const [from, to] = edge.split('->').map((name) => indexes.get(name.trim()));
    // A partial copy of a workspace has the whole task file.
    if (from === undefined && edge.includes('->')) continue;
    if (!kept[from!]?.delete(to!) && !late[from!]?.delete(to!))
      throw new BuilderError(`ignoreEdges: no package depends on another as in "${edge}"`);
  }
  const tangled = onOrBeforeCycles(kept);
  const isDoubtful = (from: number, [to, isReal]: [number, boolean]): boolean =>
    !isReal && tangled.has(from) && tangled.has(to);
  const order = kept.map((own, from) => [...own].filter((edge) => !isDoubtful(from, edge)).map(([to]) => to));
  for (const [from, own] of kept.entries()) {
    for (const edge of [...own].sort(([a], [b]) => a - b)) {
      if (isDoubtful(from, edge) && !reachable(order, [edge[0]]).has(from)) order[from]!.push(edge[0]);
    }
  }
  for (const [from, own] of late.entries())
    for (const to of own) if (!reachable(order, [to]).has(from)) order[from]!.push(to);
  return order;
}

/** The packages that are on a cycle or depend on one. They are what a topological sort leaves over. */
function onOrBeforeCycles(edges: readonly Edges[]): Set<number> {
  const dependants = reversed(edges.map((own) => [...own.keys()]));
  const unmet = edges.map(({ size }) => size);
  const settled = [...unmet.keys()].filter((index) => unmet[index] === 0);
  for (const index of settled)
    for (const dependant of dependants[index]!) if (--unmet[dependant]! === 0) settled.push(dependant);
  return new Set([...unmet.keys()].filter((index) => unmet[index]! > 0));
}

/** The starts, and all that edges lead to from them. */
export function reachable(edges: readonly (readonly number[])[], starts: Iterable<number>): Set<number> {
  const found = new Set(starts);
  for (const index of found) for (const next of edges[index]!) found.add(next);
  return found;
}

export function reversed(edges: readonly (readonly number[])[]): number[][] {
  const back = edges.map((): number[] => []);
  for (const [from, own] of edges.entries()) for (const to of own) back[to]!.push(from);
  return back;
}

/** Like `orderTasks`, but a cycle's message says how to drop an edge. `packageOf` gives a task's package. */
export function orderOrExplain(
  tasks: readonly Task[],
  targets: readonly string[],
  packageOf: (task: string) => string,
): number[] {
  try {
    return orderTasks(tasks, targets);
  } catch (thrown) {
    if (!(thrown instanceof CycleError)) throw thrown;
    const cycle = thrown.cycle.map(packageOf);
    const other = cycle.find((name) => name !== cycle[0]);
    if (other === undefined) throw thrown;
    const advice = `To drop an edge, make it a devDependency, or pass { ignoreEdges: ['${cycle[0]} -> ${other}'] }`;
    throw new TypeError(`${thrown.message}. ${advice}`);
  }
}
