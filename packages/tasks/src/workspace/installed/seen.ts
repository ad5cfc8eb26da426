// What can be seen of an install without a lockfile to go by.

import { readdirSync, readFileSync } from 'node:fs';
import { basename, join, relative } from 'node:path';
import { statIfPossible } from '@pipewright/core/internal';
import { slashed } from '../../files/paths.ts';
import { sha256 } from '../../files/read-range.ts';
import { formatOf, INSTALL_RECORDS, LOCKFILES } from '../../lockfile/formats.ts';
import type { PackageOnDisk } from '../../lockfile/node-modules.ts';
import { nodeModulesIn } from '../../lockfile/node-modules.ts';
import { dependencyNames } from '../edges.ts';
import { PnpmState } from '../pnpm-state.ts';
import { findRecord } from './lockfiles.ts';
import type { Notes, Stamps } from './notes.ts';
import { areCurrent, isSettled, stampAt } from './notes.ts';

/** It runs the tasks and is no input of theirs, so a link to a checkout of it does not count. */
export const THE_RUNNER = 'pipewright';

/** These lockfiles' records name the content of each package, and not only its version. */
const WITH_RECORDS = ['pnpm-lock.yaml', 'package-lock.json', 'yarn.lock'];

/** A look at an install, which holds while its stamps are current. */
export interface Seen {
  /** Undefined if nothing is installed but links to local folders. */
  readonly digest: string | undefined;
  /** By a package's folder, the real paths of the local folders that it loads, also by way of other packages. */
  readonly folders: Readonly<Record<string, readonly string[]>>;
  readonly stamps: Stamps;
}

/** Stands for the managers' records, and for the version of each package that Node would load from these folders. */
export function seeInstall(root: string, given: readonly string[], notes: Notes): Seen {
  const dirs = [...new Set(given)].sort();
  const name = `install-1-${sha256(JSON.stringify([root, dirs]))}`;
  const noted = notes.readNote<Seen>(name);
  if (noted && areCurrent(noted.stamps)) return noted;

  const stamps = new Map<string, string>();
  const onLook = (path: string): void => {
    if (!stamps.has(path)) stamps.set(path, stampAt(path));
  };
  const sites = [...new Set([root, ...dirs.map((dir) => join(root, dir))])];
  for (const site of sites) onLook(join(site, 'node_modules'));
  const records = sites
    .filter((site) => site === root || stamps.get(join(site, 'node_modules')))
    .flatMap((site) => WITH_RECORDS.flatMap((lockfile) => findRecord(site, formatOf(lockfile, '')) ?? []))
    .filter((path) => statIfPossible(path)?.isFile());
  for (const path of [...records, ...INSTALL_RECORDS.map((name) => join(root, name))]) onLook(path);

  const lines = new Set<string>();
  const loads = new Map<PackageOnDisk, PackageOnDisk[]>();
  const starts = [...stamps].some(([path, stamp]) => stamp && holdsPackages(path))
    ? dirs.map(nodeModulesIn(root, onLook))
    : [];
  const packages = new Set(starts);
  for (const pkg of packages) {
    const { dir, manifest, isLocal } = pkg;
    if (isLocal) onLook(join(dir, 'package.json'));
    const own = isLocal ? slashed(relative(root, dir)) : `${manifest.name}@${manifest.version}`;
    loads.set(pkg, []);
    for (const name of dependencyNames({ packageJson: isLocal ? manifest : { ...manifest, devDependencies: {} } })) {
      const found = pkg.find(name);
      if (found) loads.get(pkg)!.push(found);
      if (!found || found.isLocal) continue;
      lines.add(`${own} ${name} ${found.manifest.name}@${found.version}`);
      packages.add(found);
    }
  }
  const folders = Object.fromEntries(starts.map((start, at) => [dirs[at]!, localFoldersFrom(start, loads)]));
  // A layout such as Plug'n'Play leaves no packages to look at, and one that we do not know may not either.
  const mayHide = LOCKFILES.some((name) => statIfPossible(join(root, name))) || new PnpmState(root).needsLoader;
  const isInstalled = lines.size > 0 || (records.length > 0 && mayHide);
  const parts = [[...lines].sort(), records.map((path) => sha256(readFileSync(path)))];
  const seen = { digest: isInstalled ? sha256(JSON.stringify(parts)) : undefined, folders, stamps: [...stamps] };
  if (starts.length > 0 && [...stamps.keys()].every(isSettled)) notes.writeNote(name, JSON.stringify(seen));
  return seen;
}

/** A node_modules may hold only the caches of tools. */
function holdsPackages(path: string): boolean {
  if (basename(path) !== 'node_modules' || !statIfPossible(path)?.isDirectory()) return false;
  return readdirSync(path).some((name) => !name.startsWith('.'));
}

function localFoldersFrom(start: PackageOnDisk, loads: ReadonlyMap<PackageOnDisk, readonly PackageOnDisk[]>): string[] {
  const reached = new Set(loads.get(start));
  for (const pkg of reached) if (!pkg.isLocal) for (const next of loads.get(pkg)!) reached.add(next);
  return [...reached].flatMap(({ isLocal, dir, manifest }) => (isLocal && manifest.name !== THE_RUNNER ? dir : []));
}
