import { declaredFiles, type FileUse } from './declared-files.ts';
import { pathsOf } from './late.ts';
import { membersOf, type Plan, streamSetsOf } from './plan.ts';

/** Those of the builder itself, not of its members. */
export function filesOf({ action, settings }: Plan): FileUse {
  const { reads = [], writes = [], findReads } = declaredFiles(action) ?? {};
  const sets = streamSetsOf(settings);
  return {
    findReads,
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
  const { reads, writes, findReads } = filesOf(plan);
  if (writes.length > 0) return true;
  if (reads.length === 0 && !findReads && plan.action.kind !== 'pipeline') return false;
  const stages = [...stagesOf(plan)];
  for (const stage of stages) stages.push(...stagesOf(stage));
  return stages.some((stage) => filesOf(stage).writes.length > 0);
}
