// Files as the tree reports them. This is plain data, so the key and the decision need no file system.

import type { PathSet } from '../../files/path-set.ts';
import type { Stamp } from '../../files/paths.ts';

export interface InputFile extends Stamp {
  /** From the root, with forward slashes. */
  readonly name: string;
  /** Its kind, run bit and content. */
  readonly state: string;
  readonly nlink: number;
}

/** By absolute path. */
export type InputFiles = ReadonlyMap<string, InputFile>;

/** By absolute path, the folders in which a new file could be an input. */
export type FolderStamps = ReadonlyMap<string, Stamp>;

/** The default inputs in one folder, at one moment. It stays the same object for as long as they do not change. */
export interface Sources {
  readonly folder: string;
  /** The folder, from the root. */
  readonly name: string;
  /** The patterns whose `!` were left out. */
  readonly named: PathSet;
  readonly files: InputFiles;
  /** The folders that were listed, by their real paths. A watch must hear of changes in them. */
  readonly folders: ReadonlySet<string>;
  readonly folderStamps: FolderStamps;
  /** The files that git does not track, and that the outputs of some task cover. */
  readonly untrackedOutputs: readonly string[];
}

/** All that a task reads, at one moment. */
export interface Reads {
  readonly files: InputFiles;
  readonly packages: readonly { readonly name: string; readonly sources: Sources; readonly files: InputFiles }[];
  /** By the name of a lockfile, or of the root's manifest, a digest of the part that counts. */
  readonly locked: ReadonlyMap<string, string>;
  /** Says that the install differs from the lockfile, if it does. */
  readonly problem: string | undefined;
  /** Files that are no inputs, but that version 0.2 had in its keys. */
  readonly formerFiles: readonly InputFile[];
  /** The default inputs that `files` has. */
  readonly sources: Sources | undefined;
  /** The folders that were listed for `files`. */
  readonly folders: readonly ReadonlySet<string>[];
  readonly folderStamps: readonly FolderStamps[];
}

/** An output as an entry lists it. */
export interface StoredFile {
  /** From the root, with forward slashes. */
  readonly path: string;
  readonly type: 'file' | 'folder' | 'link';
  readonly mode?: number;
  readonly size?: number;
  readonly hash?: string;
  readonly target?: string;
  /** The link was absolute. Its `target` is relative all the same, and is made absolute again for the new folder. */
  readonly isAbsolute?: boolean;
  /** Only in entries of version 0.1: git tracks it and the task did not write it, so it is never restored. */
  readonly isKept?: boolean;
  /** A task with no cache ran at the same time and may have written it, so a hit does not make it the task's own. */
  readonly isShared?: boolean;
}

/** A file, folder or link that a task's outputs cover, whoever made it. */
export interface Output {
  readonly path: string;
  /** From the root, with forward slashes. */
  readonly name: string;
  readonly stamp: Stamp;
  readonly type: StoredFile['type'] | 'other';
  /** Undefined for what cannot be stored, and after a failed run, whose files are not worth reading. */
  readonly file: StoredFile | undefined;
  readonly git: 'tracked' | 'ignored' | 'untracked';
  /** It is a `.env*`, or the task's inputs name it. Such a file is read even if git ignores it. */
  readonly isInput: boolean;
  /** Someone else has put it here, whatever its content: it was moved here, or another task has just written it. */
  readonly isForeign: boolean;
  /** It is an empty folder, and no pattern names it outright. */
  readonly isEmptyFolder: boolean;
  /** It is a link to something that is not among the outputs. */
  readonly leadsOut: boolean;
}

/** Equal for two outputs that are the same but for their modes. */
export function contentOf({ type, hash, target, isAbsolute }: StoredFile): string {
  return type === 'link' ? `${isAbsolute ? 'absolute ' : ''}link ${target}` : (hash ?? type);
}

/** The paths of the files that differ. With `countsUndone`, so does a file that was written and has its old content. */
export function changedFiles(before: InputFiles, after: InputFiles, countsUndone: boolean): string[] {
  if (before === after) return [];
  const changed = [...before.keys()].filter((path) => !after.has(path));
  for (const [path, file] of after) {
    const was = before.get(path);
    if (was?.state !== file.state || (countsUndone && wasWritten(was, file))) changed.push(path);
  }
  return changed;
}

/** pnpm makes hard links to a package's files while its script runs. That changes their ctime, and is no write. */
function wasWritten(was: InputFile, file: InputFile): boolean {
  const isLinked = was.nlink > 1 || file.nlink > 1;
  return was.mtimeMs !== file.mtimeMs || was.ino !== file.ino || (was.ctimeMs !== file.ctimeMs && !isLinked);
}

/** The files of two moments, side by side. */
export function filesOfBoth(before: Reads, after: Reads): [before: InputFiles, after: InputFiles][] {
  const earlier = new Map(before.packages.map(({ name, files }) => [name, files]));
  return [
    [before.files, after.files],
    ...after.packages.map(({ name, files }): [InputFiles, InputFiles] => [earlier.get(name) ?? new Map(), files]),
  ];
}
