import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import type { Env } from '@pipewright/core/internal';
import { NOTHING } from '@pipewright/core/internal';
import type { TaskWriter } from '../cache/change/change.ts';
import { digestOfSettings } from '../cache/key/root-settings.ts';
import { CacheSession } from '../cache/session.ts';
import { chooseInputs, type TaskInputs } from '../cache/task/patterns.ts';
import { Writers } from '../cache/task/writers.ts';
import type { Tree } from '../cache/tree/tree.ts';
import { PathSet } from '../files/path-set.ts';
import { remembered } from '../files/remembered.ts';
import { reachable } from '../workspace/cycles.ts';
import type { RootedWorkspace } from '../workspace/workspace.ts';
import type { MonorepoState } from './definition.ts';
import { definitionOf, splitTaskName } from './definition.ts';
import type { TaskNode } from './task-node.ts';

type Packages = NonNullable<TaskInputs['packages']>;

/** What the tasks of a Monorepo read and write. */
export class MonorepoFiles {
  readonly session: CacheSession;
  readonly tree: Tree;
  /** All the cached tasks, not only those of this run, so that a key does not depend on the targets. */
  readonly writers: Writers<TaskWriter>;
  readonly #state: MonorepoState;
  readonly #workspace: RootedWorkspace;
  readonly #nodes: readonly TaskNode[];
  /** The real path of each package. */
  readonly folders: readonly string[];
  readonly #byName = new Map<string, TaskWriter>();
  readonly #inputs = new Map<TaskNode, TaskInputs>();
  /** For each node, the packages that its needs lead to, as bits. A set for each would take quadratic memory. */
  readonly #reached = new Map<TaskNode, bigint>();
  readonly #ofRoot: readonly number[];
  readonly #rootSettings: string | undefined;

  constructor(state: MonorepoState, workspace: RootedWorkspace, nodes: readonly TaskNode[], env: Env) {
    const { packages, dependencies, rootIndex, manager } = workspace;
    const root = realpathSync.native(workspace.root);
    this.#state = state;
    this.#workspace = workspace;
    this.#nodes = nodes;
    this.folders = packages.map(({ dir }) => realpathSync.native(dir));
    this.#ofRoot = [...reachable(dependencies, dependencies[rootIndex]!)];
    this.#rootSettings = digestOfSettings(packages[rootIndex]!.packageJson);
    this.writers = new Writers(root);
    this.session = new CacheSession(root, env, {
      manager,
      workspace,
      manifests: async () => new Map(packages.map(({ relativeDir, packageJson }) => [relativeDir, packageJson])),
      ignored: new PathSet(root, state.ignoreChanges),
      isOutput: (path) => this.writers.of(path).length > 0,
    });
    this.tree = this.session.tree;
    this.#findWriters();
  }

  /** A task's outputs, and its record of them. Throws if the outputs are not allowed. */
  writerOf({ name, pkg, definition }: Pick<TaskNode, 'name' | 'pkg' | 'definition'>): TaskWriter {
    const make = (): TaskWriter => this.session.writerOf(name, name, this.folders[pkg]!, definition?.cache?.outputs);
    return remembered(this.#byName, name, make);
  }

  /** What a task runs, and its inputs with the files that its builder names. */
  describe(node: TaskNode): ReturnType<CacheSession['describe']> {
    return this.session.describe(node.own ?? NOTHING, this.inputsOf(node));
  }

  /**
   * What this task itself reads, leaving its needs aside. A task with no cache has the default inputs. One that a package
   * lacks stands for that package's sources, which its dependants read as they are.
   */
  inputsOf(node: TaskNode): TaskInputs {
    return remembered(this.#inputs, node, () => {
      const { root } = this.tree;
      const { pkg, silent, definition } = node;
      const folder = this.folders[pkg]!;
      // These inputs of a task with no cache go into its dependants' keys, which must not hold their own outputs.
      const isStandIn = silent || !definition?.cache;
      const isAccountedFor = (path: string, content: string): boolean =>
        this.makersOf(path, content).some(
          ({ name }) => this.#hasInKey(node, name) || (isStandIn && this.#waitsFor(name, node.name)),
        );
      if (silent) return { ...chooseInputs(root, folder), files: [], packages: this.#linkedBy(pkg), isAccountedFor };
      const cache = definition?.cache;
      const { hasDefault, patterns, named } = chooseInputs(root, folder, cache?.inputs, this.#state.shared.inputs);
      return {
        folder,
        hasDefault,
        patterns,
        named,
        files: [join(folder, 'package.json')],
        outputs: cache && this.writerOf(node).outputs,
        hasRootConfig: hasDefault,
        rootSettings: hasDefault ? this.#rootSettings : undefined,
        packages: this.#packagesReadBy(node, hasDefault),
        importers: [this.#workspace.packages[pkg]!.relativeDir, '.'],
        isAccountedFor,
      };
    });
  }

  /** The tasks that have left this content at this path, as a part of their result. */
  makersOf(path: string, content: string): TaskWriter[] {
    return this.writers.of(path).filter(({ ledger }) => {
      const record = ledger.files?.get(this.tree.nameOf(path));
      return record?.states.includes(content) && !record.isUsers;
    });
  }

  /** Whether the result of that task is a part of this one's key. With `earlyCutoff`, a need hides its own needs. */
  #hasInKey({ needs }: TaskNode, name: string): boolean {
    const found = new Set(needs);
    for (const index of found) {
      const need = this.#nodes[index]!;
      if (need.name === name) return !need.silent;
      if (need.silent || !need.definition?.cache?.earlyCutoff) for (const each of need.needs) found.add(each);
    }
    return false;
  }

  /** By the definitions, so that the answer does not depend on the targets. A `^` leads to other folders. */
  #waitsFor(task: string, need: string): boolean {
    const found = new Set([task]);
    for (const each of found) {
      const [pkg, name] = splitTaskName(each);
      for (const next of definitionOf(this.#state.tasks, pkg!, name)?.needs ?? [])
        if (!next.startsWith('^')) found.add(next.includes('#') ? next : `${pkg}#${next}`);
    }
    return found.has(need);
  }

  #packagesReadBy(node: TaskNode, hasDefault: boolean): Packages {
    const { packages, dependencies, order, rootIndex } = this.#workspace;
    const { pkg, definition } = node;
    // The root's dependencies are tools, such as a shared lint config, which any task may use whatever its inputs.
    const read = new Set(this.#ofRoot);
    const reached = this.#reachedBy(node);
    if (hasDefault) {
      for (const each of reachable(dependencies, dependencies[pkg]!))
        if (!((reached >> BigInt(each)) & 1n)) read.add(each);
    } else if (definition?.needs.some((need) => need.startsWith('^'))) {
      // A `^` need would lead to these, had their edges not been dropped to break a cycle.
      for (const each of dependencies[pkg]!) if (!order[pkg]!.includes(each)) read.add(each);
    }
    read.delete(pkg);
    const linkers = [...read, ...(hasDefault ? [pkg, rootIndex] : [])];
    return [
      ...[...read].map((each) => ({ name: packages[each]!.name, folder: this.folders[each]! })),
      ...linkers.flatMap((each) => this.#linkedBy(each)),
    ];
  }

  #reachedBy(start: TaskNode): bigint {
    const bitsOf = ({ needs }: TaskNode): bigint => {
      let bits = 0n;
      for (const index of needs) {
        const need = this.#nodes[index]!;
        bits |= (1n << BigInt(need.pkg)) | (this.#reached.get(need) ?? 0n);
      }
      return bits;
    };
    // A stack of our own, since a chain of needs may be deeper than the call stack. A cycle is refused elsewhere.
    const stack = [start];
    const entered = new Set<TaskNode>();
    for (let node = stack.at(-1); node; node = stack.at(-1)) {
      if (entered.has(node)) this.#reached.set(stack.pop()!, bitsOf(node));
      else if (this.#reached.has(node)) stack.pop();
      else {
        entered.add(node);
        for (const index of node.needs) if (!entered.has(this.#nodes[index]!)) stack.push(this.#nodes[index]!);
      }
    }
    return this.#reached.get(start)!;
  }

  #linkedBy(pkg: number): Packages {
    return this.#workspace.linked[pkg]!.map((folder) => ({ name: this.tree.nameOf(folder), folder }));
  }

  #findWriters(): void {
    const { tasks } = this.#state;
    const taskNames = new Set([...tasks.keys()].map((key) => splitTaskName(key)[1]));
    for (const [index, pkg] of this.#workspace.packages.entries()) {
      for (const task of taskNames) {
        const definition = definitionOf(tasks, pkg.name, task);
        if (!definition?.cache?.outputs?.length) continue;
        const { run } = definition;
        if (!(typeof run === 'function' ? run(pkg) : (run ?? Object.hasOwn(pkg.scripts, task)))) continue;
        try {
          this.writers.add(this.writerOf({ name: `${pkg.name}#${task}`, pkg: index, definition }));
        } catch {
          // Outputs that are not allowed are an error only in a run that has their task.
        }
      }
    }
  }
}
