import { basename, join, relative, resolve } from 'node:path';
import { statIfPossible, warn } from '@pipewright/core/internal';
import { isInside, slashed } from '../../files/paths.ts';
import { remembered } from '../../files/remembered.ts';
import { INSTALL_RECORDS } from '../../lockfile/formats.ts';
import type { PackageOnDisk } from '../../lockfile/node-modules.ts';
import { manifestIn, nodeModulesIn } from '../../lockfile/node-modules.ts';
import type { LocalFolder, Share } from '../../lockfile/summary.ts';
import { reachable } from '../cycles.ts';
import { textsOf } from '../manifest.ts';
import { PnpmState } from '../pnpm-state.ts';
import type { RootedWorkspace } from '../workspace.ts';
import type { LockedProject, Lockfile } from './lockfiles.ts';
import { Lockfiles } from './lockfiles.ts';
import type { Notes } from './notes.ts';
import { stampAt } from './notes.ts';
import { digestOfFiles, publishedIn } from './package-files.ts';
import { Relinks } from './relinks.ts';
import { seeInstall, THE_RUNNER } from './seen.ts';

export type { Notes };

/** What is known of the project. A `Cached` builder that stands alone has no workspace. */
export interface Project extends LockedProject {
  readonly workspace?: RootedWorkspace;
}

/** What the install means to some packages. */
export interface LockedShare {
  /** By the name of a lockfile, a copy or a linked folder, a digest of the part that counts. */
  readonly digests: Map<string, string>;
  /** The paths of the lockfiles that count as a whole, and of the patches that no lockfile covers. */
  readonly whole: string[];
  /** Says that the install differs from a lockfile, or from what the run began with, if it does. */
  readonly problem: string | undefined;
}

/** A package's part of the lockfile that it is installed from. */
interface Pinned {
  readonly lockfile: Lockfile;
  readonly share: Share;
  /** The lockfile's folder. */
  readonly site: string;
}

const warned = new Set<string>();

/** What is really installed at one root. It goes by the lockfile where that is sure to tell, and else by what it can see. */
export class Installed {
  readonly #root: string;
  readonly #project: Project;
  readonly #notes: Notes;
  readonly #indexes: ReadonlyMap<string, number>;
  readonly #relinks: Relinks | undefined;
  /** By their folders from the root. */
  readonly #readers = new Map<string, Lockfiles>();
  #lockfiles: readonly Lockfile[] = [];
  /** By its folder, the lockfile of each package that has one for itself. */
  #ownLockfiles = new Map<string, Lockfile>();
  /** The packages that have more to say than their share of the root's lockfile, also to their dependants. */
  #unusual: readonly string[] = [];
  #synced: ReadonlySet<string> | undefined;
  #seen: { readonly digest: string | undefined; readonly stamps: ReadonlyMap<string, string> } | undefined;
  /** The paths whose stamps have been compared with those of `#seen` since the last refresh. */
  readonly #checked = new Set<string>();
  readonly #digests = new Map<string, string>();
  readonly #explained = new WeakMap<Share, boolean>();

  /** `root` is a real path. */
  constructor(root: string, project: Project, notes: Notes) {
    this.#root = root;
    this.#project = project;
    this.#notes = notes;
    this.#indexes = new Map(project.workspace?.packages.map(({ relativeDir }, index) => [relativeDir, index]));
    this.#relinks = project.workspace?.install && new Relinks(project.workspace, project.workspace.install);
  }

  /** Looks at the install. Call it first, and again when something has run, which may have been an install. */
  async refresh(): Promise<void> {
    const [earlier, lockfiles] = [this.#lockfiles, await this.#read('.')];
    const isSame = this.#synced && lockfiles.every(({ summary }, at) => summary === earlier[at]?.summary);
    const own = new Map<string, Lockfile>();
    // With sharedWorkspaceLockfile: false, pnpm gives each package a lockfile and an install of its own.
    const candidates =
      this.#project.manager !== 'pnpm' ? [] : isSame ? this.#ownLockfiles.keys() : this.#indexes.keys();
    for (const dir of candidates) {
      if (dir === '.' || lockfiles.some(({ summary, isInUse }) => isInUse && summary.has(dir))) continue;
      if (!statIfPossible(join(this.#root, dir, 'pnpm-lock.yaml'))) continue;
      const lockfile = (await this.#read(dir)).find(({ isInUse }) => isInUse);
      if (lockfile) own.set(dir, lockfile);
    }
    this.#synced ??= new Set(this.#project.workspace && (await new PnpmState(this.#root).injectedCopies()).keys());
    this.#lockfiles = lockfiles;
    this.#ownLockfiles = own;
    if (!isSame)
      this.#unusual = [...this.#indexes.keys()].filter((dir) => own.has(dir) || this.#unlockedFolders(dir).length > 0);
    this.#relinks?.refresh();
    this.#checked.clear();
    this.#digests.clear();
  }

  /** `importers` are the packages' folders, from the root. */
  shareOf(importers: readonly string[]): LockedShare {
    const [digests, whole] = [new Map<string, string>(), [] as string[]];
    for (const { path, summary, isInUse } of this.#lockfiles) {
      const shares = importers.map((dir) => summary.get(dir));
      if (shares.includes(undefined)) whole.push(path);
      // A result that was made without some of its dependencies must not be a hit once they are installed.
      else digests.set(basename(path), shares.map((share) => share!.digest + ((isInUse && share!.gaps) || '')).join());
      for (const share of shares) whole.push(...(share?.patches ?? []).map((patch) => join(this.#root, patch)));
    }
    whole.push(...importers.flatMap((dir) => this.#ownLockfiles.get(dir)?.path ?? []));

    let problem: string | undefined;
    for (const dir of this.#withUnusualDependencies(importers)) {
      const { lockfile, share, site } = this.#pinned(dir) ?? {};
      if (share?.mismatch)
        problem ??= `the installed ${share.mismatch} is not the one in ${this.#relative(lockfile!.path)}. Install the dependencies again`;
      if (this.#project.workspace && !this.#unusual.includes(dir)) continue;
      if (share?.gaps && site !== this.#root) digests.set(`the install in ${dir}`, share.gaps);
      for (const [name, digest] of this.#unlockedFolders(dir))
        if (remembered(this.#digests, name, digest)) digests.set(name, this.#digests.get(name)!);
    }
    const relinked = this.#relinks?.find(importers.flatMap((dir) => this.#indexes.get(dir) ?? []));
    if (relinked) problem ??= `a link to ${this.#relative(relinked)} was made or removed after the run began`;
    const unexplained = importers.find((dir) => !this.#isExplained(dir));
    const seen = unexplained !== undefined && this.#see(importers);
    if (seen) {
      digests.set('the install', seen);
      this.#warnOnce(unexplained);
    }
    return { digests, whole, problem };
  }

  #read(dir: string): Promise<Lockfile[]> {
    return remembered(
      this.#readers,
      dir,
      () => new Lockfiles(join(this.#root, dir), this.#project, this.#notes),
    ).read();
  }

  #pinned(dir: string): Pinned | undefined {
    const own = this.#ownLockfiles.get(dir);
    const lockfile = own ?? this.#lockfiles.find(({ isInUse }) => isInUse);
    const share = lockfile?.summary.get(own ? '.' : dir);
    return share && { lockfile: lockfile!, share, site: own ? join(this.#root, dir) : this.#root };
  }

  #withUnusualDependencies(importers: readonly string[]): readonly string[] {
    if (this.#unusual.length === 0) return importers;
    const starts = importers.flatMap((dir) => this.#indexes.get(dir) ?? []);
    const reached = reachable(this.#project.workspace!.dependencies, starts);
    return [...new Set([...importers, ...this.#unusual.filter((dir) => reached.has(this.#indexes.get(dir)!))])];
  }

  /**
   * The folders whose content neither a lockfile nor the workspace's sources tell: a copy that may be out of date, and a
   * linked folder outside the workspace, whose build no task makes.
   */
  #unlockedFolders(dir: string): [name: string, digest: () => string][] {
    const { share, site = this.#root } = this.#pinned(dir) ?? {};
    const copies = (share?.folders ?? this.#copiesAskedFor(dir)).flatMap(
      ({ folder, copyAt }): [string, () => string][] => {
        const source = resolve(site, folder);
        // A Monorepo keeps the injected copies of its own packages equal to those packages.
        if (!copyAt || (this.#synced?.has(source) && this.#indexes.has(this.#relative(source)))) return [];
        const digest = (): string => {
          let found: PackageOnDisk | undefined = nodeModulesIn(this.#root, () => {})(dir);
          for (const name of copyAt) found = found?.find(name);
          return found && !found.isLocal ? digestOfFiles(found.dir) : '';
        };
        return [[`the copy of ${this.#relative(source)} for ${dir}`, digest]];
      },
    );
    const linked = this.#project.workspace?.linked[this.#indexes.get(dir)!] ?? [];
    const outside = linked.filter((folder) => !isInside(folder, this.#root) && manifestIn(folder).name !== THE_RUNNER);
    return [
      ...copies,
      ...outside.map((folder): [string, () => string] => [
        `the folder ${this.#relative(folder)}`,
        () => digestOfFiles(folder, publishedIn(folder)),
      ]),
    ];
  }

  /** Whether a lockfile lists all that the package asks for, and could be compared with the install. */
  #isExplained(dir: string): boolean {
    const { lockfile, share } = this.#pinned(dir) ?? {};
    if (!share || !lockfile!.hasRecord) return false;
    if (!this.#explained.has(share)) {
      const asked = this.#askedFor(dir);
      // pnpm can be told to leave links out of its lockfile.
      this.#explained.set(
        share,
        asked.every(([name, spec]) => share.names.includes(name) || /^(link|workspace):/.test(spec)),
      );
    }
    return this.#explained.get(share)!;
  }

  #askedFor(dir: string): [name: string, spec: string][] {
    const manifest =
      this.#project.workspace?.packages[this.#indexes.get(dir)!]?.packageJson ?? manifestIn(join(this.#root, dir));
    return Object.entries({ ...textsOf(manifest.devDependencies), ...textsOf(manifest.dependencies) });
  }

  /** Without a lockfile, only the manifest tells which dependencies may be copies. */
  #copiesAskedFor(dir: string): LocalFolder[] {
    return this.#askedFor(dir).flatMap(([name, spec]) =>
      spec.startsWith('file:') ? { folder: resolve(this.#root, dir, spec.slice('file:'.length)), copyAt: [name] } : [],
    );
  }

  /** This is asked after every task. An install shows in the root or in the packages, so the rest is not looked at again. */
  #see(importers: readonly string[]): string | undefined {
    const signs = [
      ...['node_modules', ...INSTALL_RECORDS].map((name) => join(this.#root, name)),
      ...importers.map((dir) => join(this.#root, dir, 'node_modules')),
    ].filter((path) => !this.#checked.has(path));
    const hasChanged = (path: string): boolean =>
      this.#seen!.stamps.has(path) && this.#seen!.stamps.get(path) !== stampAt(path);
    if (!this.#seen || signs.some(hasChanged)) {
      const { digest, stamps } = seeInstall(this.#root, [...this.#indexes.keys(), ...importers], this.#notes);
      this.#seen = { digest, stamps: new Map(stamps) };
    }
    for (const path of signs) this.#checked.add(path);
    return this.#seen.digest;
  }

  /** A lockfile that is only behind a manifest needs no warning, since the next install mends that. */
  #warnOnce(dir: string): void {
    const lockfile = this.#ownLockfiles.get(dir) ?? this.#lockfiles.find(({ isInUse }) => isInUse);
    if (warned.has(this.#root) || (lockfile?.hasRecord && lockfile.summary.size > 0)) return;
    if (this.#ownLockfiles.size > 0 && !lockfile?.hasRecord) return;
    warned.add(this.#root);
    const name = lockfile && this.#relative(lockfile.path);
    const cause = !lockfile
      ? 'no lockfile says what is installed'
      : lockfile.summary.size === 0
        ? `the lockfile ${name} is damaged, or of a kind or version that Pipewright cannot read`
        : `the install has left no record to compare the lockfile ${name} with`;
    warn(`${cause}. So any change to the installed packages runs every cached task again`);
  }

  #relative(path: string): string {
    return slashed(relative(this.#root, path));
  }
}
