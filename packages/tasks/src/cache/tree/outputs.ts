import type { Stats } from 'node:fs';
import { readdirSync, readlinkSync, realpathSync } from 'node:fs';
import { basename, dirname, isAbsolute, relative, resolve, sep } from 'node:path';
import { quote, statIfPossible } from '@pipewright/core/internal';
import type { PathSet } from '../../files/path-set.ts';
import { isInside, lstatOrMissing, nameFrom, slashed } from '../../files/paths.ts';
import { isTurnDue, takeTurn, untilStopped } from '../../files/turns.ts';
import type { Output, StoredFile } from '../task/files.ts';
import type { TaskInputs } from '../task/patterns.ts';
import type { Repository } from './repository.ts';
import type { ScanTools } from './scan.ts';

/** What stands at the outputs now, parents first. No link is followed, and nothing in a `.git` is an output. */
export async function readOutputs(
  { root, repositories, index, store }: ScanTools,
  { folder, named }: TaskInputs,
  outputs: PathSet,
  isHashed: boolean,
  signal?: AbortSignal,
): Promise<Output[]> {
  const refuseLink = (path: string): never => {
    throw new Error(`${quote(nameFrom(root, path))} is a link, and outputs lie behind it`);
  };
  for (const base of outputs.bases)
    for (let dir = dirname(base); dir.length > root.length && !isInside(folder, dir); dir = dirname(dir))
      if (lstatOrMissing(dir)?.isSymbolicLink()) refuseLink(dir);

  const hasLeft = (name: string, { ino }: Stats): boolean =>
    !outputs.has(resolve(root, name)) && statIfPossible(resolve(root, name))?.ino !== ino;

  const found: Output[] = [];
  let [near, far]: [Repository?, Repository?] = [];
  // One level at a time, so that git gets its questions in batches. It is not asked about what an ignored folder holds.
  for (let level = outputs.bases.map((path) => ({ path, isInIgnored: false })); level.length > 0; ) {
    const asked = [];
    for (const { path, isInIgnored } of level) {
      if (isTurnDue()) await takeTurn(signal);
      const reach = path === store ? 'none' : outputs.reach(path);
      const stats = reach === 'none' ? undefined : lstatOrMissing(path);
      if (reach === 'some' && stats?.isSymbolicLink() && outputs.startsWithin(path)) refuseLink(path);
      if (!stats || (reach === 'some' && !stats.isDirectory())) continue;
      if (isInside(path, folder)) near ??= await repositories.of(folder, signal);
      else far ??= await repositories.of(root, signal);
      const repository = (isInside(path, folder) ? near : far)!;
      const isTracked = !stats.isDirectory() && repository.isTracked(path);
      const answer =
        isInIgnored ||
        path.endsWith('.tsbuildinfo') ||
        (!isTracked && path !== root && repository.ignores(path, stats.isDirectory()));
      // If git cannot say, the file is not ignored, which is the safer guess.
      asked.push({
        path,
        stats,
        reach,
        isTracked,
        answer: typeof answer === 'object' ? answer.catch(() => false) : answer,
      });
    }
    level = [];
    for (const { path, stats, reach, isTracked, answer } of asked) {
      if (isTurnDue()) await takeTurn(signal);
      const isIgnored = typeof answer === 'object' ? await untilStopped(answer, signal) : answer;
      const names = stats.isDirectory() ? readdirSync(path) : undefined;
      for (const each of names ?? [])
        if (each.toLowerCase() !== '.git') level.push({ path: path + sep + each, isInIgnored: isIgnored });
      if (reach !== 'all') continue;
      const [name, type, mode] = [nameFrom(root, path), typeOf(stats), stats.mode & 0o777];
      let file: StoredFile | undefined;
      if (type === 'folder') file = { path: name, mode, type };
      else if (type === 'link') file = describeLink(root, path);
      else if (type === 'file' && isHashed) {
        const hash = index.known(name, stats) ?? (await index.hash(name, path, stats, signal));
        file = { path: name, mode, type, size: stats.size, hash };
      }
      found.push({
        path,
        name,
        stamp: stats,
        type,
        file,
        git: isTracked ? 'tracked' : isIgnored ? 'ignored' : 'untracked',
        isInput: !path.endsWith('.tsbuildinfo') && (named.has(path) || basename(path).startsWith('.env')),
        isForeign:
          type === 'file' && index.namesOf(stats, file?.hash).some((old) => old !== name && hasLeft(old, stats)),
        isEmptyFolder: names?.length === 0 && !outputs.startsWithin(path),
        leadsOut: type === 'link' && !(statIfPossible(path) && outputs.has(realpathSync.native(path))),
      });
    }
  }
  return found;
}

function typeOf(stats: Stats): Output['type'] {
  return stats.isFile() ? 'file' : stats.isDirectory() ? 'folder' : stats.isSymbolicLink() ? 'link' : 'other';
}

/** An absolute link into the workspace is stored as a relative one, so that it can be restored in another folder. */
export function describeLink(root: string, link: string): StoredFile {
  const target = readlinkSync(link);
  const asItIs = { path: nameFrom(root, link), type: 'link', target: slashed(target) } as const;
  if (!isAbsolute(target)) return asItIs;
  // The task may know the root by a path that has a link in it.
  const isRoundabout = !isInside(resolve(target), root) && statIfPossible(target);
  const end = isRoundabout ? realpathSync.native(target) : resolve(target);
  if (!isInside(end, root)) return asItIs;
  return { ...asItIs, target: slashed(relative(dirname(link), end)) || '.', isAbsolute: true };
}
