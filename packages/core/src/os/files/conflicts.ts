import type { BigIntStats, Stats } from 'node:fs';
import { lstatSync, readlinkSync } from 'node:fs';
import { isAbsolute } from 'node:path';
import { quote } from '../../text/quote.ts';
import { refuseMismatch } from './copy.ts';
import type { FilePath, FileWork } from './work.ts';
import { entriesIn, FileError, failure, inFolder, lookAt, nextTo } from './work.ts';

const MOST_LINKS = 40;

/** Looks for what would stop a copy or a move half way, or lose a file. It enters only the folders that merge. */
export async function refuseConflicts(
  act: string,
  from: FilePath,
  stats: Stats,
  to: FilePath,
  work: FileWork,
  advice = '',
): Promise<void> {
  const old = lookAt(to);
  if (!old) return;
  refuseMismatch(stats, to, old, advice);
  try {
    if (stats.isSymbolicLink() && leadsTo(from, to))
      throw new FileError(act, from, `it is a link to ${quote(String(to))}, which it would replace`);
    if (!stats.isDirectory()) return;
    for (const { name } of await entriesIn(from)) {
      if (work.isDue) await work.pause();
      const source = inFolder(from, name);
      const found = lookAt(source);
      if (found) await refuseConflicts(act, source, found, inFolder(to, name), work);
    }
  } catch (thrown) {
    throw failure(`${act} ${quote(String(from))} to`, to, thrown);
  }
}

/** Whether following the link comes to `path`, which may itself be a link. */
function leadsTo(link: FilePath, path: FilePath): boolean {
  const wanted = lstatSync(path, { bigint: true });
  let each = link;
  for (let count = 0; count < MOST_LINKS; count++) {
    const target = readlinkSync(each, 'buffer');
    each = isAbsolute(String(target)) ? target : nextTo(each, target);
    const found = lookIfAllowed(each);
    if (found?.ino && found.ino === wanted.ino && found.dev === wanted.dev) return true;
    if (!found?.isSymbolicLink()) break;
  }
  return false;
}

/** A link is copied also if it leads nowhere, or to a place that we may not see. */
function lookIfAllowed(path: FilePath): BigIntStats | undefined {
  try {
    return lookAt(path) && lstatSync(path, { bigint: true });
  } catch {
    return undefined;
  }
}
