import { dirname, extname, sep } from 'node:path';
import { foldersUpFrom, isInside } from '../files/paths.ts';
import { STRAY_BYTE } from './used-files.ts';

/** More files than this in one folder are shown as that folder. */
const MOST_SINGLE_FILES = 3;

/** One file, or many with the deepest folder that holds them all. */
export interface FileGroup {
  readonly path: string;
  readonly files: readonly string[];
}

/** No group reaches across `packages`, the folders of the workspace's packages and its root. */
export function groupFiles(files: readonly string[], packages: ReadonlySet<string>): FileGroup[] {
  const byFolder = new Map<string, string[]>();
  for (const file of files.toSorted()) {
    const above = [...foldersUpFrom(dirname(file))];
    const top = above[Math.max(0, above.findIndex((folder) => packages.has(folder)) - 1)]!;
    if (!byFolder.has(top)) byFolder.set(top, []);
    byFolder.get(top)!.push(file);
  }
  return [...byFolder.values()].flatMap((group) => {
    if (group.length <= MOST_SINGLE_FILES) return group.map((path) => ({ path, files: [path] }));
    const path = [...foldersUpFrom(dirname(group[0]!))].find((folder) =>
      group.every((file) => isInside(file, folder)),
    )!;
    return { path, files: group };
  });
}

/**
 * The fewest patterns that match a group, and none of `others`. `spell` turns a path into a pattern. A package's own
 * folder is never matched whole.
 */
export function patternsFor(
  { path, files }: FileGroup,
  packages: ReadonlySet<string>,
  others: readonly string[],
  spell: (path: string) => string,
): string[] {
  if (files.length === 1) return [spell(path)];
  const near = others.filter((other) => isInside(other, path));
  const within = (glob: string): string => `${spell(path)}/${glob}`.replace(/^\//, '');
  const isFlat = [...packages].some((folder) => isInside(folder, path));
  if (near.length === 0 && !isFlat) return [within('**')];
  const taken = new Set(near.map(endingOf));
  const patternOf = (file: string): string => {
    const ending = endingOf(file);
    if (!/^[\w.]+$/.test(ending) || taken.has(ending) || (isFlat && dirname(file) !== path)) return spell(file);
    return within(`${isFlat ? '' : '**/'}*${ending}`);
  };
  return [...new Set(files.map(patternOf))];
}

/** Declarations are written beside sources that end in `.ts` too. */
function endingOf(path: string): string {
  return /\.d\.[cm]?ts$/.exec(path)?.[0] ?? extname(path);
}

/** A pattern that matches this path from `folder`, or else from `root`. */
export function literalPattern(path: string, folder: string, root: string): string {
  const isOwn = isInside(path, folder);
  const rest = path.slice((isOwn ? folder : root).length + sep.length);
  const escaped = rest.replace(/[*?[\]{}\\|]|(?<=[+@!])\(|^[!$]/g, '\\$&').replace(STRAY_BYTE, '?');
  return isOwn ? escaped : `$ROOT/${escaped}`.replace(/\/$/, '');
}
