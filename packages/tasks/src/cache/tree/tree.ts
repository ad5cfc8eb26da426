import { realpathSync } from 'node:fs';
import { basename, resolve, sep } from 'node:path';
import type { Env } from '@pipewright/core/internal';
import { quote, statIfPossible } from '@pipewright/core/internal';
import type { PathSet } from '../../files/path-set.ts';
import { foldersUpFrom, isInside, nameFrom } from '../../files/paths.ts';
import { readRange } from '../../files/read-range.ts';
import { remembered } from '../../files/remembered.ts';
import { untilStopped } from '../../files/turns.ts';
import { withFile } from '../../files/with-file.ts';
import type { LockedShare, Notes, Project } from '../../workspace/installed/installed.ts';
import { Installed } from '../../workspace/installed/installed.ts';
import type { InputFile, InputFiles, Output, Reads, Sources, StoredFile } from '../task/files.ts';
import { contentOf } from '../task/files.ts';
import type { TaskInputs } from '../task/patterns.ts';
import { isRootConfig, RUNNER_FILES, wouldRead } from '../task/patterns.ts';
import type { FileIndex } from './file-index.ts';
import { describeLink, readOutputs } from './outputs.ts';
import { Repositories } from './repository.ts';
import { Scan, type ScanTools } from './scan.ts';

/** What the tree needs to know of the tasks around it. */
export interface Surroundings extends Project {
  /** Whether any task's outputs cover this path. */
  readonly isOutput: (path: string) => boolean;
  /** Files that are no default inputs. */
  readonly ignored?: PathSet;
}

/** One look at the sources of a folder. */
interface Look {
  readonly pending: Promise<Sources>;
  done?: { readonly sources: Sources; readonly scan: Scan };
  /** It holds while this is the tree's generation. */
  generation: number | undefined;
}

/**
 * One picture of the workspace for a whole job, and the only reader of the user's files. A folder's sources are read
 * once, and serve all tasks until `invalidate`: an edit that comes between two hits is as if it had come after both.
 */
export class Tree implements ScanTools {
  readonly root: string;
  readonly repositories: Repositories;
  readonly index: FileIndex;
  readonly store: string;
  readonly isOutput: Surroundings['isOutput'];
  readonly ignored: PathSet | undefined;
  readonly #installed: Installed;
  #lookAtInstall: Promise<void> | undefined;
  /** By folder, and then by what was left out. */
  readonly #looks = new Map<string, Map<string, Look>>();
  /** The folders above those in `#looks`. */
  readonly #holders = new Set<string>();
  /** A change anywhere may show in these: they are under way, or have followed a link. */
  readonly #exposed = new Set<Look>();
  #generation = 0;
  #closing = new AbortController();

  /** `root` is a real path. */
  constructor(root: string, env: Env, store: Notes & { folder: string }, index: FileIndex, around: Surroundings) {
    this.root = root;
    this.repositories = new Repositories(root, env);
    this.index = index;
    this.store = store.folder;
    this.isOutput = around.isOutput;
    this.ignored = around.ignored?.isEmpty ? undefined : around.ignored;
    this.#installed = new Installed(root, around, store);
  }

  nameOf(path: string): string {
    return nameFrom(this.root, path);
  }

  /** Files at or beneath these paths, or anywhere, may have changed, and so may git's index and the install. */
  invalidate(paths?: readonly string[]): void {
    this.repositories.invalidate();
    this.#lookAtInstall = undefined;
    if (!paths || paths.some((path) => this.#holders.has(path))) this.#generation++;
    for (const folder of paths?.flatMap((path) => [...foldersUpFrom(path)]) ?? [])
      for (const look of this.#looks.get(folder)?.values() ?? []) look.generation = undefined;
    for (const look of this.#exposed) look.generation = undefined;
  }

  /** Ends git's processes, and the reading that has no signal of its own. A later question starts afresh. */
  close(): void {
    this.repositories.close();
    this.#closing.abort();
    this.#closing = new AbortController();
  }

  /** Throws if an input cannot be read. */
  async readsOf(inputs: TaskInputs, signal: AbortSignal = this.#closing.signal): Promise<Reads> {
    const { folder, named, outputs, importers } = inputs;
    const sources = inputs.hasDefault ? await this.sourcesIn(folder, named, signal) : undefined;
    const config = inputs.hasRootConfig ? await this.#look('config', this.root, named, signal) : undefined;
    const locked = importers && (await this.#installedFor(importers));

    const files = new Map<string, InputFile>();
    const formerFiles: InputFile[] = [];
    const isOwnOutput = (path: string): boolean =>
      outputs !== undefined && outputs.bases.length > 0 && outputs.has(path);
    const folders = [];
    const folderStamps = sources ? [sources.folderStamps] : [];
    for (const each of [sources, config]) {
      if (!each) continue;
      folders.push(each.folders);
      this.#withoutResults(each, inputs).forEach((file, path) => {
        if (isOwnOutput(path)) return;
        if (each === config && RUNNER_FILES.includes(file.name)) formerFiles.push(file);
        else files.set(path, file);
      });
    }
    const singles = [...inputs.files, ...(locked?.whole ?? [])].filter(
      (path) => !files.has(path) && !isOwnOutput(path),
    );
    if (named.bases.length + singles.length > 0) {
      const scan = new Scan(this, signal);
      await scan.addNamed(named, (path, isFolder) => !isFolder && isOwnOutput(path));
      for (const path of singles) await scan.addWhole(path);
      for (const [path, file] of await scan.read()) files.set(path, file);
      folders.push(scan.folders);
      folderStamps.push(scan.folderStamps);
    }

    const packages = [];
    for (const { name, folder: other } of inputs.packages ?? []) {
      const look = this.sourcesIn(other, named, signal);
      const theirs = look instanceof Promise ? await look : look;
      packages.push({ name, sources: theirs, files: this.#withoutResults(theirs, inputs) });
    }
    // A lockfile that is an input anyway needs no part of its own.
    const digests = new Map(locked?.digests);
    if (inputs.rootSettings) digests.set('package.json', inputs.rootSettings);
    for (const name of digests.keys()) if (files.has(this.root + sep + name)) digests.delete(name);
    return { files, packages, locked: digests, problem: locked?.problem, formerFiles, sources, folders, folderStamps };
  }

  /** Whether a file at this path would be an input, provided that git does not ignore it. */
  wouldRead(inputs: TaskInputs, path: string): boolean {
    return wouldRead(inputs, path, this.root, this.ignored);
  }

  /** The default inputs in a folder, less what the `!` patterns of `named` leave out. */
  sourcesIn(folder: string, named: PathSet, signal?: AbortSignal): Sources | Promise<Sources> {
    return this.#look('all', folder, named, signal);
  }

  /** These are read afresh for each question, since the answer decides what is removed. */
  outputsOf(inputs: TaskInputs, isHashed: boolean, signal?: AbortSignal): Promise<Output[]> {
    return readOutputs(this, inputs, inputs.outputs!, isHashed, signal);
  }

  /** These files, with all that is behind those that are links. */
  async filesAt(paths: readonly string[], signal?: AbortSignal): Promise<InputFiles> {
    const scan = new Scan(this, signal);
    for (const path of paths) await scan.addWhole(path);
    return scan.read();
  }

  /** The folders beneath the root that git does not ignore. */
  async foldersIn(isSkipped: (folder: string) => boolean, signal: AbortSignal): Promise<ReadonlySet<string>> {
    const scan = new Scan(this, signal);
    await scan.addSources(this.root, (path, isFolder) => !isFolder || isSkipped(path));
    return scan.folders;
  }

  /** Whether anything has this name from the root. */
  has(name: string): boolean {
    return statIfPossible(resolve(this.root, name)) !== undefined;
  }

  /** The path itself, if nothing is there. */
  realPathOf(path: string): string {
    return statIfPossible(path) ? realpathSync.native(path) : path;
  }

  /** The test for the names from the root that these patterns cover. */
  coveredBy(patterns: PathSet): (name: string) => boolean {
    return (name) => patterns.has(resolve(this.root, name));
  }

  /** Passes an output's bytes to `use`. Throws unless they are still those that `file` describes. */
  readonly readFile = async (file: StoredFile, use: (chunk: Buffer) => void, signal: AbortSignal): Promise<void> => {
    const hash = await withFile(resolve(this.root, file.path), 'r', (fd) => readRange(fd, 0, file.size!, use, signal));
    if (hash !== file.hash) throw new Error(`${quote(file.path)} changed while it was being stored`);
  };

  /** The content of an input, in the words that `contentOf` has for an output. */
  contentAt(path: string, { state }: InputFile): string {
    return state.startsWith('link ') ? contentOf(describeLink(this.root, path)) : state.slice(1);
  }

  /** Leaves out the files for which the task's own result stands, or that of a need. */
  #withoutResults({ files, untrackedOutputs }: Sources, { outputs, isAccountedFor }: TaskInputs): InputFiles {
    if (untrackedOutputs.length === 0) return files;
    const kept = new Map(files);
    for (const path of untrackedOutputs) {
      const file = kept.get(path);
      if (!file || !(outputs?.has(path) || isAccountedFor?.(path, this.contentAt(path, file)))) continue;
      kept.delete(path);
      if (file.state.startsWith('link ')) for (const each of kept.keys()) if (isInside(each, path)) kept.delete(each);
    }
    return kept.size < files.size ? kept : files;
  }

  async #installedFor(importers: readonly string[]): Promise<LockedShare> {
    this.#lookAtInstall ??= this.#installed.refresh();
    await this.#lookAtInstall;
    return this.#installed.shareOf(importers);
  }

  #look(kind: 'all' | 'config', folder: string, named: PathSet, signal?: AbortSignal): Sources | Promise<Sources> {
    const looks = remembered(this.#looks, folder, () => {
      for (const dir of foldersUpFrom(folder)) if (dir !== folder) this.#holders.add(dir);
      return new Map();
    });
    const exclusions = named.exclusionsIn(folder);
    const last: Look | undefined = looks.get(kind + exclusions);
    if (last?.generation === this.#generation) {
      if (last.done) return last.done.sources;
      // The task that began a shared look may have been stopped, which must not fail the others.
      return untilStopped(last.pending, signal).catch(() => {
        signal?.throwIfAborted();
        return this.#look(kind, folder, named, signal);
      });
    }
    const isSkipped = (path: string, isFolder: boolean): boolean =>
      (kind === 'config' && (isFolder || !(isRootConfig(basename(path)) || RUNNER_FILES.includes(basename(path))))) ||
      named.excludes(path) ||
      this.ignored?.has(path) === true;
    const read = async (): Promise<NonNullable<Look['done']>> => {
      if (last?.done && (await last.done.scan.isCurrent(signal))) return last.done;
      const scan = new Scan(this, signal);
      await scan.addSources(folder, kind === 'config' || exclusions || this.ignored ? isSkipped : undefined);
      const files = await scan.read();
      const untrackedOutputs = scan.untracked.filter((path) => files.has(path) && this.isOutput(path));
      const { folders, folderStamps } = scan;
      return {
        scan,
        sources: { folder, name: this.nameOf(folder), named, files, folders, folderStamps, untrackedOutputs },
      };
    };
    const pending = read().then(
      (done) => {
        look.done = done;
        if (!done.scan.hasLinks) this.#exposed.delete(look);
        return done.sources;
      },
      (thrown) => {
        look.generation = undefined;
        throw thrown;
      },
    );
    const look: Look = { pending, generation: this.#generation };
    if (last) this.#exposed.delete(last);
    this.#exposed.add(look);
    looks.set(kind + exclusions, look);
    return pending;
  }
}
