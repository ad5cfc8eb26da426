import { suggest } from '@pipewright/core/internal';
import { And, type Builder, type Commander, type GraphBuilder } from 'pipewright';
import { UsageError } from '../usage/usage-error.ts';
import { isMonorepo } from './options.ts';

export interface Task {
  readonly name: string;
  readonly builder: Builder;
  /** Set for a task of an exported Graph, which is then the builder. */
  readonly within?: { readonly graph: string; readonly target: string };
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

/** The builders for these names. Tasks of one Graph become one run of it, so that what they share runs once. */
export function choose(names: readonly string[], tasks: readonly Task[]): { name: string; builder: Builder }[] {
  const groups = new Map<string, Task[]>();
  for (const name of new Set(names)) {
    const task = find(name, tasks);
    const key = task.within?.graph ?? task.name;
    groups.set(key, [...(groups.get(key) ?? []), task]);
  }
  return [...groups].map(([name, group]) => {
    const { builder } = group[0]!;
    const targets = group.flatMap(({ within }) => within?.target ?? []);
    return {
      name,
      builder: targets.length === group.length ? (builder as GraphBuilder).withTargets(...targets) : builder,
    };
  });
}

function find(name: string, tasks: readonly Task[]): Task {
  const task = tasks.find(
    (each) => each.name === name || (each.within && `${each.within.graph}.${each.within.target}` === name),
  );
  if (task) return task;
  const [, pkg, bare] = /^(.+?)#(.+)$/s.exec(name) ?? [];
  const owner =
    bare && tasks.find(({ builder, within }) => isMonorepo(builder) && within?.target.replace(/^.*#/, '') === bare);
  if (owner) return { ...owner, within: { graph: owner.within!.graph, target: name } };
  const overridden = tasks.find(({ builder, within }) => isMonorepo(builder) && within?.target.endsWith(`#${name}`));
  if (overridden) return { ...overridden, within: { graph: overridden.within!.graph, target: name } };
  const alike = tasks.filter(({ within }) => within?.target === name).map((each) => each.name);
  if (alike.length > 0) throw new UsageError(`Several Graphs have a task "${name}". Name one: ${alike.join(', ')}.`);
  if (/\.[cm]?[jt]s$/.test(name)) {
    throw new UsageError(`"${name}" is no task. To run the tasks that a file exports, write --file ${name}.`);
  }
  const hint = suggest(
    name,
    tasks.map((each) => (pkg && !each.name.includes('#') ? `${pkg}#${each.name}` : each.name)),
  );
  throw new UsageError(`There is no task ${JSON.stringify(name)}.${hint || ' See pipewright run --list.'}`);
}

export function listOf(tasks: readonly Task[]): string {
  const width = Math.max(...tasks.map(({ name }) => name.length));
  const lineOf = ({ name, builder, within }: Task): string => {
    const text = within ? (builder as GraphBuilder).descriptionOf?.(within.target) : builder.describedAs;
    return text ? `${name.padEnd(width)}  ${text.replace(/[\s\p{Cc}]+/gu, ' ')}\n` : `${name}\n`;
  };
  return tasks.map(lineOf).join('');
}
