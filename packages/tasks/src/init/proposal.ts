import type { WorkspacePackage } from '../workspace/package.ts';
import { ROOT } from '../workspace/package.ts';

export interface ProposedCache {
  readonly inputs?: readonly string[];
  readonly outputs?: readonly string[];
  readonly env?: readonly string[];
  readonly passEnv?: readonly string[];
  readonly clean?: false;
}

/** One entry of the task file. */
export interface ProposedTask {
  comment?: string;
  needs: readonly string[];
  /** The package does not run this task, though it has the script. */
  isLeftOut?: boolean;
  service?: boolean;
  interactive?: boolean;
  restartOnChange?: boolean;
  cache?: ProposedCache;
}

/** All that goes into a task file. */
export interface Proposal {
  /** What it was made from, in words. */
  readonly source: string;
  readonly tasks: ReadonlyMap<string, ProposedTask>;
  readonly shared?: Pick<ProposedCache, 'inputs' | 'env' | 'passEnv'>;
  readonly ignoreEdges?: readonly string[];
  readonly needsWithoutScript?: true;
  readonly concurrency?: number;
}

/** One task in one package. */
export interface PackageTask {
  readonly pkg: WorkspacePackage;
  readonly name: string;
  readonly task: ProposedTask;
  /** Its settings were written for this package, so they are no model for the others. */
  readonly isSpecial?: boolean;
}

export const idOf = ({ pkg, name }: Pick<PackageTask, 'pkg' | 'name'>): string => `${pkg.name}#${name}`;

export const hasScript = ({ pkg, name }: Pick<PackageTask, 'pkg' | 'name'>): boolean =>
  Object.hasOwn(pkg.scripts, name);

/** For each name, one entry with the commonest settings, and then one for each package that differs from it. */
export function groupTasks(all: readonly PackageTask[]): Map<string, ProposedTask> {
  const entries = new Map<string, ProposedTask>();
  for (const name of new Set(all.map((each) => each.name))) {
    const named = all.filter((each) => each.name === name);
    const ordinary = named.filter(({ isSpecial }) => !isSpecial);
    const usual = commonest(ordinary.some(hasScript) ? ordinary.filter(hasScript) : ordinary);
    if (usual) entries.set(name, usual);
    for (const each of named) {
      // Where nothing runs, only the order matters.
      const differsIn = (task: ProposedTask): string => textOf(hasScript(each) ? task : { needs: task.needs });
      if (!usual || each.pkg.name === ROOT || differsIn(usual) !== differsIn(each.task))
        entries.set(idOf(each), each.task);
    }
  }
  return entries;
}

function commonest(all: readonly PackageTask[]): ProposedTask | undefined {
  const counts = new Map<string, [count: number, task: ProposedTask]>();
  for (const { task } of all) counts.set(textOf(task), [(counts.get(textOf(task))?.[0] ?? 0) + 1, task]);
  // A package that is added later gets this entry, so a tie goes to the one with no cache.
  const ranked = [...counts.values()].sort(([m, a], [n, b]) => n - m || Number(!!a.cache) - Number(!!b.cache));
  return ranked[0]?.[1];
}

/** The same for two tasks that would be written the same. */
function textOf({ comment, needs, isLeftOut, service, interactive, restartOnChange, cache }: ProposedTask): string {
  const lists = cache && [cache.inputs, cache.outputs, cache.env, cache.passEnv].map((list) => list ?? []);
  return JSON.stringify([comment, needs, [isLeftOut, service, interactive, restartOnChange].map(Boolean), lists]);
}
