import { isAbsolute, relative, resolve } from 'node:path';
import { PipewrightError } from '@pipewright/core';
import type { Expansion } from '@pipewright/core/internal';
import { compileGlob, quote, suggest, warn } from '@pipewright/core/internal';
import { nameMatcher } from '../checks/names.ts';
import { slashed } from '../files/paths.ts';
import { reachable, reversed } from '../workspace/cycles.ts';
import type { LinkedPackage } from '../workspace/package.ts';
import { ROOT } from '../workspace/package.ts';
import type { Workspace } from '../workspace/workspace.ts';
import { changedSince } from './changes.ts';

const SELECTOR = /^(!)?(?:(\.\.\.)(\^)?)?(.*?)(?:(\^)?(\.\.\.))?$/s;
const SUBJECT = /^([^{[]*?)(?:\{(.*)\})?(?:\[(.+)\])?$/s;

/** Packages by their indexes. One that no selector mentions is in neither set. */
export interface Selection {
  readonly selected: ReadonlySet<number>;
  /** Those that a selector with `!` leaves out. */
  readonly excluded: ReadonlySet<number>;
  /** Whether the tasks at the root are selected. */
  readonly hasRoot: boolean;
}

/** The packages that pnpm's selectors pick. As in turbo, `//` is the root. */
export async function selectPackages(
  selectors: readonly string[],
  workspace: Workspace,
  where: Expansion,
  onDoubt: (warning: string) => void = warn,
): Promise<Selection> {
  const { cwd } = where;
  const { packages, dependencies } = workspace;
  const dependants = reversed(dependencies);
  const onlyExcludes = selectors.every((selector) => selector.startsWith('!'));
  const hasRoot = (onlyExcludes || selectors.includes(ROOT)) && !selectors.includes(`!${ROOT}`);
  const included = new Set(onlyExcludes ? packages.keys() : []);
  const excluded = new Set<number>();
  for (const selector of selectors) {
    if (selector === ROOT) continue;
    const [, isNegated, up, onlyUp, subject = '', onlyDown, down] = SELECTOR.exec(selector)!;
    const isPath = /^\.\.?($|[/\\])/.test(subject) || isAbsolute(subject);
    const [, name, folder, ref] = isPath ? ['', '', subject] : (SUBJECT.exec(subject) ?? ['', subject]);
    let matches = name ? byName(name, packages) : [...packages.keys()];
    if (folder !== undefined) {
      const isThere = compileGlob(slashed(relative(workspace.root, resolve(cwd, folder))) || '.');
      matches = matches.filter((index) => isThere(packages[index]!.relativeDir));
    }
    if (matches.length === 0 || subject === '') {
      const names = packages.map((pkg) => pkg.name);
      const problem = `matches the filter ${quote(selector)}.${name ? suggest(name, names) : ''}`;
      if (!isNegated || subject === '') throw new PipewrightError(`No package ${problem}`, { exitCode: 2, cwd });
      // A misspelt name would run the very package that it was to leave out. But a pruned copy may well lack one.
      if (name && name !== ROOT && !name.includes('*')) onDoubt(`no package ${problem}`);
    }
    if (ref !== undefined) {
      const changed = await changedSince(ref, workspace, where);
      matches = matches.filter((index) => changed.has(index));
    }
    const beyond = (edges: Workspace['dependencies'], from: readonly number[]): number[] => [
      ...reachable(
        edges,
        from.flatMap((index) => edges[index]!),
      ),
    ];
    const above = up ? beyond(dependants, matches) : [];
    const below = down ? beyond(dependencies, [...matches, ...above]) : [];
    for (const index of [...(onlyUp || onlyDown ? [] : matches), ...above, ...below])
      (isNegated ? excluded : included).add(index);
  }
  return { selected: new Set([...included].filter((index) => !excluded.has(index))), excluded, hasRoot };
}

/** A name without its scope counts if only one package has it. */
function byName(pattern: string, packages: readonly LinkedPackage[]): number[] {
  const matching = (glob: string): number[] => {
    const matches = nameMatcher([glob]);
    return [...packages.keys()].filter((index) =>
      [packages[index]!.name, packages[index]!.packageJson.name].some(
        (name) => typeof name === 'string' && matches(name),
      ),
    );
  };
  const direct = matching(pattern);
  if (direct.length > 0 || /^@|\//.test(pattern)) return direct;
  const scoped = matching(`@*/${pattern}`);
  return scoped.length === 1 ? scoped : [];
}
