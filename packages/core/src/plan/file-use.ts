import { shared } from '../errors/shared.ts';
import { type LateText, pathsOf } from './late.ts';
import { type Action, membersOf, PLAN, type Plan, streamSetsOf } from './plan.ts';

/** The files that a builder's own JavaScript reads, and those that it writes in place. */
export interface FileUse {
  readonly reads: readonly LateText[];
  readonly writes: readonly LateText[];
}

const declared = shared('file-use', () => new WeakMap<Action, FileUse>());

/** For builders such as pipes, whose files do not show in their redirections. */
export function declareFiles(builder: { readonly [PLAN]: Plan }, use: FileUse): void {
  if (use.reads.length + use.writes.length > 0) declared.set(builder[PLAN].action, use);
}

/** Those of the builder itself, not of its members. */
export function filesOf({ action, settings }: Plan): FileUse {
  const { reads = [], writes = [] } = declared.get(action) ?? {};
  const sets = streamSetsOf(settings);
  return {
    reads: [...reads, ...sets.flatMap(({ stdin }) => pathsOf(stdin))],
    writes: [...writes, ...sets.flatMap(({ stdout, stderr }) => [stdout, stderr].flatMap(pathsOf))],
  };
}

/** The members that start as soon as the builder does, and pass its data on. */
export function stagesOf({ action }: Plan): readonly Plan[] {
  const isOne = (action.kind === 'and' || action.kind === 'cached') && action.members.length === 1;
  return isOne || action.kind === 'pipeline' ? membersOf(action) : [];
}

/** A quick test of whether one part of a builder might write the file that another part reads. */
export function mayShareFile(plan: Plan): boolean {
  const { reads, writes } = filesOf(plan);
  if (writes.length > 0) return true;
  if (reads.length === 0 && plan.action.kind !== 'pipeline') return false;
  const stages = [...stagesOf(plan)];
  for (const stage of stages) stages.push(...stagesOf(stage));
  return stages.some((stage) => filesOf(stage).writes.length > 0);
}
