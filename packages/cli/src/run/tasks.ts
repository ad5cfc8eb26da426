import { fileURLToPath } from 'node:url';
import { suggest } from '@pipewright/core/internal';
import { And, type Builder, type Commander, type GraphBuilder } from 'pipewright';
import { fileAsTask } from '../usage/file-as-task.ts';
import { UsageError } from '../usage/usage-error.ts';
import { isMonorepo } from './options.ts';

export interface Task {
  readonly name: string;
  readonly builder: Builder;
  /** Set for a task of an exported Graph, which is then the builder. */
  readonly within?: { readonly graph: string; readonly target: string };
}

export class UnknownTaskError extends UsageError {
  readonly task: string;

  constructor(task: string, hint: string) {
    super(`There is no task ${JSON.stringify(task)}.${hint || ' See pipewright run --list.'}`);
    this.task = task;
  }
}

/** An export hides a Graph's task of the same name, and a name that two Graphs share needs the Graph's in front. */
export function tasksIn(exported: Record<string, unknown>): Task[] {
  const own = Object.entries(exported).flatMap(([name, value]): Task[] => {
    if (typeof (value as Commander | undefined)?.execute !== 'function') return [];
    // Not `instanceof`, as the file may have loaded another copy of the library.
    return [{ name, builder: 'runAsScript' in (value as object) ? (value as Builder) : And(value as Commander) }];
  });
  const inner = own.flatMap(({ name: graph, builder }) =>
    ('taskNames' in builder ? (builder as GraphBuilder).taskNames : []).map((target) => ({
      name: target,
      builder,
      within: { graph, target },
    })),
  );
  // A Monorepo is not run whole by default, so that its tasks are listed instead.
  const runnable = own.filter(({ name, builder }) => name !== 'default' || !isMonorepo(builder));
  const uses = new Map<string, number>();
  for (const { name } of [...own, ...inner]) uses.set(name, (uses.get(name) ?? 0) + 1);
  return [
    ...runnable,
    ...inner.map((task) => (uses.get(task.name) === 1 ? task : { ...task, name: `${task.within.graph}.${task.name}` })),
  ];
}

/** The builder error of an exported Graph or Monorepo, with the line of the bad call. */
export function mistakeIn(exported: Record<string, unknown>): UsageError | undefined {
  for (const value of Object.values(exported)) {
    const error =
      typeof value === 'object' && value && 'taskNames' in value ? (value as GraphBuilder).builderError : undefined;
    if (!error) continue;
    // Compiling keeps the lines of a file, but not its columns.
    const place = error.callSite?.replace(/:\d+$/, '').replace(/^file:.*(?=:\d+$)/, (url) => fileURLToPath(url));
    return new UsageError(place ? `${place}: ${error.message}` : error.message);
  }
  return undefined;
}

/**
 * The builders for these names. Tasks of one Graph become one run of it, so that what they share runs once. A task
 * that `cleans` gets a run of its own, which a Monorepo sees to by itself.
 */
export function choose(
  names: readonly string[],
  tasks: readonly Task[],
  mistake: Error | undefined,
  cleans?: (task: string) => boolean,
): { name: string; builder: Builder }[] {
  const groups = new Map<string, Task[]>();
  let stage = 0;
  for (const task of new Set([...new Set(names)].flatMap((name) => find(name, tasks, mistake)))) {
    const { name, builder, within } = task;
    const isApart = !isMonorepo(builder) && cleans?.(within?.target ?? name);
    if (isApart) stage++;
    const key = `${within?.graph ?? name} ${stage}`;
    if (isApart) stage++;
    groups.set(key, [...(groups.get(key) ?? []), task]);
  }
  return [...groups.values()].map((group) => {
    const { builder, within, name: own } = group[0]!;
    const name = within?.graph ?? own;
    const targets = group.flatMap(({ within }) => within?.target ?? []);
    if (targets.length < group.length) return { name, builder };
    const narrowed = (builder as GraphBuilder).withTargets(...new Set(targets));
    // The user has called no method, so the message names none.
    if (narrowed.builderError) throw new UsageError(narrowed.builderError.message.replace(/^withTargets: /, ''));
    return { name, builder: narrowed };
  });
}

function find(name: string, tasks: readonly Task[], mistake: Error | undefined): Task | Task[] {
  const task = tasks.find(
    (each) => each.name === name || (each.within && `${each.within.graph}.${each.within.target}` === name),
  );
  if (task) return task;
  const [, pkg, bare] = /^(.+?)#(.+)$/s.exec(name) ?? [];
  const owner =
    bare &&
    pkg !== '//' &&
    tasks.find(({ builder, within }) => isMonorepo(builder) && within?.target.replace(/^.*#/, '') === bare);
  if (owner) return { ...owner, within: { graph: owner.within!.graph, target: name } };
  const overridden = tasks.find(({ builder, within }) => isMonorepo(builder) && within?.target.endsWith(`#${name}`));
  if (overridden) return { ...overridden, within: { graph: overridden.within!.graph, target: name } };
  // A pattern might have matched the tasks that are missing.
  if (mistake) throw mistake;
  if (name.includes('*')) return matching(name, tasks);
  const alike = tasks.filter(({ within }) => within?.target === name).map((each) => each.name);
  if (alike.length > 0) throw new UsageError(`Several Graphs have a task "${name}". Name one: ${alike.join(', ')}.`);
  const mistaken = fileAsTask(name);
  if (mistaken) throw mistaken;
  const hint = suggest(
    name,
    tasks.map((each) => (pkg && pkg !== '//' && !each.name.includes('#') ? `${pkg}#${each.name}` : each.name)),
  );
  throw new UnknownTaskError(name, hint);
}

/** `*` stands for any text. A Monorepo gets the pattern itself, as only it knows which packages have which tasks. */
function matching(pattern: string, tasks: readonly Task[]): Task[] {
  const matcherOf = (text: string): RegExp =>
    new RegExp(`^${text.replace(/[^\w*]/g, '\\$&').replace(/\*+/g, '.*')}$`, 's');
  const [whole, bare] = [matcherOf(pattern), matcherOf(pattern.replace(/^.+?#/s, ''))];
  const found = tasks.flatMap((task): Task[] => {
    const { name, builder, within } = task;
    if (within && isMonorepo(builder))
      return bare.test(within.target.replace(/^.*?#/s, ''))
        ? [{ ...task, within: { ...within, target: pattern } }]
        : [];
    return name !== 'default' && whole.test(name) ? [task] : [];
  });
  if (found.length > 0) return found;
  throw new UsageError(`No task matches ${JSON.stringify(pattern)}. See pipewright run --list.`);
}

export function listOf(tasks: readonly Task[]): string {
  const width = Math.max(...tasks.map(({ name }) => name.length));
  const lineOf = ({ name, builder, within }: Task): string => {
    const text = within ? (builder as GraphBuilder).descriptionOf?.(within.target) : builder.describedAs;
    return text ? `${name.padEnd(width)}  ${text.replace(/[\s\p{Cc}]+/gu, ' ')}\n` : `${name}\n`;
  };
  return tasks.map(lineOf).join('');
}
