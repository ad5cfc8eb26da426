import { join } from 'node:path';
import { PipewrightError } from '@pipewright/core';
import type { WorkspacePackage } from '../workspace/package.ts';
import { ROOT } from '../workspace/package.ts';
import type { Notes } from './notes.ts';
import { idOf } from './proposal.ts';
import type { Repository } from './repository.ts';
import type { TurboFile, TurboTask } from './turbo-file.ts';
import { findTurboFile, LISTS, readTurboFile } from './turbo-file.ts';

/** What turbo does for one task in one package, after all inheritance. */
export interface ResolvedTask {
  readonly pkg: WorkspacePackage;
  readonly name: string;
  /** Undefined if the package has turned the task off, with `"extends": false`. */
  readonly turbo: TurboTask | undefined;
  /** Something other than the root's plain entry had a say. */
  readonly isSpecial: boolean;
}

export async function resolveTasks(top: TurboFile, repository: Repository, notes: Notes): Promise<ResolvedTask[]> {
  const { root, rootPackage, packages, workspace } = repository;
  const files = new Map<string, TurboFile>();
  for (const { name, dir } of packages) {
    const path = dir === root ? undefined : findTurboFile(dir);
    if (path) files.set(name, await readTurboFile(path, root, notes));
  }
  const everyPackage = workspace ? [...packages, rootPackage] : packages;
  const names = new Set<string>();
  for (const key of top.tasks.keys()) {
    const [, owner, name = key] = /^(.*?)#(.*)$/s.exec(key) ?? [];
    if (owner === undefined || everyPackage.some((pkg) => pkg.name === owner)) names.add(name);
    else notes.add(key, 'Left out, because the workspace has no such package.');
  }
  for (const file of files.values()) {
    for (const name of file.tasks.keys()) {
      if (name.includes('#')) throw new PipewrightError(`Cannot read ${file.name}: "${name}" may not name a package`);
      names.add(name);
    }
  }

  const chains = new Map(everyPackage.map((pkg) => [pkg, chainOf(pkg.name, files)]));
  const resolved = [...names].flatMap((name) =>
    everyPackage.flatMap((pkg): ResolvedTask[] => {
      const special = top.tasks.get(idOf({ pkg, name }));
      // turbo gives the root only the tasks that name it.
      const isRoot = workspace && pkg.dir === root;
      const first = special ?? (isRoot ? undefined : top.tasks.get(name));
      const layers = chains.get(pkg)!.flatMap((file) => file.tasks.get(name) ?? []);
      if (!first && layers.length === 0)
        return isRoot && pkg.name !== ROOT && top.tasks.has(name)
          ? [{ pkg, name, turbo: undefined, isSpecial: true }]
          : [];
      return [{ pkg, name, turbo: layers.reduce(inherit, first), isSpecial: !!special || layers.length > 0 }];
    }),
  );
  // Where every package has its own settings, the plain entry must still be kept for the packages to come.
  const newcomer = { name: '*', dir: join(root, '*'), relativeDir: '*', scripts: {}, packageJson: {} };
  for (const [name, turbo] of top.tasks)
    if (!name.includes('#') && !resolved.some((each) => each.name === name && !each.isSpecial))
      resolved.push({ pkg: newcomer, name, turbo, isSpecial: false });
  return resolved;
}

/** The packages' files that apply to one package, in the order in which they apply. */
function chainOf(name: string, files: ReadonlyMap<string, TurboFile>, below: readonly string[] = []): TurboFile[] {
  const file = files.get(name);
  if (!file) return [];
  if (below.includes(name))
    throw new PipewrightError(`Cannot read ${file.name}: it extends itself, as ${[...below, name].join(' -> ')}`);
  const inherited = file.extends
    .filter((other) => other !== ROOT)
    .flatMap((other) => {
      if (files.has(other)) return chainOf(other, files, [...below, name]);
      throw new PipewrightError(
        `Cannot read ${file.name}: it extends "${other}", which is no package with a turbo.json`,
      );
    });
  return [...new Set([...inherited, file])];
}

function inherit(inherited: TurboTask | undefined, { extends: isExtending, ...own }: TurboTask): TurboTask | undefined {
  if (isExtending === false && Object.keys(own).length === 0) return undefined;
  const base = isExtending === false ? undefined : inherited;
  const merged = { ...base, ...own };
  for (const name of LISTS) {
    const added = own[name]?.filter((each) => each !== '$TURBO_EXTENDS$');
    // A task that names no inputs reads its whole package, and that is what is extended.
    const extended = name === 'inputs' && !base?.inputs?.length ? ['$TURBO_DEFAULT$'] : (base?.[name] ?? []);
    if (added && added.length < own[name]!.length) Object.assign(merged, { [name]: [...extended, ...added] });
  }
  return merged;
}
