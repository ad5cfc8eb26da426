import { resolve } from 'node:path';
import { foldersUpFrom } from '../../files/paths.ts';
import type { FoundPackage } from '../edges.ts';
import { dependencyNames } from '../edges.ts';
import type { Manager } from '../manager.ts';
import type { SeenInstall } from '../workspace.ts';
import { Links } from './links.ts';
import { Lockfiles } from './lockfiles.ts';
import type { Notes } from './notes.ts';
import { seeInstall, THE_RUNNER } from './seen.ts';

/**
 * For each package, the local folders that its dependencies really resolve to. The links in node_modules show what is
 * there now. The lockfile shows copies and indirect dependencies, and is there before an install. Without one, every
 * installed package is followed. The last package is the root.
 */
export async function findLocalFolders(
  packages: readonly FoundPackage[],
  manager: Manager,
  notes: Notes,
): Promise<SeenInstall> {
  const root = packages.at(-1)!.realDir;
  const manifests = async () => new Map(packages.map(({ relativeDir, packageJson }) => [relativeDir, packageJson]));
  const lockfile = (await new Lockfiles(root, { manager, manifests }, notes).read()).find(({ isInUse }) => isInUse);
  const links = new Links(root, notes);
  const members = new Set(packages.flatMap(({ realDir }) => (realDir === root ? [] : realDir)));
  const isInMember = (folder: string): boolean => [...foldersUpFrom(folder)].some((each) => members.has(each));
  const dirs = packages.map(({ relativeDir }) => relativeDir);
  const seen = dirs.every((dir) => lockfile?.summary.has(dir)) ? undefined : seeInstall(root, dirs, notes);
  const linkedFrom = (pkg: FoundPackage): string[] => {
    const dir = pkg.realDir;
    // Some managers link every package of the workspace in the root, whether or not anything depends on it.
    const isMeant = ([name, folder]: [string, string]): boolean =>
      name !== THE_RUNNER && (dir !== root || !isInMember(folder));
    return [
      ...dependencyNames(pkg).flatMap((name) => (name !== THE_RUNNER && links.resolve(dir, name)) || []),
      ...[...(links.in(dir) ?? [])].filter(isMeant).map(([, folder]) => folder),
    ];
  };
  const byLinks = packages.map(linkedFrom);
  links.save();
  return {
    byLinks,
    folders: dirs.map((dir, index) => [
      ...byLinks[index]!,
      ...(lockfile?.summary.get(dir)?.folders.map(({ folder }) => resolve(root, folder)) ?? seen!.folders[dir] ?? []),
    ]),
    lookAgain() {
      links.forget();
      return (index) => linkedFrom(packages[index]!);
    },
  };
}
