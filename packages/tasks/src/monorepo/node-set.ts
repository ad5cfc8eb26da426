import type { Plan, Settings } from '@pipewright/core/internal';
import { indexByName, NOTHING, planOf, suggest, wrapPlan } from '@pipewright/core/internal';
import { WITHOUT_CREDENTIALS } from '../cache/key/environment.ts';
import { checkCacheable } from '../cache/task/options.ts';
import { listNames } from '../checks/names.ts';
import type { LinkedPackage } from '../workspace/package.ts';
import { ROOT } from '../workspace/package.ts';
import type { ScriptRunner } from '../workspace/script.ts';
import { soundsEndless, startsServer } from '../workspace/script-kinds.ts';
import type { RootedWorkspace } from '../workspace/workspace.ts';
import { expandTarget } from './check-definition.ts';
import type { CheckedTask, MonorepoState } from './definition.ts';
import { definitionOf, splitTaskName } from './definition.ts';
import type { Selection } from './selectors.ts';
import type { TaskNode } from './task-node.ts';
import { warnOnce } from './warn-once.ts';

/** Makes the nodes that the targets lead to, and no others. */
export class NodeSet {
  readonly nodes: (TaskNode & { needs: number[] })[] = [];
  readonly #indexes = new Map<string, number>();
  readonly #state: MonorepoState;
  readonly #workspace: RootedWorkspace;
  readonly #scripts: ScriptRunner;
  readonly #selection: Selection | undefined;
  readonly #packages: Map<string, number>;

  constructor(
    state: MonorepoState,
    workspace: RootedWorkspace,
    scripts: ScriptRunner,
    selection: Selection | undefined,
  ) {
    this.#state = state;
    this.#workspace = workspace;
    this.#scripts = scripts;
    this.#selection = selection;
    this.#packages = indexByName(workspace.packages);
    this.#warnOfMissingPackages();
  }

  /** A partial copy of a workspace has the whole task file, so such an entry is an error only for a run that reaches it. */
  #warnOfMissingPackages(): void {
    const keys = [...this.#state.tasks.keys()].filter((key) => !this.#hasPackageOf(key));
    if (keys.length === 0) return;
    const hint = suggest(splitTaskName(keys[0]!)[0]!, [...this.#packages.keys()]);
    const names = `${listNames(keys.map((key) => `"${key}"`))} ${keys.length > 1 ? 'name' : 'names'}`;
    warnOnce(this.#state, `${names} no package of the workspace, and will not be used.${hint}`);
  }

  #hasPackageOf(name: string): boolean {
    const [pkg] = splitTaskName(name);
    return pkg === undefined || this.#packages.has(pkg);
  }

  /** Gives the indexes of the targets, for each name. With none given, every task is a target. */
  addTargets(given: readonly string[] | undefined): number[][] {
    const targets = given
      ? this.#addAllGiven(given)
      : [
          [...this.#state.tasks.keys()]
            .filter((key) => this.#hasPackageOf(key))
            .flatMap((key) =>
              this.#addTarget(
                this.#packagesFor(key).filter((pkg) => this.#isSelected(pkg)),
                key,
              ),
            ),
        ];
    // The list grows while it is walked.
    for (const node of this.nodes)
      node.needs.push(...new Set(node.definition?.needs.flatMap((need) => this.#needed(node.pkg, need))));
    return targets;
  }

  /** A task that no selected package has is a mistake only if nothing else is left to run. */
  #addAllGiven(targets: readonly string[]): number[][] {
    const lacks: string[] = [];
    const added = targets.map((target) => this.#addGiven(target, (reason) => lacks.push(reason)));
    if (lacks.length > 0 && added.every(({ length }) => length === 0)) throw new TypeError(lacks[0]);
    for (const reason of lacks) warnOnce(this.#state, reason);
    return added;
  }

  /** A target that names its package runs whatever the selectors say, and must exist. */
  #addGiven(target: string, onLack: (reason: string) => void): number[] {
    const [named, task] = splitTaskName(target);
    const chosen = new Set<number>();
    const added = expandTarget(this.#state, target).flatMap((name) => {
      const packages = this.#packagesFor(name).filter((pkg) => named !== undefined || this.#isSelected(pkg));
      for (const pkg of packages) chosen.add(pkg);
      return this.#addTarget(packages, name);
    });
    if (chosen.size === 0 && this.#state.selectors?.every((each) => each === ROOT)) {
      const advice = this.#state.isGuessed ? '' : ` To run the root's script, add '${ROOT}#${task}': {} to the tasks.`;
      onLack(`the root has no task "${task}".${advice}`);
    }
    // Where changes choose the packages, there may well be nothing to do.
    const { since, affected, selectors } = this.#state;
    const followsChanges = since || affected || selectors?.some((each) => /\](\^?\.\.\.)?$/.test(each));
    if (added.length > 0 || chosen.size === 0 || followsChanges) return added;
    const scripts = [...new Set([...chosen].flatMap((pkg) => Object.keys(this.#workspace.packages[pkg]!.scripts)))];
    const inFolder = this.#selection ? 'package in this folder' : 'package';
    const which = selectors || named !== undefined ? 'selected package' : inFolder;
    const reason = `no ${which} has the task "${task}".${suggest(task, scripts)}`;
    if (named !== undefined) throw new TypeError(reason);
    onLack(reason);
    return added;
  }

  #addTarget(packages: readonly number[], name: string): number[] {
    const task = splitTaskName(name)[1];
    const { rootIndex } = this.#workspace;
    const isScript = this.#workspace.packages.some(
      ({ scripts }, index) => index !== rootIndex && Object.hasOwn(scripts, task),
    );
    const { needsWithoutScript, only, parallel } = this.#state;
    // A task that only gathers other tasks runs nothing itself, and is a target all the same.
    const gathers = ({ definition, pkg }: TaskNode): boolean =>
      definition !== undefined &&
      !definition.run &&
      (pkg === rootIndex ||
        (needsWithoutScript && !only && !parallel && definition.needs.length > 0) ||
        (!isScript && definition.needs.some((need) => need !== `^${task}`)));
    return packages
      .map((pkg) => this.#add(pkg, task, 'target'))
      .filter((index) => !this.nodes[index]!.silent || gathers(this.nodes[index]!));
  }

  #packagesFor(name: string): number[] {
    const named = this.#packageIn(name);
    if (named !== undefined) return [named];
    const { packages, rootIndex } = this.#workspace;
    return [...packages.keys()].filter((pkg) => pkg !== rootIndex || this.#state.tasks.has(`${ROOT}#${name}`));
  }

  #isSelected(pkg: number): boolean {
    if (!this.#selection) return true;
    return pkg === this.#workspace.rootIndex ? this.#selection.hasRoot : this.#selection.selected.has(pkg);
  }

  #needed(pkg: number, need: string): number[] {
    if (need.startsWith('^'))
      return this.#workspace.order[pkg]!.map((dependency) => this.#add(dependency, need.slice(1), 'need'));
    return [this.#add(this.#packageIn(need) ?? pkg, splitTaskName(need)[1], 'need')];
  }

  #packageIn(name: string): number | undefined {
    const [pkg] = splitTaskName(name);
    if (pkg === undefined || this.#packages.has(pkg)) return this.#packages.get(pkg!);
    throw new TypeError(`"${name}" names no package of the workspace.${suggest(pkg, [...this.#packages.keys()])}`);
  }

  #add(index: number, task: string, role: 'target' | 'need'): number {
    const pkg = this.#workspace.packages[index]!;
    const name = `${pkg.name}#${task}`;
    if (this.#indexes.has(name)) return this.#indexes.get(name)!;
    const definition = definitionOf(this.#state.tasks, pkg.name, task);
    // A package that the user has excluded does not run for a need that we only guessed.
    const isLeftOut = role === 'need' && this.#state.isGuessed && this.#selection?.excluded.has(index);
    const args = (role === 'target' && this.#state.scriptArgs) || [];
    const own = definition && !isLeftOut ? this.#planOf(pkg, task, definition, args) : undefined;
    // Without a terminal, a service is not interactive, because most servers exit when their stdin ends.
    const interactive = own && definition!.interactive && (!definition!.service || hasTerminal());
    const service = own && definition!.service;
    const seemsEndless = this.#state.isGuessed && (soundsEndless(task) || startsServer(task, pkg.scripts[task]));
    const staysUp = own && (service || seemsEndless);
    const streams = interactive ? interactiveSettings(service) : staysUp ? IDLE_INPUT : {};
    this.#indexes.set(name, this.nodes.length);
    this.nodes.push({
      name,
      pkg: index,
      definition,
      plan: own ? wrapPlan(own, { ...WITHOUT_CREDENTIALS, cwd: pkg.dir, localBin: true, ...streams }) : NOTHING,
      own,
      scriptArgs: own && !definition!.run ? args : undefined,
      needs: [],
      silent: !own,
      service,
      staysUp,
      interactive,
      printsLog: !staysUp && !interactive,
    });
    return this.nodes.length - 1;
  }

  /** Undefined where the package has no such task. */
  #planOf(
    pkg: LinkedPackage,
    task: string,
    { run, cache, needs }: CheckedTask,
    args: readonly string[],
  ): Plan | undefined {
    if (!run) {
      if (Object.hasOwn(pkg.scripts, task)) return this.#scripts.plan(pkg, task, args);
      if (pkg.name !== ROOT || needs.length > 0) return undefined;
      const hint = suggest(task, Object.keys(pkg.scripts));
      throw new TypeError(`task "${ROOT}#${task}" has no run, and the root has no script "${task}".${hint}`);
    }
    const commander = typeof run === 'function' ? run(pkg) : run;
    if (commander === undefined) return undefined;
    const plan = planOf(`Monorepo: the run of "${pkg.name}#${task}"`, commander);
    if (plan.error) throw plan.error;
    if (cache) checkCacheable(plan, cache);
    return plan;
  }
}

/** Most dev servers exit at the end of their stdin. */
const IDLE_INPUT: Settings = { stdin: { kind: 'idle' } };

function hasTerminal(): boolean {
  return process.getBuiltinModule('node:tty').isatty(0);
}

/** A task such as a database's prompt handles Ctrl-C itself. At a service, Ctrl-C ends the whole run. */
function interactiveSettings(isService: boolean | undefined): Settings {
  const stdin = { kind: 'forward' } as const;
  if (!hasTerminal()) return { stdin };
  return {
    stdin,
    stdout: { kind: 'forward', fd: 1 },
    stderr: { kind: 'forward', fd: 2 },
    // A process in a group of its own would be suspended when it reads the terminal.
    processGroup: false,
    interactive: !isService,
  };
}
