import { chmodSync, constants, copyFileSync, mkdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { codeOf, quote } from '@pipewright/core/internal';
import { lstatOrMissing } from '../files/paths.ts';
import { isTurnDue, takeTurn } from '../files/turns.ts';
import { withFile } from '../files/with-file.ts';
import type { Archive } from './archive.ts';
import { removeBuildInfo } from './cleaning.ts';
import { linksInOrder } from './link-order.ts';
import type { StoredFile } from './manifest.ts';
import { checkStoredFiles } from './manifest.ts';
import { markOf } from './outputs.ts';
import type { Marks } from './own-files.ts';
import { isAsUpdated, marksOfUpdated, REWRITTEN } from './own-files.ts';
import type { CacheSession } from './session.ts';
import type { Survey, Surveyed } from './survey.ts';
import { isUntouched, removeOwn } from './survey.ts';

/** What a restore has to do. */
export interface Difference {
  /** Own things that the entry does not have, or has as another kind. */
  readonly stale: readonly string[];
  readonly missing: readonly StoredFile[];
  readonly wrongModes: readonly StoredFile[];
  /** The record of own files once it is done. */
  readonly marks: Marks;
}

export function isNothing({ stale, missing, wrongModes }: Difference): boolean {
  return stale.length + missing.length + wrongModes.length === 0;
}

/**
 * Throws if the entry must not be used here. `beside` are the user's ignored files that it was made beside. With any
 * other, a run might read that file, or remove it, so the entry would not do what a run does.
 */
export async function compareOutputs(
  session: CacheSession,
  { outputs }: Surveyed,
  survey: Survey,
  files: readonly StoredFile[],
  beside: ReadonlySet<string>,
): Promise<Difference> {
  await checkStoredFiles(files, session.root, outputs);
  const refuse = (path: string): never => {
    throw new Error(`${quote(session.relative(path))} is not the task's own`);
  };
  const [missing, wrongModes]: [StoredFile[], StoredFile[]] = [[], []];
  const marks = new Map<string, readonly string[]>();
  const accounted = new Set<string>();
  for (const file of files) {
    if (isTurnDue()) await takeTurn();
    const path = resolve(session.root, file.path);
    const found = survey.get(path);
    const isSame = found?.file !== undefined && markOf(found.file) === markOf(file);
    const isSameKind = found?.file?.type === file.type;
    const isUsers = found?.standing === 'ignored' && found.marks.includes(REWRITTEN);
    const isReplaceable = isUsers ? isAsUpdated(found.marks, found.file) : found?.standing === 'ignored';
    const isFree = !found || found.standing === 'own' || (isReplaceable && isSameKind);
    if (!isSame && (file.isKept || !isFree)) refuse(path);
    if (isSameKind) accounted.add(path);
    if (file.isKept || found?.standing === 'source') continue;
    marks.set(file.path, isUsers ? marksOfUpdated(file) : [markOf(file)]);
    if (!isSame) missing.push(file);
    else if (isFree && found.file.mode !== file.mode) wrongModes.push(file);
  }
  const stale: string[] = [];
  for (const [path, found] of survey) {
    if (found.standing === 'source' && found.marks.length > 0) marks.set(session.relative(path), found.marks);
    if (accounted.has(path)) continue;
    if (found.standing === 'ignored' && found.marks.includes(REWRITTEN)) marks.set(session.relative(path), [REWRITTEN]);
    if (found.standing === 'own') stale.push(path);
    else if (found.standing === 'ignored' && !beside.has(path)) refuse(path);
  }
  return { stale, missing, wrongModes, marks };
}

/** Nothing is replaced until all has been read and found whole. If this is cut short, the next run sees the difference. */
export function restoreOutputs(
  session: CacheSession,
  task: Surveyed,
  survey: Survey,
  archive: Archive,
  { stale, missing, wrongModes, marks }: Difference,
  signal: AbortSignal,
): Promise<void> {
  const { root, store } = session;
  return store.withTemp(async (staging) => {
    mkdirSync(staging);
    for (const [index, file] of missing.entries()) {
      if (isTurnDue()) await takeTurn(signal);
      if (file.type === 'file')
        await withFile(join(staging, String(index)), 'wx', (fd) =>
          archive.read(file, (chunk) => writeFileSync(fd, chunk)),
        );
    }
    // Both the old files and the new are own until the work is done, in case this process is killed meanwhile.
    const meanwhile = new Map(marks);
    for (const [path, { standing, marks: old }] of survey) {
      const name = session.relative(path);
      if (standing === 'own') meanwhile.set(name, [...new Set([...(marks.get(name) ?? []), ...old])]);
    }
    task.own.save(meanwhile);
    if (stale.length + missing.length > 0)
      await removeBuildInfo(session, task, survey, (path) => marks.has(session.relative(path)));
    await removeOwn(
      survey,
      stale.filter((path) => survey.has(path)),
    );

    const folders = new Set([root]);
    const makeFolder = (dir: string): void => {
      if (folders.has(dir)) return;
      makeFolder(dirname(dir));
      const stats = lstatOrMissing(dir);
      if (!stats) mkdirSync(dir, { recursive: true });
      else if (!stats.isDirectory()) throw new Error(`${quote(session.relative(dir))} is no folder`);
      folders.add(dir);
    };
    for (const [index, { path: name, type }] of missing.entries()) {
      if (isTurnDue()) await takeTurn(signal);
      const path = resolve(root, name);
      makeFolder(type === 'folder' ? path : dirname(path));
      if (type === 'folder') continue;
      const found = survey.get(path);
      if (found?.standing === 'source' || !isUntouched(path, found))
        throw new Error(`${quote(name)} changed while it was being restored`);
      if (type === 'file') move(join(staging, String(index)), path);
      else rmSync(path, { force: true });
    }
    for (const { target, path, type } of linksInOrder(missing, root)) {
      if (isTurnDue()) await takeTurn(signal);
      symlinkSync(target, path, type);
    }
    // Last, and inner ones first, since a folder may be read-only.
    for (const { path, type, mode } of [...wrongModes, ...missing].reverse()) {
      if (isTurnDue()) await takeTurn();
      if (type !== 'link') chmodSync(resolve(root, path), mode!);
    }
  });
}

function move(from: string, to: string): void {
  try {
    renameSync(from, to);
  } catch (thrown) {
    // The store may be on another disk, and Windows does not rename onto a read-only file.
    if (codeOf(thrown) !== 'EXDEV' && codeOf(thrown) !== 'EPERM') throw thrown;
    rmSync(to, { force: true });
    copyFileSync(from, to, constants.COPYFILE_EXCL);
  }
}
