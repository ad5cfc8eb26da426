import type { Expansion } from '@pipewright/core/internal';
import type { RootedWorkspace } from '../workspace/workspace.ts';
import type { MonorepoState } from './definition.ts';
import type { MonorepoFiles } from './task-inputs.ts';
import type { TaskNode } from './task-node.ts';

/** The tasks of one run. */
export interface TaskGraph {
  readonly workspace: RootedWorkspace;
  /** Needs first. */
  readonly nodes: readonly TaskNode[];
  readonly targets: readonly string[];
  /** The targets, as the runs that follow each other. */
  readonly stages: readonly (readonly string[])[];
  readonly concurrency: number;
  /** Present if any task is cached. */
  readonly files?: MonorepoFiles;
}

/** All that a Monorepo builder holds. */
export interface GraphRequest extends MonorepoState {
  /** For `--audit`. It gets the graph with the cache around its tasks, and gives the one to run. */
  readonly instrument?: (graph: TaskGraph, where: Expansion) => TaskGraph;
}
