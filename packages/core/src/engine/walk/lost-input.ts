// Opening an output empties its file, and so would destroy the input of a member that has yet to read it.

import { isSameFile } from '../../io/files.ts';
import { lostInputError } from '../../io/open-streams.ts';
import { resolveIn, statIfPossible } from '../../os/host/paths.ts';
import { filesOf, stagesOf } from '../../plan/file-use.ts';
import { type LateText, latesIn } from '../../plan/late.ts';
import { membersOf, NOTHING, type OutputSpec, type Plan, type Settings } from '../../plan/plan.ts';
import { locate } from '../../scope/derive.ts';
import type { Scope } from '../../scope/scope.ts';
import { wordsOf } from './late-values.ts';

interface Part {
  readonly plan: Plan;
  readonly scope: Scope;
}

/** Throws if one part of the builder writes a file that another part reads. `scope` has the builder's own place. */
export async function refuseLostInput(plan: Plan<string>, scope: Scope): Promise<void> {
  const stages = partsOf({ plan, scope }, stagesOf);
  const emptied = emptiedBy(plan.settings.stdout).map((path) => resolveIn(scope.cwd, path));
  // A later member may read a log that the builder writes, but not if it prints into that same file.
  const printing = partsOf({ plan, scope }, (each) =>
    emptied.length > 0 ? membersOf(each.action).filter(({ settings }) => !settings.stdout) : [],
  );
  for (const reader of printing) {
    await refuseReading(reader, emptied);
    await refuseFinding(reader, emptied);
  }
  for (const writer of stages) {
    const written = await knownPaths(filesOf(writer.plan).writes, writer.scope);
    for (const reader of stages) {
      if (reader !== writer) await refuseReading(reader, written);
      await refuseFinding(reader, written);
    }
  }
}

/** Looking ahead costs a listing, so it is done only if there is content to lose. */
async function refuseFinding({ plan, scope }: Part, written: readonly string[]): Promise<void> {
  const { findReads } = filesOf(plan);
  const atRisk = findReads ? written.filter((path) => statIfPossible(path)?.size) : [];
  if (atRisk.length === 0) return;
  const { cwd, env, limits, region } = scope;
  for (const path of await findReads!({ cwd, env, limits, signal: region.createSignal() }))
    if (atRisk.some((each) => isSameFile(path, each, cwd))) throw lostInputError(path, scope);
}

async function refuseReading({ plan, scope }: Part, written: readonly string[]): Promise<void> {
  if (written.length === 0) return;
  for (const path of await knownPaths(filesOf(plan).reads, scope))
    if (written.some((each) => isSameFile(path, each, scope.cwd))) throw lostInputError(path, scope);
}

function emptiedBy(spec: OutputSpec | undefined): string[] {
  if (spec?.kind === 'tee') return spec.branches.flatMap(emptiedBy);
  return spec?.kind === 'file' && !spec.append ? [spec.path] : [];
}

/** A member whose directory or variables cannot be known yet is left out. */
function partsOf(root: Part, next: (plan: Plan) => readonly Plan[]): Part[] {
  const parts = [root];
  for (const { plan, scope } of parts) {
    for (const member of next(plan)) {
      const { cwd, env, isolated } = member.settings;
      if (latesIn({ ...NOTHING, settings: { cwd, env } }).length > 0) continue;
      try {
        parts.push({ plan: member, scope: locate(scope, { cwd, env, isolated } as Settings<string>) });
      } catch {
        // An earlier member may make the dotenv file that is missing now.
      }
    }
  }
  return parts;
}

/** A path that comes from a command is left out, since that command must run only once. */
async function knownPaths(texts: readonly LateText[], scope: Scope): Promise<string[]> {
  const runsCommand = (text: LateText): boolean =>
    typeof text !== 'string' && ('plan' in text || (text.kind === 'joined' && text.parts.some(runsCommand)));
  const paths = await Promise.all(texts.map((text) => (runsCommand(text) ? [] : wordsOf(text, scope).catch(() => []))));
  return paths.flat().map((path) => resolveIn(scope.cwd, path));
}
