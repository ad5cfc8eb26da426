import type { Stats } from 'node:fs';
import { chmodSync, lstatSync, renameSync, rmdirSync } from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import { codeOf } from '../../errors/thrown.ts';
import { quote } from '../../text/quote.ts';
import { refuseConflicts } from './conflicts.ts';
import { copyTree, refuseMismatch } from './copy.ts';
import { removeTree } from './remove.ts';
import type { FilePath } from './work.ts';
import {
  endsInSlash,
  entriesIn,
  FileError,
  FileWork,
  failure,
  followed,
  fromDirectory,
  inFolder,
  isWithin,
  lookAt,
  makeFolder,
  physical,
  withoutEndSlash,
} from './work.ts';

/** Copies or moves each source. All are checked before any is touched. */
export async function transfer(
  isMove: boolean,
  sources: readonly string[],
  destination: string,
  cwd: string,
  work: FileWork,
): Promise<void> {
  const act = isMove ? 'move' : 'copy';
  const isFolder = endsInSlash(destination);
  if (!isFolder && sources.length > 1) {
    throw new FileError(
      `${act} ${sources.length} paths to`,
      destination,
      'several need a folder, written with a / at its end',
    );
  }
  const targets = new Set<string>();
  const pairs = sources.map((source) => {
    const from = sourceOf(act, source, cwd);
    // As with cp, `dir/.` stands for what is in it.
    const name = basename(source) === '..' ? '.' : basename(source);
    const to = physical(fromDirectory(cwd, isFolder ? destination + name : destination));
    const stats = lookAt(from);
    if (!stats) throw new FileError(act, from, 'no such file or directory');
    refuseOverlap(act, from, stats, to);
    if (!stats.isDirectory() && targets.has(to))
      throw new FileError(act, from, `another source also goes to ${quote(to)}`);
    targets.add(to);
    return { from, stats, to };
  });
  const advice = isFolder ? '' : '. To put a file in it, end the path with a /';
  for (const { from, stats, to } of pairs) await refuseConflicts(act, from, stats, to, work, advice);
  for (const { from, stats, to } of pairs) {
    if (work.isDue) await work.pause();
    makeFolder(dirname(to));
    await (isMove ? moveTree : copyTree)(from, stats, to, lookAt(to), work);
  }
}

/** What a source names. As for cp and mv, `link/` and `link/.` name the folder behind the link. */
function sourceOf(act: 'move' | 'copy', source: string, cwd: string): string {
  const path = fromDirectory(cwd, source);
  const name = basename(source);
  if (!endsInSlash(source) && name !== '.' && name !== '..') return physical(path);
  let last = source;
  while (basename(last) === '.' && last !== '.') last = dirname(last);
  const named = fromDirectory(cwd, withoutEndSlash(last));
  if (!lookAt(named)) throw new FileError(act, named, 'no such file or directory');
  if (!lookAt(named, true)?.isDirectory()) throw new FileError(act, source, 'not a directory');
  if (act === 'move' && basename(last) === '..')
    throw new FileError(act, source, 'it ends in "..". Name the folder itself');
  if (act === 'move' && lookAt(named)?.isSymbolicLink())
    throw new FileError(act, source, 'it leads through a link. Name the link with no / after it, or name its target');
  return followed(path);
}

function refuseOverlap(act: string, from: string, stats: Stats, to: string): void {
  // If a link replaced its own target, the content would be lost.
  const isOntoTarget = stats.isSymbolicLink() && !lookAt(to)?.isSymbolicLink() && followed(from) === to;
  // Where case does not count, a new spelling names the same file, and moving to it is a rename.
  const isRespelt = act === 'move' && from !== to && from.toLowerCase() === to.toLowerCase() && !stats.isDirectory();
  if (isOntoTarget || (isWithin(to, from) && !isRespelt))
    throw new FileError(act, from, `${quote(to)} is the same, or lies inside it`);
  if (stats.isDirectory() && isWithin(from, to) && lookAt(join(from, relative(to, from)))) {
    throw new FileError(act, from, `a part of it would land on itself, in ${quote(to)}`);
  }
}

async function moveTree(
  from: FilePath,
  stats: Stats,
  to: FilePath,
  old: Stats | undefined,
  work: FileWork,
): Promise<void> {
  refuseMismatch(stats, to, old);
  try {
    if (!old?.isDirectory()) {
      renameSync(from, to);
      // Renaming one hard link onto another does nothing.
      if (old && stats.nlink > 1 && String(from).toLowerCase() !== String(to).toLowerCase())
        await removeTree(from, work);
      return;
    }
    if (old.dev === stats.dev) {
      for (const { name } of await entriesIn(from)) {
        if (work.isDue) await work.pause();
        const [source, target] = [inFolder(from, name), inFolder(to, name)];
        await moveTree(source, lstatSync(source), target, lookAt(target), work);
      }
      chmodSync(to, stats.mode);
      return rmdirSync(from);
    }
  } catch (thrown) {
    if (codeOf(thrown) !== 'EXDEV') throw failure(`move ${quote(String(from))} to`, to, thrown);
  }
  await copyTree(from, stats, to, old, work);
  // The removal ignores a stop, which would leave half of the source beside the whole copy.
  await removeTree(from, new FileWork());
}
