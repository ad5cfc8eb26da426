import type { CacheHost, Env, Expansion, Plan } from '@pipewright/core/internal';
import { codeOf, explain, messageOf, warn } from '@pipewright/core/internal';
import { sha256 } from '../files/read-range.ts';
import { remembered } from '../files/remembered.ts';
import type { TaskWriter } from './change/change.ts';
import { type CommandText, commandText } from './key/command-text.ts';
import { Ledger, ledgerPath } from './ledger/ledger.ts';
import { TaskLedger } from './ledger/task-ledger.ts';
import { PatternWarnings } from './pattern-warnings.ts';
import { mostBytesIn, storeFolder } from './store/location.ts';
import type { RemoteCache } from './store/remote.ts';
import { Store } from './store/store.ts';
import { outputSet, type TaskInputs } from './task/patterns.ts';
import { FileIndex } from './tree/file-index.ts';
import { type Surroundings, Tree } from './tree/tree.ts';
import { UnconfirmedResults } from './unconfirmed.ts';

// These two last as long as the process, since a program may run many cached builders, each with a session of its own.
const indexes = new Map<string, FileIndex>();
const ledgers = new Map<string, Ledger>();

/** What the cached tasks of one job share. */
export class CacheSession {
  readonly tree: Tree;
  readonly store: Store;
  readonly ledger: Ledger;
  readonly unconfirmed: UnconfirmedResults;
  readonly patterns: PatternWarnings;
  readonly #env: Env;
  readonly #indexName: string;
  readonly #mostBytes: number;
  readonly #warned = new Set<string>();
  #remote: Promise<RemoteCache> | undefined;
  #hasAdvised = false;
  /** For each job, whether it has only asked, as a dry run does. */
  readonly #finishingJobs = new WeakMap<object, boolean>();

  /** `root` is a real path. */
  constructor(root: string, env: Env, surroundings: Surroundings) {
    const store = new Store(storeFolder(root, env));
    this.store = store;
    this.#env = env;
    this.#mostBytes = mostBytesIn(env);
    this.#indexName = `hashes-${sha256(root)}`;
    const index = remembered(
      indexes,
      store.path('notes', this.#indexName),
      () => new FileIndex(() => store.readText(this.#indexName)),
    );
    this.tree = new Tree(root, env, store, index, surroundings);
    const path = ledgerPath(root, this.tree.repositories.gitAround(root), store.folder);
    this.ledger = remembered(ledgers, path, () => new Ledger(path));
    this.ledger.readOn();
    this.unconfirmed = new UnconfirmedResults(this.tree);
    this.patterns = new PatternWarnings(root);
  }

  /** Throws if the outputs are not allowed. Runs with the same `id` may share them. */
  writerOf(id: unknown, name: string, folder: string, patterns: readonly string[] = []): TaskWriter {
    const outputs = outputSet(name, this.tree.root, folder, patterns);
    const identity = { name, folder, folderName: this.tree.nameOf(folder), outputs: patterns };
    return { id, name, folder, outputs, ledger: new TaskLedger(this.ledger, this.store, identity) };
  }

  /** What a task runs, and all that it reads: its `inputs`, and the files that its builder names. */
  async describe(
    plan: Plan,
    inputs: TaskInputs,
    where: Pick<Expansion, 'cwd' | 'env'> = { cwd: inputs.folder, env: {} },
    isKeyedName: (name: string) => boolean = () => true,
  ): Promise<{ command: CommandText; inputs: TaskInputs }> {
    const command = await commandText(this.tree.root, plan, where, isKeyedName);
    return {
      command,
      inputs: command.files.length > 0 ? { ...inputs, files: [...inputs.files, ...command.files] } : inputs,
    };
  }

  remote(): Promise<RemoteCache> | undefined {
    if (this.#env.PIPEWRIGHT_CACHE_URL)
      this.#remote ??= import('./store/remote.ts').then(({ RemoteCache }) => new RemoteCache(this.#env, this.store));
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

  /** A dry run saves nothing. */
  finishWith(host: CacheHost, isDryRun: boolean): void {
    const known = this.#finishingJobs.get(host.job);
    this.#finishingJobs.set(host.job, isDryRun && known !== false);
    if (known !== undefined) return;
    host.beforeJobEnds(async (signal) => {
      await this.unconfirmed.finish(signal);
      this.tree.close();
      if (this.#finishingJobs.get(host.job)) return;
      if (!signal.aborted) this.patterns.tellOfRest();
      await (await this.#remote)?.finishUploads(signal);
      const changes = this.tree.index.takeChanges();
      if (changes) this.store.writeNote(this.#indexName, changes);
      this.ledger.compact((name) => this.tree.has(name));
      try {
        if (this.store.prune(this.#mostBytes) > 0)
          throw new Error('a result is larger than PIPEWRIGHT_CACHE_MAX_SIZE, and was not kept');
      } catch (thrown) {
        this.warn('in trimming the cache', thrown);
      }
    });
  }
}
