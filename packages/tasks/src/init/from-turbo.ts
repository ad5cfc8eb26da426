import { posix } from 'node:path';
import { reachable } from '../workspace/cycles.ts';
import { DEPENDENCY_FIELDS, dependencyNames } from '../workspace/edges.ts';
import { textsOf } from '../workspace/manifest.ts';
import type { WorkspacePackage } from '../workspace/package.ts';
import type { Workspace } from '../workspace/workspace.ts';
import type { Notes } from './notes.ts';
import { settleOutputs } from './output-conflicts.ts';
import type { Proposal, ProposedCache } from './proposal.ts';
import { groupTasks, hasScript, idOf } from './proposal.ts';
import type { Repository } from './repository.ts';
import { ignoredAmong, sourceFiles } from './repository.ts';
import type { TurboFile, TurboTask } from './turbo-file.ts';
import { readTurboFile } from './turbo-file.ts';
import type { Draft } from './turbo-graph.ts';
import { innerInputs, TurboGraph } from './turbo-graph.ts';
import type { ResolvedTask } from './turbo-inheritance.ts';
import { resolveTasks } from './turbo-inheritance.ts';
import {
  DEFAULT,
  filesOf,
  fromRoot,
  hidesFolder,
  hidesVariable,
  isNegated,
  mayHideFiles,
  translateGlob,
} from './turbo-patterns.ts';
import { noteUnmatchedInputs } from './unmatched-inputs.ts';
import { frameworkVariables, mayShareName } from './variables.ts';

export async function proposeFromTurbo(path: string, repository: Repository, notes: Notes): Promise<Proposal> {
  const top = await readTurboFile(path, repository.root, notes);
  const resolved = await resolveTasks(top, repository, notes);
  const files = await sourceFiles(repository.root);
  if (files) await noteUnmatchedInputs(top, resolved, repository, files, notes);
  noteIdleTasks(resolved, notes);
  const translator = new Translator(top, resolved, repository, files, notes);
  const graph = new TurboGraph(
    resolved.map((each) => translator.draft(each)),
    repository,
    notes,
  );
  graph.connect();
  graph.chooseServices();
  graph.addCompanions();
  settleOutputs(graph, repository.root, notes);
  graph.passOnReads(await ignoredAmong(repository.root, graph.drafts.flatMap(innerInputs)));
  return {
    source: top.name,
    tasks: groupTasks(graph.drafts),
    shared: translator.shared(),
    ignoreEdges: repository.workspace && peerEdgesInTheWay(repository.workspace),
    needsWithoutScript: graph.hasNeedsWithoutScript() || undefined,
    concurrency: top.concurrency,
  };
}

/** turbo runs nothing for such a task and succeeds, so a CI job may well still name it. */
function noteIdleTasks(resolved: readonly ResolvedTask[], notes: Notes): void {
  const taskOf = (need: string): string => need.replace(/^\^|^.*#/, '');
  const used = new Set(resolved.filter(hasScript).map(({ name }) => name));
  for (const { name, turbo } of resolved)
    for (const other of [...(turbo?.dependsOn ?? []), ...(turbo?.with ?? [])].map(taskOf))
      if (other !== name) used.add(name).add(other);
  for (const { name, turbo } of resolved)
    if (turbo && !used.has(name))
      notes.add(name, 'No package has this script. It was given no cache, and to run it is an error here.');
}

/** Puts turbo's settings into our words, one task at a time. */
class Translator {
  readonly #top: TurboFile;
  readonly #notes: Notes;
  readonly #folders: readonly string[];
  readonly #sharedInputs: readonly string[];
  /** The sources that the shared inputs name. */
  readonly #sharedFiles: readonly string[];
  readonly #ofRoot: ReadonlySet<string>;
  readonly #taskVariables: readonly string[];
  readonly #scripted: ReadonlySet<string>;
  readonly #isLoose: boolean;
  readonly #defaultOutputs: readonly string[];

  constructor(
    top: TurboFile,
    resolved: readonly ResolvedTask[],
    repository: Repository,
    files: readonly string[] | undefined,
    notes: Notes,
  ) {
    const { packageJson } = repository.rootPackage;
    this.#ofRoot = dependenciesOfRoot(repository);
    this.#top = top;
    this.#notes = notes;
    const folders = new Set(files?.map(posix.dirname));
    for (const folder of folders) folders.add(posix.dirname(folder));
    this.#folders = [...folders];
    this.#sharedInputs = sharedInputs(top, files, notes);
    this.#sharedFiles = this.#sharedInputs.flatMap((glob) => (isNegated(glob) ? [] : filesOf(glob, files ?? [])));
    this.#taskVariables = resolved
      .flatMap(({ turbo, pkg }) => [...(turbo?.env ?? []), ...frameworkVariables(pkg, top.env)])
      .filter((name) => !isNegated(name));
    this.#scripted = new Set(resolved.filter(hasScript).map(({ name }) => name));
    this.#isLoose =
      top.envMode === 'loose' || (this.#infersMode() && !resolved.some(({ turbo }) => turbo?.passThroughEnv));
    const version = textsOf(packageJson.devDependencies).turbo ?? textsOf(packageJson.dependencies).turbo ?? '';
    // Before 1.7, turbo had default outputs.
    this.#defaultOutputs = top.isVersion1 && /^\D*1\.[0-6]\b/.test(version) ? ['dist/**', 'build/**'] : [];
  }

  shared(): Proposal['shared'] {
    const { env, passThroughEnv = [] } = this.#top;
    return {
      inputs: this.#sharedInputs,
      env: this.#variables('globalEnv', env, this.#taskVariables),
      passEnv: this.#isLoose ? ['*'] : this.#variables('globalPassThroughEnv', passThroughEnv),
    };
  }

  draft(resolved: ResolvedTask): Draft {
    const { pkg, name, turbo, isSpecial } = resolved;
    const label = isSpecial ? idOf(resolved) : name;
    if (!turbo) return { pkg, name, isSpecial, label, with: [], reads: {}, task: { needs: [], isLeftOut: true } };
    const reads = this.#cache(resolved, turbo, label);
    const ofNeeds = turbo.inputs?.flatMap((each) => (typeof each !== 'string' && each.isOfNeeds ? each : []));
    const readsOfNeeds = ofNeeds?.map((group) => globs(group.globs));
    const isCached = turbo.cache !== false && !turbo.persistent && !turbo.interactive && this.#scripted.has(name);
    const task = {
      comment: turbo.description,
      needs: turbo.dependsOn ?? [],
      service: turbo.persistent,
      interactive: turbo.interactive,
      restartOnChange: turbo.persistent && turbo.interruptible,
      cache: isCached ? reads : undefined,
    };
    return { pkg, name, isSpecial, label, with: turbo.with ?? [], reads, task, readsOfNeeds };
  }

  /** turbo's lists of inputs as one. */
  #inputs({ inputs = [] }: TurboTask, pkg: WorkspacePackage, label: string): string[] {
    const first = globs(inputs.filter((each) => typeof each === 'string'));
    const late = inputs.flatMap((each) => (typeof each === 'string' || each.isOfNeeds ? [] : [globs(each.globs)]));
    const lists = [
      late.length > 0 && first.length > 0 && first.every(isNegated) ? [DEFAULT, ...first] : first,
      ...late,
    ];
    const kept = lists.flatMap((list) =>
      list.filter((glob) => {
        const hides = lists.some((other) => other !== list && mayHideFiles(glob, other, pkg));
        if (hides)
          this.#notes.add(
            label,
            `The input ${glob} could hide a file that another of its lists names. It was left out.`,
          );
        return !hides;
      }),
    );
    return [...new Set(kept)];
  }

  #cache({ pkg }: ResolvedTask, turbo: TurboTask, label: string): ProposedCache {
    const given = this.#inputs(turbo, pkg, label);
    // turbo hashes every source of a package that the root depends on, whatever the inputs say.
    const listed = this.#ofRoot.has(pkg.name) ? [DEFAULT, ...given.filter((glob) => !isNegated(glob))] : given;
    const hasDefault = listed.includes(DEFAULT) || listed.every(isNegated);
    const inputs = [...listed, ...globs(turbo.dotEnv ?? [])].filter((glob) => {
      const problem =
        (hasDefault && hidesFolder(glob, pkg, this.#folders) && 'matches a folder, whose files turbo still counts') ||
        (isNegated(glob) &&
          filesOf(fromRoot(glob.slice(1), pkg), this.#sharedFiles).length > 0 &&
          'would hide a file of globalDependencies');
      if (problem) this.#notes.add(label, `The input ${glob} ${problem}. It was left out.`);
      return !problem && glob !== DEFAULT;
    });
    const outputs = globs(turbo.outputs ?? this.#defaultOutputs);
    const hasOutputs = !outputs.every(isNegated);
    const isLoose = this.#infersMode() && !turbo.passThroughEnv;
    const passed = this.#isLoose ? [] : [...(this.#top.passThroughEnv ?? []), ...(turbo.passThroughEnv ?? [])];
    const passesDeployment = passed.some((name) => name !== '*' && mayShareName(name, 'VERCEL_DEPLOYMENT_ID'));
    if (passesDeployment && dependencyNames(pkg).includes('next'))
      this.#notes.add(label, "VERCEL_DEPLOYMENT_ID only passes through. With Vercel's skew protection, add it to env.");
    return {
      inputs: hasDefault && inputs.length > 0 ? [DEFAULT, ...inputs] : inputs,
      outputs: hasOutputs ? outputs : [],
      env: this.#variables(label, [...(turbo.env ?? []), ...frameworkVariables(pkg, passed)], this.#top.env),
      passEnv: this.#isLoose ? [] : isLoose ? ['*'] : this.#variables(label, turbo.passThroughEnv ?? []),
      clean: hasOutputs ? false : undefined,
    };
  }

  /** turbo 1 withholds variables only from the tasks that list some to pass through. */
  #infersMode(): boolean {
    const { isVersion1, envMode, passThroughEnv } = this.#top;
    return isVersion1 && !envMode && !passThroughEnv;
  }

  /** In turbo a `!` applies to its own list, and here to the task's and the shared list together. */
  #variables(label: string, patterns: readonly string[], others: readonly string[] = []): string[] {
    return [...new Set(patterns)].filter((pattern) => {
      const problem =
        (/\\[*!]/.test(pattern) && 'has an escape') ||
        (hidesVariable(pattern, others) && 'would hide a variable that another list names');
      if (problem) this.#notes.add(label, `The variable pattern ${pattern} ${problem}. It was left out.`);
      return !problem && !/^!?$/.test(pattern);
    });
  }
}

/**
 * In turbo a `!` applies to the global list alone, and here to the tasks' own inputs too. So it stays only where it names
 * a folder with no sources, such as build outputs.
 */
function sharedInputs({ inputs }: TurboFile, files: readonly string[] | undefined, notes: Notes): string[] {
  return globs(inputs)
    .map((glob) => glob.replace(/^(!?)\$ROOT\//, '$1'))
    .filter((glob) => {
      if (!isNegated(glob) || (glob.endsWith('/**') && files && filesOf(glob.slice(1), files).length === 0))
        return true;
      notes.add('globalDependencies', `${glob} would also hide files from the tasks' own inputs. It was left out.`);
      return false;
    });
}

/** The names of the packages that the root depends on, directly or not. */
function dependenciesOfRoot({ workspace, rootPackage }: Repository): Set<string> {
  if (!workspace) return new Set();
  const { packages, dependencies } = workspace;
  const named = new Set(dependencyNames(rootPackage));
  const direct = [...packages.keys()].filter((index) => named.has(packages[index]!.name));
  return new Set([...reachable(dependencies, direct)].map((index) => packages[index]!.name));
}

function globs(given: readonly string[]): string[] {
  return [...new Set(given.map(translateGlob))].filter((glob) => !/^!?$/.test(glob));
}

/** turbo takes no order from peer dependencies. We do, so one that closes a cycle could cost an edge that turbo keeps. */
function peerEdgesInTheWay({ packages, dependencies, order }: Workspace): string[] {
  const isOnlyPeer = (from: number, to: number): boolean =>
    DEPENDENCY_FIELDS.every(
      (field) =>
        Object.hasOwn(textsOf(packages[from]!.packageJson[field]), packages[to]!.name) ===
        (field === 'peerDependencies'),
    );
  const edges = dependencies.flatMap((own, from) => own.map((to) => [from, to] as const));
  if (edges.every(([from, to]) => order[from]!.includes(to) || isOnlyPeer(from, to))) return [];
  return edges
    .filter(([from, to]) => isOnlyPeer(from, to) && reachable(dependencies, [to]).has(from))
    .map(([from, to]) => `${packages[from]!.name} -> ${packages[to]!.name}`);
}
