import type { Commander } from '@pipewright/core';
import type { TaskEnd } from '@pipewright/core/internal';
import type { CacheOptions } from '../cache/task/options.ts';
import type { LinkedPackage } from '../workspace/package.ts';
import { ROOT } from '../workspace/package.ts';

/** Any text, since a package's name may stand before a task's. An editor offers the names that are known. */
export type TaskName<Name extends string> = `${Name}` | (string & {});

/** One task of a {@link Monorepo}. */
export interface MonorepoTask<Name extends string = string> {
  /** `'build'` in the same package, `'^build'` in its dependencies, `'lib#build'`, or `'//#codegen'` at the root. */
  readonly needs?: readonly (TaskName<Name> | `^${Exclude<Name, `${string}#${string}`>}`)[];
  /** Default: the package's script of this name. `undefined` from the function means that the package has no such task. */
  readonly run?: Commander | ((pkg: LinkedPackage) => Commander | undefined);
  /** Its dependants start once it is ready, and it is stopped after the last of them. */
  readonly service?: boolean;
  /** Skips it when nothing that it depends on has changed. `true` is the same as `{}`. */
  readonly cache?: CacheOptions | boolean;
  /** It gets the terminal and the keyboard. Two such tasks never run at once. */
  readonly interactive?: boolean;
  /** A watch restarts this service when its own sources change too, and not only after its needs. */
  readonly restartOnChange?: boolean;
}

/** A task once it has been checked. */
export interface CheckedTask extends Required<Omit<MonorepoTask, 'run' | 'cache'>> {
  readonly run: MonorepoTask['run'];
  readonly cache: CacheOptions | undefined;
}

/** The second argument of {@link Monorepo}. */
export interface MonorepoOptions {
  /** Dependencies that give no order, each as `'app -> lib'`. */
  readonly ignoreEdges?: readonly string[];
  /** What every cached task has besides its own. These `inputs` start at the workspace's root. */
  readonly shared?: Pick<CacheOptions, 'inputs' | 'env' | 'passEnv'>;
  /** Files, from the workspace's root, that `$DEFAULT`, `--since` and `--watch` pass over. */
  readonly ignoreChanges?: readonly string[];
  /** A target's needs run even in a package that lacks its script, as they do in turbo. */
  readonly needsWithoutScript?: boolean;
  /** A run that starts in a package's folder, with no filter, has that package as its target, as in turbo. */
  readonly filterByFolder?: boolean;
}

/** The tasks of a Monorepo builder, and how they are to run. */
export interface MonorepoState {
  readonly tasks: ReadonlyMap<string, CheckedTask>;
  readonly ignoreEdges: readonly string[];
  readonly shared: Required<NonNullable<MonorepoOptions['shared']>>;
  readonly ignoreChanges: readonly string[];
  readonly needsWithoutScript?: boolean;
  readonly filterByFolder?: boolean;
  /** Where the user gave the command. The tasks themselves start in the task file's folder. */
  readonly startedIn?: string;
  readonly taskFile?: string;
  /** Only the packages that turbo would call affected. `base` is what to compare with, if the user has said so. */
  readonly affected?: { readonly base?: string };
  /** For the command's last line: how each task has ended, by its name. */
  readonly tally?: Map<string, TaskEnd | 'skipped'>;
  readonly selectors?: readonly string[];
  readonly since?: string;
  readonly shard?: readonly [index: number, count: number];
  readonly watch?: boolean;
  /** The targets run without their needs. */
  readonly only?: boolean;
  /** The targets run without their needs, and all at once. */
  readonly parallel?: boolean;
  /** It prints what it would do as JSON, and runs nothing. */
  readonly json?: boolean;
  /** There is no task file, so the tasks and their needs were made from the names of the scripts. */
  readonly isGuessed?: boolean;
  /** For the scripts that are targets. */
  readonly scriptArgs?: readonly string[];
  /** These tasks are all that the command runs, so its stdin and its words after `--` are for nothing else. */
  readonly isWholeCommand?: boolean;
}

/** `web#build` as its two parts. A package's name may hold no `#`, but a script's may. */
export function splitTaskName(name: string): [pkg: string | undefined, task: string] {
  const at = name.indexOf('#');
  return at < 0 ? [undefined, name] : [name.slice(0, at), name.slice(at + 1)];
}

/** What defines a task in one package. The root has only the tasks that are written as `//#name`. */
export function definitionOf(tasks: MonorepoState['tasks'], pkg: string, task: string): CheckedTask | undefined {
  return tasks.get(`${pkg}#${task}`) ?? (pkg === ROOT ? undefined : tasks.get(task));
}
