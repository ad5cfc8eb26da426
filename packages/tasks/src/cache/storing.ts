import { realpathSync, renameSync } from 'node:fs';
import type { LogChunk } from '@pipewright/core/internal';
import { quote, statIfPossible } from '@pipewright/core/internal';
import type { PathSet } from '../files/path-set.ts';
import { foldersUpFrom } from '../files/paths.ts';
import { withFile } from '../files/with-file.ts';
import { writeArchive } from './archive.ts';
import { changedFiles } from './inputs.ts';
import type { KeyParts } from './key.ts';
import type { Manifest, StoredFile } from './manifest.ts';
import { checkStoredFiles } from './manifest.ts';
import type { CacheSession } from './session.ts';
import type { Survey } from './survey.ts';
import { pathsIn } from './survey.ts';
import type { CachedTask, Keyed } from './task.ts';
import { readSources, withSources } from './task.ts';

/**
 * The key of what a run has left. It has the user's files among the outputs as they are now, so the result is a hit
 * only where they are so already. Undefined if the run changed one that the task has never written before: that may as
 * well have been the user's edit. Throws if the run may have written through a link.
 */
export async function keyAfterRun(
  session: CacheSession,
  outputs: PathSet,
  parts: KeyParts,
  before: Keyed,
  after: Survey,
): Promise<Keyed | undefined> {
  const refuseLink = (path: string): never => {
    throw new Error(
      `${quote(session.relative(path))} is a link that the task did not make, and what it writes there cannot be restored`,
    );
  };
  // What is written through a link to another output is seen there.
  const leadsOut = (path: string): boolean =>
    after.get(path)?.stats.isSymbolicLink() === true &&
    !(statIfPossible(path) && outputs.has(realpathSync.native(path)));
  for (const path of pathsIn(after, 'ignored')) if (leadsOut(path)) refuseLink(path);
  const sources = await readSources(session, pathsIn(after, 'source'));
  for (const path of changedFiles(before.sources, sources, true)) {
    const link = [...foldersUpFrom(path)].find((each) => after.get(each)?.standing === 'source' && leadsOut(each));
    if (link) refuseLink(link);
  }
  const isExpected = (path: string): boolean => Boolean(before.survey.get(path)?.marks.length);
  if (!changedFiles(before.sources, sources, false).every(isExpected)) return undefined;
  return withSources(session, parts, after, sources);
}

/** The outputs that go into an entry. Throws if there is one that cannot be stored, or is another task's too. */
export function ownOutputs(session: CacheSession, task: CachedTask, survey: Survey): StoredFile[] {
  const paths = pathsIn(survey, 'own');
  task.writers.checkApart(
    task,
    paths.filter((path) => !survey.get(path)!.stats.isDirectory()),
  );
  if (task.outputs.bases.length > 0 && [...survey.values()].every(({ stats }) => stats.isDirectory()))
    session.warn(task.name, 'it wrote no file that its outputs name');
  return paths.map((path) => {
    const { file } = survey.get(path)!;
    if (!file) throw new Error(`${quote(session.relative(path))} is no file, folder or link`);
    return file;
  });
}

/** Puts an entry into the store, and starts its upload. */
export async function storeEntry(
  session: CacheSession,
  { outputs }: CachedTask,
  details: Omit<Manifest, 'version' | 'logHash'>,
  log: readonly LogChunk[],
  signal: AbortSignal,
): Promise<void> {
  const { root, store } = session;
  await checkStoredFiles(details.files, root, outputs);
  await store.withTemp(async (temp) => {
    await withFile(temp, 'wx', (fd) => writeArchive(fd, root, { ...details, hasOnlyOwnFiles: true }, log, signal));
    renameSync(temp, store.entryPath(details.key));
  });
  session.hasGrown = true;
  (await session.remote())?.upload(details.key, details.durationMs);
}
