import { realpathSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { statIfPossible } from '@pipewright/core/internal';
import { remembered } from '../files/remembered.ts';
import type { Fields } from '../workspace/manifest.ts';
import { isFields } from '../workspace/manifest.ts';
import { readText } from '../workspace/rc-files.ts';
import type { InstalledPackage } from './install.ts';

/** A package in a folder. */
export interface PackageOnDisk extends InstalledPackage {
  /** A real path. */
  readonly dir: string;
  readonly manifest: Fields;
  find(name: string): PackageOnDisk | undefined;
}

/** Whether a real path is a folder of the user's, and no part of an install. */
export function isLocalFolder(path: string, root: string): boolean {
  return !relative(root, path).split(sep).includes('node_modules');
}

/** Finds packages as Node does, but not above `root`. `onLook` hears of each folder before a name is looked up in it. */
export function nodeModulesIn(root: string, onLook: (folder: string) => void): (dir: string) => PackageOnDisk {
  const byFolder = new Map<string, PackageOnDisk>();
  const byPlace = new Map<string, PackageOnDisk | undefined>();

  const find = (dir: string, name: string): PackageOnDisk | undefined =>
    remembered(byPlace, `${dir}\0${name}`, () => {
      const place = join(dir, 'node_modules', name);
      onLook(dirname(place));
      if (statIfPossible(join(place, 'package.json'))) return packageAt(realpathSync.native(place), false);
      return dir === root || dir === dirname(dir) ? undefined : find(dirname(dir), name);
    });

  const packageAt = (dir: string, isOurs: boolean): PackageOnDisk =>
    remembered(byFolder, `${dir}\0${isOurs}`, () => {
      const manifest = manifestIn(dir);
      const lists = (field: string, name: string): boolean =>
        isFields(manifest[field]) && Object.hasOwn(manifest[field], name);
      const bundled = manifest.bundleDependencies ?? manifest.bundledDependencies;
      const isBundled = (name: string): boolean => bundled === true || [bundled].flat().includes(name);
      return {
        dir,
        manifest,
        isLocal: isLocalFolder(dir, root),
        version: typeof manifest.version === 'string' ? manifest.version : undefined,
        needs: (name) =>
          !lists('optionalDependencies', name) &&
          (isOurs
            ? lists('dependencies', name) || lists('devDependencies', name)
            : lists('dependencies', name) && !lists('peerDependencies', name) && !isBundled(name)),
        needsOnlyToDevelop: (name) => !lists('dependencies', name),
        find: (name) => find(dir, name),
      };
    });

  return (dir) => packageAt(join(root, dir), true);
}

/** A manifest that cannot be read tells nothing about the install. */
export function manifestIn(dir: string): Fields {
  try {
    return { ...JSON.parse(readText(join(dir, 'package.json'))) };
  } catch {
    return {};
  }
}
