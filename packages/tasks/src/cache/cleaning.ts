import { rmSync } from 'node:fs';
import { isInside } from '../files/paths.ts';
import { findBuildInfo } from './build-info.ts';
import { isAsUpdated, isInResult, type Marks } from './own-files.ts';
import type { CacheSession } from './session.ts';
import type { Found, Survey, Surveyed } from './survey.ts';
import { isWritten, pathsIn, removeOwn } from './survey.ts';

/**
 * What becomes of a task's old outputs when it runs. With `clean: false` they are kept. If an input has gone since they
 * were made, some may be stale, so those that the run does not write again are left out of its result.
 */
export type OldOutputs = 'removed' | 'kept' | 'kept apart';

/** Removes what the task's last run left, so that it cannot pass for the next run's work. Notes that in the survey. */
export async function cleanBeforeRun(
  session: CacheSession,
  task: Surveyed,
  survey: Survey,
  old: OldOutputs,
): Promise<void> {
  const { outputs, own } = task;
  if (outputs.bases.length === 0) return;
  if (old === 'kept' && isWhole(session, own.marks, survey)) return;
  // With its build info still there, tsc would not write again what we removed.
  if (!(await removeBuildInfo(session, task, survey)) || old !== 'removed') return;
  // Something may be serving or watching the outputs' folder itself.
  const isKeptFolder = (path: string): boolean => survey.get(path)!.stats.isDirectory() && outputs.startsWithin(path);
  await removeOwn(
    survey,
    pathsIn(survey, 'own').filter((path) => !isKeptFolder(path)),
  );
}

/** Whether all that the task's last result had is still there. */
function isWhole(session: CacheSession, record: Marks | undefined, survey: Survey): boolean {
  const isIntact = ({ standing, marks, file }: Found): boolean =>
    standing === 'own' || standing === 'source' || isAsUpdated(marks, file);
  const intact = new Set([...survey].flatMap(([path, found]) => (isIntact(found) ? session.relative(path) : [])));
  return record !== undefined && [...record].every(([path, marks]) => intact.has(path) || !isInResult(marks));
}

/** Decides which of the files that a run has not written are a part of its result, and notes that in `after`. */
export function settleOldOutputs(before: Survey, after: Survey, old: OldOutputs): void {
  if (old === 'removed') return;
  for (const [path, found] of after) {
    const was = before.get(path);
    if (!was || found.stats.isDirectory() || isWritten(was, found.stats, found.file)) continue;
    if (old === 'kept' && isAsUpdated(was.marks, was.file))
      after.set(path, { ...found, file: was.file, standing: 'own', isUpdated: true });
    else if (old === 'kept apart' && found.standing === 'own') after.set(path, { ...found, standing: 'ignored' });
  }
}

/**
 * Removes TypeScript's build info, except where `isBrought` says that an entry has its own. This is the one kind of
 * file that is removed without being own. False if some had to stay because git tracks it.
 */
export async function removeBuildInfo(
  session: CacheSession,
  { inputs: { folder }, outputs }: Surveyed,
  survey: Survey,
  isBrought: (path: string) => boolean = () => false,
): Promise<boolean> {
  let isAllGone = true;
  for (const { path, outDirs } of await findBuildInfo(folder, session.root)) {
    // Cleaning a coverage report, say, must not take the build info out of another task's `dist`.
    const isForOthers =
      !outputs.has(path) && session.isOutput(path) && !outDirs.some((dir) => outputs.reach(dir) !== 'none');
    if (isBrought(path) || isForOthers) continue;
    if ((await session.judges.of(isInside(path, folder) ? folder : session.root)).isTracked(path)) {
      isAllGone = false;
      continue;
    }
    rmSync(path, { force: true });
    survey.delete(path);
  }
  return isAllGone;
}
