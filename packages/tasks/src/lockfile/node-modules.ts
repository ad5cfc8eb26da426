import { realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { statIfPossible } from '@pipewright/core/internal';
import { remembered } from '../files/remembered.ts';
import type { Fields } from '../workspace/manifest.ts';
import { isFields } from '../workspace/manifest.ts';
import { readText } from '../workspace/rc-files.ts';
import type { Install, InstalledPackage } from './install.ts';

/** Finds packages as Node does, but not above `root`. `onLook` hears of each folder before a name is looked up in it. */
export function nodeModulesIn(root: string, onLook: (folder: string) => void): Install {
  const byFolder = new Map<string, InstalledPackage>();
  const byPlace = new Map<string, InstalledPackage | undefined>();

  const find = (dir: string, name: string): InstalledPackage | undefined =>
    remembered(byPlace, `${dir}\0${name}`, () => {
      const place = join(dir, 'node_modules', name);
      onLook(dirname(place));
      if (statIfPossible(join(place, 'package.json'))) return packageAt(realpathSync.native(place), false);
      return dir === root || dir === dirname(dir) ? undefined : find(dirname(dir), name);
    });

  const packageAt = (dir: string, isOurs: boolean): InstalledPackage =>
    remembered(byFolder, `${dir}\0${isOurs}`, () => {
      const manifest = manifestIn(dir);
      const lists = (field: string, name: string): boolean =>
        isFields(manifest[field]) && Object.hasOwn(manifest[field], name);
      const bundled = manifest.bundleDependencies ?? manifest.bundledDependencies;
      const isBundled = (name: string): boolean => bundled === true || [bundled].flat().includes(name);
      return {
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
function manifestIn(dir: string): Fields {
  try {
    return { ...JSON.parse(readText(join(dir, 'package.json'))) };
  } catch {
    return {};
  }
}
