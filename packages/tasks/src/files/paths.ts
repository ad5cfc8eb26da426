import { dirname, sep } from 'node:path';

export function* foldersUpFrom(start: string): Iterable<string> {
  for (let dir = start; ; dir = dirname(dir)) {
    yield dir;
    if (dirname(dir) === dir) return;
  }
}

export function slashed(path: string): string {
  return sep === '/' ? path : path.replaceAll(sep, '/');
}

/** Whether `path` is the folder or lies beneath it, by their text. */
export function isInside(path: string, folder: string): boolean {
  return (
    (path.length === folder.length || path[folder.length] === sep || folder.endsWith(sep)) && path.startsWith(folder)
  );
}
