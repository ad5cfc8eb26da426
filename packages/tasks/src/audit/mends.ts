import { PathSet } from '../files/path-set.ts';
import { isInside } from '../files/paths.ts';
import { Code, propertyName, sourceOf } from '../init/source-text.ts';
import type { CheckedTask, MonorepoState } from '../monorepo/definition.ts';
import { splitTaskName } from '../monorepo/definition.ts';
import type { LinkedPackage } from '../workspace/package.ts';
import { groupFiles, literalPattern, patternsFor } from './file-groups.ts';
import type { Findings } from './findings.ts';

/** The workspace, by paths that have no link in them. */
export interface Layout {
  readonly root: string;
  readonly packages: readonly LinkedPackage[];
  /** Of each package, by its index. */
  readonly folders: readonly string[];
}

/** An entry for the task file that takes in all the findings of some tasks. */
export interface Mend {
  /** The key of the entry that applies to them today. */
  readonly key: string;
  /** The entry is to be added beside that one, for one package. */
  readonly isNew: boolean;
  readonly source: string;
  readonly findings: readonly Findings[];
}

interface Changes {
  readonly needs: readonly string[];
  readonly inputs: readonly string[];
  /** The `!` patterns that keep a file out of the inputs, whatever else names it. */
  readonly droppedInputs: readonly string[];
  readonly outputs: readonly string[];
}

export function mendsFor(all: readonly Findings[], tasks: MonorepoState['tasks'], layout: Layout): Mend[] {
  const byName = new Map<string, { key: string; findings: Findings[]; changes: Changes[] }>();
  for (const findings of all) {
    const { name } = findings.node;
    const key = tasks.has(name) ? name : splitTaskName(name)[1];
    const changes = changesFor(findings, layout);
    // In an entry for all packages, these would make a task need itself, or give many tasks one output.
    const isForOne =
      changes.needs.some((need) => need.includes('#')) || changes.outputs.some((glob) => glob.startsWith('$ROOT/'));
    const target = isForOne ? name : key;
    if (!byName.has(target)) byName.set(target, { key, findings: [], changes: [] });
    byName.get(target)!.findings.push(findings);
    byName.get(target)!.changes.push(changes);
  }
  return [...byName].map(([name, { key, findings, changes }]) => ({
    key,
    isNew: name !== key,
    source: entrySource(name, tasks.get(key)!, changes),
    findings,
  }));
}

function changesFor({ node, unlistedReads, unneededReads, unlistedWrites, inputs }: Findings, layout: Layout): Changes {
  const { root, packages, folders } = layout;
  const [pkg, folder, everyFolder] = [packages[node.pkg]!, folders[node.pkg]!, new Set(folders)];
  const patterns = (files: readonly string[], others: readonly string[]): string[] =>
    groupFiles(files, everyFolder).flatMap((group) =>
      patternsFor(group, everyFolder, others, (path) => literalPattern(path, folder, root)),
    );
  const needFor = (writer: string): string => {
    const [owner, task] = splitTaskName(writer);
    if (owner === pkg.name) return task;
    return pkg.dependencies.includes(owner!) && !node.definition!.needs.includes(`^${task}`) ? `^${task}` : writer;
  };
  const hidesRead = (glob: string): boolean => {
    const [, fromRoot, rest] = /^!(\$ROOT\/)?(.*)$/s.exec(glob) ?? [];
    const hidden = rest === undefined ? undefined : new PathSet(fromRoot ? root : folder, [rest]);
    return unlistedReads.some((path) => hidden?.has(path));
  };
  const written = new Set(unlistedWrites);
  return {
    needs: [...unneededReads.keys()].map(needFor),
    inputs: patterns(unlistedReads, []),
    droppedInputs: node.definition!.cache!.inputs?.filter(hidesRead) ?? [],
    outputs: patterns(
      unlistedWrites,
      [...inputs].filter((path) => !written.has(path) && isInside(path, root)),
    ),
  };
}

function entrySource(name: string, { needs, run, cache = {} }: CheckedTask, changes: readonly Changes[]): string {
  const joined = (field: keyof Changes, before: readonly string[] = []): string[] => [
    ...new Set([...before, ...changes.flatMap((each) => each[field])]),
  ];
  const hasDefault =
    cache.inputs === undefined || (cache.inputs.length > 0 && cache.inputs.every((glob) => glob.startsWith('!')));
  const dropped = joined('droppedInputs');
  const inputs = joined('inputs', [...(hasDefault ? ['$DEFAULT'] : []), ...(cache.inputs ?? [])]).filter(
    (glob) => !dropped.includes(glob),
  );
  const entry = {
    needs: joined('needs', needs),
    run: run && new Code(() => '/* as before */'),
    cache: {
      // An empty list is left out by the writer, but here it means "no inputs".
      inputs: inputs.length === 0 ? new Code(() => '[]') : inputs.join() === '$DEFAULT' ? undefined : inputs,
      outputs: joined('outputs', cache.outputs),
      env: cache.env,
      passEnv: cache.passEnv,
      key: cache.key,
      earlyCutoff: cache.earlyCutoff || undefined,
      clean: cache.clean === false ? false : undefined,
    },
  };
  const head = `${propertyName(name)}: `;
  return `${head}${sourceOf(entry, '', head.length)},`;
}
