import { relative, sep } from 'node:path';
import { PipewrightError } from '@pipewright/core';
import type { CacheHost, Env } from '@pipewright/core/internal';
import { codeOf, explain, messageOf, quote, warn } from '@pipewright/core/internal';
import { Judges } from '../files/judges.ts';
import type { PathSet } from '../files/path-set.ts';
import { slashed } from '../files/paths.ts';
import { sha256 } from '../files/read-range.ts';
import { remembered } from '../files/remembered.ts';
import type { LockedShare, Project } from '../workspace/installed/installed.ts';
import { Installed } from '../workspace/installed/installed.ts';
import { FileIndex } from './file-index.ts';
import { storeFolder } from './location.ts';
import type { Marks } from './own-files.ts';
import { outputsOfEarlierReleases } from './own-files.ts';
import type { RemoteCache } from './remote.ts';
import type { ScanTools } from './scan.ts';
import { Sources } from './sources.ts';
import { Store } from './store.ts';
import { UnmatchedInputs } from './unmatched-inputs.ts';

const DEFAULT_MOST_BYTES = 5 * 2 ** 30;

const indexes = new Map<string, FileIndex>();

/** What a session needs to know of the tasks around it. */
export interface Surroundings extends Project, Pick<ScanTools, 'isMade'> {
  /** Whether any task's outputs cover this path. */
  readonly isOutput: (path: string) => boolean;
  /** Files that are no default inputs. */
  readonly ignored?: PathSet;
}

/** What the cached tasks of one run share. */
export class CacheSession {
  readonly root: string;
  readonly store: Store;
  readonly index: FileIndex;
  readonly judges: Judges;
  readonly tools: ScanTools;
  readonly sources: Sources;
  readonly unmatched: UnmatchedInputs;
  readonly isOutput: Surroundings['isOutput'];
  hasGrown = false;
  readonly #installed: Installed;
  #lookAtInstall: Promise<void> | undefined;
  readonly #env: Env;
  readonly #indexName: string;
  readonly #mostBytes: number;
  readonly #warned = new Set<string>();
  #earlierOutputs: Promise<Marks> | undefined;
  #remote: Promise<RemoteCache> | undefined;
  #hasAdvised = false;
  readonly #finishingJobs = new WeakSet<object>();

  /** `root` is a real path. */
  constructor(root: string, env: Env, surroundings: Surroundings) {
    this.root = root;
    this.#env = env;
    this.#mostBytes = parseSize(env.PIPEWRIGHT_CACHE_MAX_SIZE);
    this.store = new Store(storeFolder(root, env));
    this.#indexName = `index-${sha256(root)}`;
    const path = this.store.path('notes', this.#indexName);
    this.index = remembered(indexes, path, () => new FileIndex(path));
    this.judges = new Judges(root, env);
    this.tools = { judges: this.judges, index: this.index, store: this.store.folder, isMade: surroundings.isMade };
    this.sources = new Sources(this.tools, surroundings.ignored);
    this.#installed = new Installed(root, surroundings, this.store);
    this.unmatched = new UnmatchedInputs(root);
    this.isOutput = surroundings.isOutput;
  }

  relative(path: string): string {
    return slashed(path.startsWith(this.root + sep) ? path.slice(this.root.length + 1) : relative(this.root, path));
  }

  /** For when something has run, and so may have changed any file. */
  forget(): void {
    this.sources.forget();
    this.#lookAtInstall = undefined;
    this.judges.forget();
  }

  async installedFor(importers: readonly string[]): Promise<LockedShare> {
    this.#lookAtInstall ??= this.#installed.refresh();
    await this.#lookAtInstall;
    return this.#installed.shareOf(importers);
  }

  earlierOutputs(): Promise<Marks> {
    this.#earlierOutputs ??= outputsOfEarlierReleases(this.store);
    return this.#earlierOutputs;
  }

  remote(): Promise<RemoteCache> | undefined {
    if (this.#env.PIPEWRIGHT_CACHE_URL)
      this.#remote ??= import('./remote.ts').then(({ RemoteCache }) => new RemoteCache(this.#env, this.store));
    return this.#remote;
  }

  /** A cause that many tasks share is told once. */
  warn(what: string, thrown: unknown): void {
    const cause = codeOf(thrown)
      ? `${explain(thrown)} (${(thrown as NodeJS.ErrnoException).path ?? this.store.folder})`
      : messageOf(thrown);
    const kind = String(codeOf(thrown) ?? cause);
    if (!this.#warned.has(kind)) warn(`${what}: ${cause}`);
    this.#warned.add(kind);
  }

  /** Advice on a failure would be the same for every task, so only the first gets it. */
  adviseOnce(advice: string): void {
    if (!this.#hasAdvised) warn(advice);
    this.#hasAdvised = true;
  }

  finishWith(host: CacheHost): void {
    if (this.#finishingJobs.has(host.job)) return;
    this.#finishingJobs.add(host.job);
    host.beforeJobEnds(async (signal) => {
      this.judges.rest();
      if (!signal.aborted) this.unmatched.tellOfRest();
      await (await this.#remote)?.finishUploads(signal);
      const changes = this.index.takeChanges();
      if (changes) this.store.writeNote(this.#indexName, changes);
      try {
        if (this.hasGrown && this.store.prune(this.#mostBytes) > 0)
          throw new Error('a result is larger than PIPEWRIGHT_CACHE_MAX_SIZE, and was not kept');
      } catch (thrown) {
        this.warn('in trimming the cache', thrown);
      }
    });
  }
}

function parseSize(text: string | undefined): number {
  if (!text) return DEFAULT_MOST_BYTES;
  const [, count, unit = ''] = /^(\d+(?:\.\d+)?) ?(?:([KMGT])i?)?B?$/i.exec(text) ?? [];
  if (!count) throw new PipewrightError(`PIPEWRIGHT_CACHE_MAX_SIZE must be a size such as 500MB, got ${quote(text)}`);
  return Number(count) * 1024 ** (unit ? 'KMGT'.indexOf(unit.toUpperCase()) + 1 : 0);
}
