import { dirname, relative, sep } from 'node:path';
import { PipewrightError } from '@pipewright/core';
import type { CacheHost, Env } from '@pipewright/core/internal';
import { codeOf, explain, messageOf, quote, warn } from '@pipewright/core/internal';
import { git, splitAtNul } from '../files/git.ts';
import { IgnoreRules } from '../files/ignore-rules.ts';
import { slashed } from '../files/paths.ts';
import { sha256 } from '../files/read-range.ts';
import { FileIndex } from './file-index.ts';
import { storeFolder } from './location.ts';
import { RecentScans } from './recent-scans.ts';
import type { RemoteCache } from './remote.ts';
import { Store } from './store.ts';

const DEFAULT_MOST_BYTES = 5 * 2 ** 30;

const indexes = new Map<string, FileIndex>();

/** What the cached tasks of one run share. */
export class CacheSession {
  readonly root: string;
  readonly store: Store;
  readonly index: FileIndex;
  readonly rules: IgnoreRules;
  readonly scans: RecentScans;
  hasGrown = false;
  readonly #env: Env;
  readonly #indexName: string;
  readonly #mostBytes: number;
  readonly #warned = new Set<string>();
  #tracked: Promise<Set<string>> | undefined;
  #remote: Promise<RemoteCache> | undefined;
  #isFinishDue = false;

  /** `root` is a real path. */
  constructor(root: string, env: Env) {
    this.root = root;
    this.#env = env;
    this.#mostBytes = parseSize(env.PIPEWRIGHT_CACHE_MAX_SIZE);
    this.store = new Store(storeFolder(root, env));
    this.rules = new IgnoreRules(root);
    this.scans = new RecentScans(root);
    this.#indexName = `index-${sha256(root)}`;
    const path = this.store.path('notes', this.#indexName);
    this.index = indexes.get(path) ?? new FileIndex(path);
    indexes.set(path, this.index);
  }

  relative(path: string): string {
    return slashed(path.startsWith(this.root + sep) ? path.slice(this.root.length + 1) : relative(this.root, path));
  }

  /** The files that git tracks, and the folders that hold them. */
  tracked(): Promise<ReadonlySet<string>> {
    this.#tracked ??= (async () => {
      const paths = new Set<string>();
      const listing = this.rules.repository
        ? await git(this.root, this.#env, 'ls-files', '-z', '--recurse-submodules')
        : '';
      for (const name of splitAtNul(sep === '/' ? listing : listing.replaceAll('/', sep)))
        for (let path = this.root + sep + name; !paths.has(path); path = dirname(path)) paths.add(path);
      return paths;
    })();
    return this.#tracked;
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

  finishWith(host: CacheHost): void {
    if (this.#isFinishDue) return;
    this.#isFinishDue = true;
    host.beforeJobEnds(async (signal) => {
      this.#isFinishDue = false;
      await (await this.#remote)?.finishUploads(signal);
      const changes = this.index.takeChanges();
      if (changes) this.store.writeNote(this.#indexName, changes);
      try {
        if (this.hasGrown) this.store.prune(this.#mostBytes);
      } catch (thrown) {
        this.warn('the cache was not trimmed', thrown);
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
