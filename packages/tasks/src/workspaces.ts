import type { Commander } from '@pipewright/core';
import {
  build,
  checkFunction,
  checkOptions,
  GraphBuilder,
  refuse,
  statelessPattern,
  tryPlan,
} from '@pipewright/core/internal';
import { checkNames } from './checks/names.ts';
import type { PackageChoice } from './package-graph.ts';
import type { LinkedPackage, WorkspacePackage } from './workspace/package.ts';

/** Options of {@link Workspaces}. */
export interface WorkspacesOptions {
  /** Which packages to run: a name, names, a pattern for the name, or a test. The others only pass order along. */
  readonly filter?: string | readonly string[] | RegExp | ((pkg: WorkspacePackage) => boolean);
  /** Dependencies that give no order, each as `'app -> lib'`. */
  readonly ignoreEdges?: readonly string[];
}

/**
 * A Graph over the packages of the pnpm, npm or yarn workspace around the working directory. Each runs after those it
 * depends on, in its own directory, with local binaries on PATH. Return `undefined` to leave a package out.
 * @example Workspaces((pkg) => (pkg.scripts.build ? PackageScript('build') : undefined))
 */
export function Workspaces(
  make: (pkg: LinkedPackage) => Commander | undefined,
  options?: WorkspacesOptions,
): GraphBuilder;
/**
 * The same, for a function that needs no neighbours.
 * @example Workspaces((pkg) => Echo(pkg.name), { filter: /^@acme/ })
 */
export function Workspaces(
  make: (pkg: WorkspacePackage) => Commander | undefined,
  options?: WorkspacesOptions,
): GraphBuilder;
export function Workspaces(
  make: (pkg: LinkedPackage) => Commander | undefined,
  options: WorkspacesOptions = {},
): GraphBuilder {
  const plan = tryPlan('Workspaces', () => {
    const choice = {
      make: checkFunction('the first argument', make),
      ...readFilter(checkOptions(options, ['filter', 'ignoreEdges']).filter),
      ignoreEdges: checkNames('ignoreEdges', options.ignoreEdges),
    };
    return {
      kind: 'deferred',
      label: 'Workspaces()',
      expand: async (where) => (await import('./package-graph.ts')).graphOfPackages(choice, where),
    };
  });
  return build(GraphBuilder, plan);
}

function readFilter(filter: WorkspacesOptions['filter']): Pick<PackageChoice, 'filter' | 'named'> {
  if (filter === undefined) return { filter: () => true, named: [] };
  if (typeof filter === 'function') return { filter, named: [] };
  if (filter instanceof RegExp) return { filter: ({ name }) => statelessPattern(filter).test(name), named: [] };
  const named = [filter].flat();
  if (named.some((name) => typeof name !== 'string')) refuse('filter', 'a name, names, a RegExp or a function', filter);
  return { filter: ({ name }) => named.includes(name), named };
}
