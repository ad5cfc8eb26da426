import type { Stats } from 'node:fs';
import { chmodSync, constants, copyFileSync, mkdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { codeOf, quote } from '@pipewright/core/internal';
import type { PathSet } from '../files/path-set.ts';
import { withFile } from '../files/with-file.ts';
import type { Archive } from './archive.ts';
import { lstatOrMissing } from './inputs.ts';
import type { StoredFile } from './manifest.ts';
import { checkStoredFiles } from './manifest.ts';
import { describeOutput, isSameOutput, listOutputs, removeOutputs } from './outputs.ts';
import type { CacheSession } from './session.ts';

interface Difference {
  readonly stale: [path: string, stats: Stats][];
  readonly missing: StoredFile[];
  readonly wrongModes: StoredFile[];
}

/** What a restore would have to do, if anything. Throws if it must not be done. */
export async function compareOutputs(
  session: CacheSession,
  outputs: PathSet,
  files: readonly StoredFile[],
): Promise<Difference | undefined> {
  checkStoredFiles(files, session.root, outputs);
  const tracked = await session.tracked();
  const present = listOutputs(session, outputs);
  const [missing, wrongModes]: [StoredFile[], StoredFile[]] = [[], []];
  for (const file of files) {
    const path = resolve(session.root, file.path);
    const stats = present.get(path);
    const mayMatch =
      stats && (stats.isFile() ? stats.size === file.size : stats.isDirectory() || stats.isSymbolicLink());
    const found = mayMatch ? await describeOutput(session, path, stats).catch(() => undefined) : undefined;
    if (found && isSameOutput(found, file)) {
      present.delete(path);
      if (found.mode !== file.mode && !file.isKept) wrongModes.push(file);
    } else if (file.isKept || (stats && tracked.has(path) && stats.isDirectory() !== (file.type === 'folder'))) {
      throw new Error(`${quote(file.path)}, which git tracks, has changed`);
    } else missing.push(file);
  }
  const stale = [...present].filter(([path]) => !tracked.has(path));
  return stale.length + missing.length + wrongModes.length > 0 ? { stale, missing, wrongModes } : undefined;
}

/** Nothing is replaced until all has been read and found whole. If this is cut short, the next run sees the difference. */
export function restoreOutputs(
  session: CacheSession,
  archive: Archive,
  { stale, missing, wrongModes }: Difference,
): Promise<void> {
  const { root, store } = session;
  return store.withTemp(async (staging) => {
    const tracked = await session.tracked();
    mkdirSync(staging);
    for (const [index, file] of missing.entries())
      if (file.type === 'file')
        await withFile(join(staging, String(index)), 'wx', (fd) =>
          archive.read(file, (chunk) => writeFileSync(fd, chunk)),
        );
    if ([...missing, ...wrongModes].some(({ path }) => tracked.has(resolve(root, path)))) session.scans.forget();
    removeOutputs(stale, new Set());
    const folders = new Set([root]);
    const makeFolder = (dir: string): void => {
      if (folders.has(dir)) return;
      makeFolder(dirname(dir));
      const stats = lstatOrMissing(dir);
      if (!stats) mkdirSync(dir, { recursive: true });
      else if (!stats.isDirectory()) throw new Error(`${quote(session.relative(dir))} is no folder`);
      folders.add(dir);
    };
    for (const [index, { path: name, type, target }] of missing.entries()) {
      const path = resolve(root, name);
      makeFolder(type === 'folder' ? path : dirname(path));
      if (type === 'file') move(join(staging, String(index)), path);
      if (type !== 'link') continue;
      rmSync(path, { force: true });
      symlinkSync(target!, path);
    }
    // Last, and inner ones first, since a folder may be read-only.
    for (const { path, type, mode } of [...wrongModes, ...missing].reverse())
      if (type !== 'link') chmodSync(resolve(root, path), mode!);
  });
}

function move(from: string, to: string): void {
  try {
    renameSync(from, to);
  } catch (thrown) {
    if (codeOf(thrown) !== 'EXDEV') throw thrown;
    rmSync(to, { force: true });
    copyFileSync(from, to, constants.COPYFILE_EXCL);
  }
}
