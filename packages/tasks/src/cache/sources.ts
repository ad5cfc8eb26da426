import { basename } from 'node:path';
import type { PathSet } from '../files/path-set.ts';
import { LOCKFILES } from '../lockfile/formats.ts';
import type { InputFiles, ScanTools } from './scan.ts';
import { Scan } from './scan.ts';

const CONFIG = /\.jsonc?$|\.config\.|^\./;
/** The lockfile and the root's manifest each have a part of their own in a key. */
const NO_CONFIG = [
  'package.json',
  ...LOCKFILES,
  '.gitignore',
  '.gitattributes',
  '.gitmodules',
  '.git-blame-ignore-revs',
];

/** Whether a file of this name, directly in a workspace's root, is one that any package's tools may read. */
export function isRootConfig(name: string): boolean {
  return CONFIG.test(name) && !NO_CONFIG.includes(name);
}

export interface Scanned {
  readonly files: InputFiles;
  readonly folders: ReadonlySet<string>;
}

/**
 * The default inputs of folders. Many tasks have the same ones, so while no task has run, one look serves them all: an
 * edit that comes between two hits is as if it had come after both.
 */
export class Sources {
  readonly #tools: ScanTools;
  readonly #ignored: PathSet | undefined;
  #known = new Map<string, Promise<Scanned>>();
  /** The scans that a restore could change: those that are under way, and those that followed a link. */
  #unsettled = new Set<string>();

  constructor(tools: ScanTools, ignored: PathSet | undefined) {
    this.#tools = tools;
    this.#ignored = ignored?.isEmpty ? undefined : ignored;
  }

  /** For when something has run. */
  forget(): void {
    this.#known = new Map();
    this.#unsettled = new Set();
  }

  /** For when outputs have been restored. Only a link can make those a part of any sources. */
  forgetLinked(): void {
    for (const id of this.#unsettled) this.#known.delete(id);
    this.#unsettled = new Set();
  }

  /** All of a folder's, less what the `!` patterns of `named` leave out. */
  in(folder: string, named: PathSet, signal?: AbortSignal): Promise<Scanned> {
    return this.#scan('all', folder, named, () => true, signal);
  }

  /** The config files that stand directly in the root. */
  configIn(root: string, named: PathSet): Promise<Scanned> {
    return this.#scan('config', root, named, (path, isFolder) => !isFolder && isRootConfig(basename(path)));
  }

  /** Whether `ignoreChanges` passes over this path. */
  passesOver(path: string): boolean {
    return this.#ignored?.has(path) === true;
  }

  #scan(
    kind: string,
    folder: string,
    named: PathSet,
    isWanted: (path: string, isFolder: boolean) => boolean,
    signal?: AbortSignal,
  ): Promise<Scanned> {
    const id = [kind, folder, named.exclusionsIn(folder)].join('\0');
    const [known, unsettled] = [this.#known, this.#unsettled];
    const work = async (): Promise<Scanned> => {
      const scan = new Scan(this.#tools, signal);
      await scan.addSources(
        folder,
        (path, isFolder) => !isWanted(path, isFolder) || named.excludes(path) || this.passesOver(path),
      );
      const files = await scan.read();
      if (!scan.hasLinks) unsettled.delete(id);
      return { files, folders: scan.folders };
    };
    const shared = known.get(id);
    // The task that began a shared scan may have been stopped, which must not fail the others.
    if (shared) return shared.catch(work);
    unsettled.add(id);
    known.set(id, work());
    return known.get(id)!;
  }
}
