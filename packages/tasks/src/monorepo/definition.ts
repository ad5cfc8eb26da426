import type { Commander } from '@pipewright/core';
import {
  checkBoolean,
  checkObject,
  checkOptions,
  findTask,
  hasMethod,
  planOf,
  refuse,
} from '@pipewright/core/internal';
import type { CacheOptions } from '../cache/options.ts';
import { checkCacheOptions } from '../cache/options.ts';
import { checkNames } from '../checks/names.ts';
import type { LinkedPackage } from '../workspace/package.ts';

/** One task of a {@link Monorepo}. */
export interface MonorepoTask {
  /** `'build'` in the same package, `'^build'` in its dependencies, or `'lib#build'`. */
  readonly needs?: readonly string[];
  /** Default: the package's script of this name. `undefined` from the function means that the package has no such task. */
  readonly run?: Commander | ((pkg: LinkedPackage) => Commander | undefined);
  /** Its dependants start once it is ready, and it is stopped after the last of them. */
  readonly service?: boolean;
  /** Skips it when nothing that it depends on has changed. */
  readonly cache?: CacheOptions;
}

/** The second argument of {@link Monorepo}. */
export interface MonorepoOptions {
  /** Dependencies that give no order, each as `'app -> lib'`. */
  readonly ignoreEdges?: readonly string[];
}

/** All that a Monorepo builder holds. */
export interface MonorepoState {
  readonly tasks: ReadonlyMap<string, MonorepoTask>;
  readonly ignoreEdges: readonly string[];
  readonly selectors?: readonly string[];
  readonly since?: string;
  readonly shard?: readonly [index: number, count: number];
  readonly watch?: boolean;
  /** For the scripts that are targets. */
  readonly scriptArgs?: readonly string[];
}

/** `web#build` as its two parts. A package's name may hold no `#`, but a script's may. */
export function splitTaskName(name: string): [pkg: string | undefined, task: string] {
  const at = name.indexOf('#');
  return at < 0 ? [undefined, name] : [name.slice(0, at), name.slice(at + 1)];
}

export function checkTasks(given: Readonly<Record<string, MonorepoTask>>): Map<string, MonorepoTask> {
  const tasks = new Map<string, MonorepoTask>();
  for (const [name, task] of Object.entries(checkObject('the tasks', given))) {
    if (hasMethod(task, 'execute')) refuse(`task "${name}"`, 'an object, such as { run: builder }', task);
    const {
      needs,
      run,
      cache,
      service = false,
    } = checkOptions(checkObject(`task "${name}"`, task), ['needs', 'run', 'service', 'cache']);
    if (cache !== undefined && service) throw new TypeError(`task "${name}" is a service, which cannot be cached`);
    const error =
      run === undefined || typeof run === 'function' ? undefined : planOf(`Monorepo: the run of "${name}"`, run).error;
    if (error) throw error;
    tasks.set(name, {
      needs: checkNames(`the needs of "${name}"`, needs),
      run,
      service: checkBoolean('service', service),
      cache: cache === undefined ? undefined : checkCacheOptions(checkObject(`the cache of "${name}"`, cache)),
    });
  }
  for (const [name, { needs = [] }] of tasks)
    for (const need of needs) checkTaskName(tasks, need.replace(/^\^/, ''), `task "${name}" needs`);
  return tasks;
}

export function checkTaskName(tasks: MonorepoState['tasks'], name: string, wantedBy: string): void {
  const known = new Map([...tasks.keys()].map((key, index) => [splitTaskName(key)[1], index]));
  findTask(known, splitTaskName(name)[1], wantedBy);
}
