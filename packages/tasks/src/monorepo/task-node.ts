import type { Plan, Task } from '@pipewright/core/internal';
import { NOTHING } from '@pipewright/core/internal';
import type { CheckedTask } from './definition.ts';

/** One `package#task`. */
export interface TaskNode extends Task {
  readonly pkg: number;
  readonly definition: CheckedTask | undefined;
  /** NOTHING where the package has no such task. */
  readonly plan: Plan;
  /** The script or the `run` alone, without its folder, streams and cache. */
  readonly own?: Plan;
  /** Present if it runs the package's script: the words that the script gets. */
  readonly scriptArgs?: readonly string[];
  /** It is a service or, with no task file, seems to be a server. */
  readonly staysUp?: boolean;
}

/** The node with nothing to run. It still passes order along. */
export function silenced(node: TaskNode): TaskNode {
  const idle = { service: false, interactive: false, staysUp: false };
  return { ...node, ...idle, plan: NOTHING, silent: true, scriptArgs: undefined };
}

/** For each node, the needs that run something. A need that runs nothing is replaced by its own. `nodes` has needs first. */
export function realNeeds(nodes: readonly TaskNode[]): number[][] {
  const real: number[][] = [];
  for (const { needs } of nodes)
    real.push([...new Set(needs.flatMap((need) => (nodes[need]!.silent ? real[need]! : need)))]);
  return real;
}
