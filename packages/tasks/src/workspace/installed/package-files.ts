import type { Stats } from 'node:fs';
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { join } from 'node:path';
import { NEVER_SOURCE, PathSet } from '../../files/path-set.ts';
import { lstatOrMissing, slashed, stampOf } from '../../files/paths.ts';
import { sha256 } from '../../files/read-range.ts';
import { manifestIn } from '../../lockfile/node-modules.ts';
import { textsOf } from '../manifest.ts';
import { isSettled } from './notes.ts';

/** What tools keep for themselves in a package's folder. */
const NOT_PART = [...NEVER_SOURCE, '.turbo', '.cache'];

const hashes = new Map<string, { stamp: string; hash: string }>();

/** The files and links of a package, by their paths from its folder. Whether git ignores them makes no difference. */
export function filesIn(
  folder: string,
  within?: PathSet,
  prefix = '',
  found = new Map<string, Stats>(),
): Map<string, Stats> {
  const names = lstatOrMissing(join(folder, prefix))?.isDirectory() ? readdirSync(join(folder, prefix)) : [];
  for (const name of names.filter((each) => !NOT_PART.includes(each)).sort()) {
    const path = join(folder, prefix, name);
    const stats = lstatOrMissing(path);
    if (stats?.isDirectory()) {
      if (within?.reach(path) !== 'none') filesIn(folder, within, join(prefix, name), found);
    } else if ((stats?.isFile() || stats?.isSymbolicLink()) && within?.has(path) !== false)
      found.set(join(prefix, name), stats);
  }
  return found;
}

/** About what the package would publish. Undefined if its manifest does not narrow that. */
export function publishedIn(folder: string): PathSet | undefined {
  const { files, main, bin } = manifestIn(folder);
  if (!Array.isArray(files)) return undefined;
  const patterns = [...files, 'package.json', main, bin, ...Object.values(textsOf(bin))];
  return new PathSet(
    folder,
    patterns.flatMap((each) => (typeof each === 'string' ? each.replace(/^(!?)\/+/, '$1') : [])),
  );
}

export function digestOfFiles(folder: string, within?: PathSet): string {
  const lines = [...filesIn(folder, within)].map(([name, stats]) => [slashed(name), hashOf(join(folder, name), stats)]);
  return sha256(JSON.stringify(lines));
}

export function hashOf(path: string, stats: Stats): string {
  const [known, stamp] = [hashes.get(path), stampOf(stats)];
  if (known?.stamp === stamp) return known.hash;
  const hash = stats.isSymbolicLink() ? `-> ${readlinkSync(path)}` : sha256(readFileSync(path));
  if (isSettled(path)) hashes.set(path, { stamp, hash });
  return hash;
}
