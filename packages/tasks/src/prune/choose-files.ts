// Which files of a workspace a copy of some of its packages needs. All names start at the root, and have forward slashes.

import { realpathSync } from 'node:fs';
import { join, posix, relative } from 'node:path';
import { statIfPossible } from '@pipewright/core/internal';
import { isRootConfig, RUNNER_FILES } from '../cache/task/patterns.ts';
import { NEVER_SOURCE, PathSet } from '../files/path-set.ts';
import { lstatOrMissing, slashed } from '../files/paths.ts';
import { LOCKFILES } from '../lockfile/formats.ts';
import type { MonorepoState } from '../monorepo/definition.ts';
import { definitionOf, splitTaskName } from '../monorepo/definition.ts';
import { DEPENDENCY_FIELDS, linkedFolder } from '../workspace/edges.ts';
import { textsOf } from '../workspace/manifest.ts';
import { readText } from '../workspace/rc-files.ts';
import type { RootedWorkspace } from '../workspace/workspace.ts';

/** What a manager reads in the root or in a package. */
const OF_MANAGER =
  /^(package\.(json5?|yaml)|pnpm-(workspace|lock.*)\.yaml|\.npmrc|\.yarnrc(\.yml)?|\.pnpmfile\.[cm]js|bunfig\.toml|lerna\.json|deno\.jsonc?)$/;
const OF_MANAGER_IN_ROOT = /^(\.yarn|patches)\//;
const RUN_BY_INSTALL = /^((pre|post)?(install|prepare)|pnpm:devPreinstall)$/;
/** Such a file is a dependency and no secret. The usual .gitignore for Node has `*.tgz`, and without git nothing tells that one is tracked. */
const TARBALL_OR_PATCH = /\.(tgz|tar|tar\.gz|patch|diff)$/;
const SETTINGS = ['pnpm-workspace.yaml', '.yarnrc.yml', '.yarnrc', '.npmrc', '.pnpmfile.cjs', '.pnpmfile.mjs'];

export class FileChooser {
  readonly #root: string;
  readonly #workspace: RootedWorkspace;
  readonly #kept: ReadonlySet<number>;
  readonly #files: ReadonlySet<string>;
  readonly #byDir: ReadonlyMap<string, number>;

  /** `root` is a real path, and `files` are those that git does not ignore. */
  constructor(root: string, workspace: RootedWorkspace, kept: ReadonlySet<number>, files: readonly string[]) {
    this.#root = root;
    this.#workspace = workspace;
    this.#kept = kept;
    this.#files = new Set(files);
    this.#byDir = new Map(workspace.packages.map(({ relativeDir }, index) => [relativeDir, index]));
  }

  /** What an install reads. It changes seldom, so Docker can keep the layer of the install. */
  forInstall(): Set<string> {
    const { packages, rootIndex, linked } = this.#workspace;
    const chosen = this.#where((name) => {
      const [dir, base] = [posix.dirname(name), posix.basename(name)];
      const isOfManager = OF_MANAGER.test(base) || (dir === '.' && LOCKFILES.includes(base));
      return (isOfManager && this.#kept.has(this.#byDir.get(dir)!)) || OF_MANAGER_IN_ROOT.test(name);
    });
    for (const index of this.#kept) {
      const { relativeDir, packageJson } = packages[index]!;
      // A manager links a program only if its file is there.
      const programs =
        typeof packageJson.bin === 'string' ? [packageJson.bin] : Object.values(textsOf(packageJson.bin));
      const specs = DEPENDENCY_FIELDS.flatMap((field) => Object.values(textsOf(packageJson[field])));
      const tarballs = specs
        .flatMap((spec) => linkedFolder(join(this.#root, relativeDir), spec) ?? [])
        .map((each) => this.#nameOf(each));
      const patches = pathsIn(specs.filter((spec) => spec.startsWith('patch:')));
      for (const name of [...programs.map((each) => posix.join(relativeDir, each)), ...tarballs])
        if (this.#files.has(name)) chosen.add(name);
      for (const name of [...tarballs, ...patches]) if (this.#isTarballOrPatch(name)) chosen.add(name);
      for (const folder of linked[index]!) for (const name of this.#beneath(this.#nameOf(folder))) chosen.add(name);
    }
    const { scripts, ...fields } = packages[rootIndex]!.packageJson;
    const settings = [JSON.stringify(fields), ...this.#settings()];
    const installed = pathsIn(settings).filter(
      (name) => this.#isTarballOrPatch(name) && !this.#isOfDroppedPackage(name),
    );
    return this.#withLinkTargets(new Set([...chosen, ...installed, ...this.#namedIn([...settings, ...this.#hooks()])]));
  }

  /** The files and linked folders that an install is told to read, but that git ignores. */
  ignoredForInstall(chosen: ReadonlyMap<string, unknown>): string[] {
    const folders = [...this.#kept].flatMap((index) =>
      this.#workspace.linked[index]!.map((each) => this.#nameOf(each)),
    );
    const named = pathsIn([...this.#settings(), ...this.#hooks()]).filter((name) => this.#isFile(name));
    return [...new Set([...folders, ...named])].filter(
      (name) => isWithinRoot(name) && !chosen.has(name) && this.#beneath(name).size === 0,
    );
  }

  /** The sources of the kept packages, and what their tasks' keys have besides. `modules` are the task file's. */
  forTasks(states: readonly MonorepoState[], modules: readonly string[]): Set<string> {
    const { packages, rootIndex } = this.#workspace;
    const inputs = this.inputsOf(states);
    const dirs = [...this.#kept].map((index) => `${packages[index]!.relativeDir}/`);
    const chosen = this.#where((name) => {
      const [dir, base] = [posix.dirname(name), posix.basename(name)];
      if (this.#isOfDroppedPackage(name) && /^package\.(json5?|yaml)$/.test(base)) return false;
      if (dir === '.' && (isRootConfig(base) || RUNNER_FILES.includes(base))) return true;
      if (base === '.gitignore' && (dir === '.' || dirs.some((each) => each.startsWith(`${dir}/`)))) return true;
      const owner = this.ownerOf(name);
      return (owner !== rootIndex && this.#kept.has(owner)) || inputs.some((set) => set.has(join(this.#root, name)));
    });
    const named = this.#namedIn(Object.values(packages[rootIndex]!.scripts));
    return this.#withLinkTargets(new Set([...chosen, ...named, ...modules]));
  }

  /** The patterns that the cached tasks of the kept packages name. */
  inputsOf(states: readonly MonorepoState[]): PathSet[] {
    return states.flatMap(({ tasks, shared }) => {
      const names = new Set([...tasks.keys()].map((key) => splitTaskName(key)[1]));
      const own = [...this.#kept].flatMap((index) => {
        const { name, relativeDir } = this.#workspace.packages[index]!;
        const lists = [...names].map((task) => definitionOf(tasks, name, task)?.cache?.inputs ?? []);
        const reachesOut = (pattern: string): boolean => /^\$ROOT\/|(^|\/)\.\.\//.test(pattern);
        return lists
          .filter((list) => list.some(reachesOut))
          .map((list) => {
            const patterns = list.filter((pattern) => reachesOut(pattern) || pattern.startsWith('!'));
            return new PathSet(join(this.#root, relativeDir), patterns, this.#root);
          });
      });
      return [new PathSet(this.#root, shared.inputs), ...own];
    });
  }

  /** The innermost package around a file, which may be the root. */
  ownerOf(name: string): number {
    const dir = posix.dirname(name);
    return this.#byDir.get(dir) ?? this.ownerOf(dir);
  }

  #isOfDroppedPackage(name: string): boolean {
    return !this.#kept.has(this.ownerOf(name));
  }

  /** The files whose paths stand in these settings or scripts, such as patches, plugins and helpers. */
  #namedIn(texts: readonly string[]): string[] {
    return pathsIn(texts).filter((name) => this.#files.has(name) && !this.#isOfDroppedPackage(name));
  }

  #settings(): string[] {
    return SETTINGS.map((name) => readText(join(this.#root, name)));
  }

  /** The root's scripts that an install runs. */
  #hooks(): string[] {
    const { packages, rootIndex } = this.#workspace;
    return Object.entries(packages[rootIndex]!.scripts).flatMap(([name, text]) =>
      RUN_BY_INSTALL.test(name) ? text : [],
    );
  }

  #isTarballOrPatch(name: string): boolean {
    return TARBALL_OR_PATCH.test(name) && this.#isFile(name);
  }

  #isFile(name: string): boolean {
    return isWithinRoot(name) && statIfPossible(join(this.#root, name))?.isFile() === true;
  }

  #withLinkTargets(chosen: Set<string>): Set<string> {
    for (const name of chosen) {
      const path = join(this.#root, name);
      if (!lstatOrMissing(path)?.isSymbolicLink() || !statIfPossible(path)) continue;
      for (const each of this.#beneath(this.#nameOf(realpathSync.native(path))))
        if (!this.#isOfDroppedPackage(each) || posix.basename(each) !== 'package.json') chosen.add(each);
    }
    return chosen;
  }

  #beneath(start: string): Set<string> {
    return this.#where((name) => name === start || name.startsWith(`${start}/`));
  }

  #where(test: (name: string) => boolean): Set<string> {
    return new Set([...this.#files].filter(test));
  }

  #nameOf(path: string): string {
    return slashed(relative(this.#root, path));
  }
}

/** The words of settings or scripts, as paths from the root. */
function pathsIn(texts: readonly string[]): string[] {
  return texts.flatMap((text) => text.split(/[\s"'`\\:#,;=&|()[\]{}]+/)).map((word) => word.replace(/^(\.|~)\//, ''));
}

/** What an install itself makes does not count. */
function isWithinRoot(name: string): boolean {
  return !posix.isAbsolute(name) && name.split('/').every((part) => part !== '..' && !NEVER_SOURCE.includes(part));
}
