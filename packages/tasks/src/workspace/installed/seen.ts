// What can be seen of an install without a lockfile to go by.

import { readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { statIfPossible } from '@pipewright/core/internal';
import { slashed } from '../../files/paths.ts';
import { sha256 } from '../../files/read-range.ts';
import { formatOf, LOCKFILES } from '../../lockfile/formats.ts';
import type { PackageOnDisk } from '../../lockfile/node-modules.ts';
import { nodeModulesIn } from '../../lockfile/node-modules.ts';
import { dependencyNames } from '../edges.ts';
import { PnpmState } from '../pnpm-state.ts';
import { findRecord } from './lockfiles.ts';
import type { Notes, Stamps } from './notes.ts';
import { areCurrent, isSettled, stampAt } from './notes.ts';

/** These lockfiles' records name the content of each package, and not only its version. */
const WITH_RECORDS = ['pnpm-lock.yaml', 'package-lock.json', 'yarn.lock'];

/** A look at an install, which holds while its stamps are current. */
export interface Seen {
  /** Undefined if nothing is installed but links to local folders. */
  readonly digest: string | undefined;
  readonly stamps: Stamps;
}

/** Stands for the managers' records, and for the version of each package that Node would load from these folders. */
export function seeInstall(root: string, dirs: readonly string[], notes: Notes): Seen {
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
  for (const path of [...records, join(root, '.pnp.cjs')]) onLook(path);

  const lines = new Set<string>();
  const packages = new Set<PackageOnDisk>(dirs.map(nodeModulesIn(root, onLook)));
  for (const { dir, manifest, isLocal, find } of packages) {
    if (isLocal) onLook(join(dir, 'package.json'));
    const own = isLocal ? slashed(relative(root, dir)) : `${manifest.name}@${manifest.version}`;
    for (const name of dependencyNames({ packageJson: isLocal ? manifest : { ...manifest, devDependencies: {} } })) {
      const found = find(name);
      if (!found || found.isLocal) continue;
      lines.add(`${own} ${name} ${found.manifest.name}@${found.version}`);
      packages.add(found);
    }
  }
  // A layout such as Plug'n'Play leaves no packages to look at, and one that we do not know may not either.
  const mayHide = LOCKFILES.some((name) => statIfPossible(join(root, name))) || new PnpmState(root).needsLoader;
  const isInstalled = lines.size > 0 || (records.length > 0 && mayHide);
  const parts = [[...lines].sort(), records.map((path) => sha256(readFileSync(path)))];
  const seen = { digest: isInstalled ? sha256(JSON.stringify(parts)) : undefined, stamps: [...stamps] };
  if (seen.digest && [...stamps.keys()].every(isSettled)) notes.writeNote(name, JSON.stringify(seen));
  return seen;
}
