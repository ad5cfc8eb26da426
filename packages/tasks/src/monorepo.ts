import type { Plan } from '@pipewright/core/internal';
import { build, checkInteger, checkSwitch, checkText, GraphBuilder, refuse, tryPlan } from '@pipewright/core/internal';
import { checkNames } from './checks/names.ts';
import { checkDefinition, expandTarget } from './monorepo/check-definition.ts';
import type { MonorepoOptions, MonorepoTask, TaskName } from './monorepo/definition.ts';
import type { GraphRequest } from './monorepo/graph.ts';

const STATE = Symbol('state');

function actionOf(state: GraphRequest): Plan['action'] {
  return {
    kind: 'deferred',
    label: 'Monorepo()',
    async expand(where) {
      if (state.json) return (await import('./monorepo/json-report.ts')).jsonPlan(state, where);
      return state.watch && !where.isDryRun && !where.settings.mermaid
        ? (await import('./watch/watch.ts')).watchPlan(state, where)
        : (await import('./monorepo/task-graph.ts')).monorepoPlan(state, where);
    },
  };
}

/** What {@link Monorepo} returns. */
export class MonorepoBuilder<Name extends string = string> extends GraphBuilder {
  /** @internal */
  declare readonly [STATE]: GraphRequest;

  /** The names of the tasks, as they were given. */
  override get taskNames(): string[] {
    return [...this[STATE].tasks.keys()];
  }

  /**
   * Runs that task in every selected package, or one such as `web#build`, and all that they need. `'lint:*'` is every
   * task that matches.
   * @example Monorepo({ build: { needs: ['^build'] }, test: { needs: ['build'] } }).withTargets('web#test')
   */
  override withTargets(...names: TaskName<Name>[]): this {
    return super.withTargets(...names).change('withTargets', (state) => {
      for (const name of checkNames('the targets', names)) expandTarget(state, name);
      return {};
    });
  }

  /**
   * Selects packages as `pnpm --filter` does. A selector that matches none is an error.
   * @example Monorepo({ build: { needs: ['^build'] } }).withFilter('web...')
   */
  withFilter(...selectors: string[]): this {
    return this.change('withFilter', () => ({ selectors: checkNames('the selectors', selectors) }));
  }

  /**
   * Selects the packages that changed since the merge base with `ref`, uncommitted work included, and their dependants.
   * @example Monorepo({ test: {} }).withSince('origin/main')
   */
  withSince(ref: string): this {
    return this.change('withSince', () => ({
      since: checkText('the ref', ref) || refuse('the ref', 'a non-empty string', ref),
    }));
  }

  /**
   * Runs share `index` (from 1) of `count` of the targets, with their needs. Every machine computes the same split.
   * @example Monorepo({ test: {} }).withShard(1, 4)
   */
  withShard(index: number, count: number): this {
    return this.change('withShard', () => ({
      shard: [checkInteger('the index', index, 1, checkInteger('the count', count, 1)), count],
    }));
  }

  /**
   * After a change, runs again what it affects, until the job is stopped.
   * @example await Monorepo({ build: { needs: ['^build'] } }).withWatch().runAsScript();
   */
  withWatch(...on: [on?: boolean]): this {
    return this.change('withWatch', () => ({ watch: checkSwitch(on) }));
  }

  /** @internal For the command's own flags. */
  change(caller: string, make: (state: GraphRequest) => Partial<GraphRequest>): this {
    let state = this[STATE];
    const copy = this.replaceAction(caller, () => {
      state = { ...state, ...make(state) };
      return actionOf(state);
    });
    return Object.assign(copy, { [STATE]: state });
  }
}

/**
 * One graph of tasks over all the packages of the workspace around the working directory, with a node `package#task`
 * for each pair.
 * @example Monorepo({ build: { needs: ['^build'] }, test: { needs: ['build'] } })
 */
export function Monorepo<Name extends string = string>(
  // The first half gathers the names for an editor, and the second says that no task is undefined.
  tasks: { readonly [Key in Name]?: MonorepoTask<NoInfer<Name>> } & Readonly<Record<string, MonorepoTask>>,
  options: MonorepoOptions = {},
): MonorepoBuilder<Name> {
  let state: GraphRequest = checkDefinition({}, {});
  const plan = tryPlan('Monorepo', () => {
    state = checkDefinition(tasks, options);
    return actionOf(state);
  });
  return Object.assign(build(MonorepoBuilder, plan), { [STATE]: state });
}
