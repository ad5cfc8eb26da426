import { rmSync } from 'node:fs';
import { isInside } from '../files/paths.ts';
import { findBuildInfo } from './build-info.ts';
import { REWRITTEN } from './own-files.ts';
import type { CacheSession } from './session.ts';
import type { Survey, Surveyed } from './survey.ts';
import { pathsIn, removeOwn } from './survey.ts';

/** Removes what the task's last run left, so that it cannot pass for the next run's work. Notes that in the survey. */
export async function cleanBeforeRun(
  session: CacheSession,
  task: Surveyed,
  survey: Survey,
  removesOwn: boolean,
): Promise<void> {
  const { outputs, own } = task;
  if (outputs.bases.length === 0) return;
  const intact = new Set(pathsIn(survey, 'own', 'source').map((path) => session.relative(path)));
  const isWhole = own.marks && [...own.marks].every(([path, marks]) => intact.has(path) || marks.includes(REWRITTEN));
  if (!removesOwn && isWhole) return;
  // With its build info still there, tsc would not write again what we removed.
  if (!(await removeBuildInfo(session, task, survey)) || !removesOwn) return;
  // Something may be serving or watching the outputs' folder itself.
  const isKeptFolder = (path: string): boolean => survey.get(path)!.stats.isDirectory() && outputs.startsWithin(path);
  await removeOwn(
    survey,
    pathsIn(survey, 'own').filter((path) => !isKeptFolder(path)),
  );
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
