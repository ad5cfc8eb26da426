import { hasMethod, refuse } from '../errors/mistakes.ts';
import { refuseSurplus } from '../errors/surplus.ts';
import { planOf, tryPlan } from '../plan/members.ts';
import { membersOf, NOTHING, PLAN } from '../plan/plan.ts';
import { findTask, indexByName, orderTasks } from '../plan/task-order.ts';
import type { Commander } from '../plan/types.ts';
import { build } from './builder.ts';
import { checkBoolean, checkObject, checkOptions } from './check.ts';
import { ParallelBuilder } from './parallel.ts';

/** A task of a {@link Graph}: a builder, or one with the names of the tasks that must succeed first. */
export type GraphTask<Name extends string = string> = Commander | TaskWithNeeds<Name>;

/** A task of a {@link Graph}, written in full. */
interface TaskWithNeeds<Name extends string> {
  /** The tasks that must succeed first. */
  readonly needs?: readonly Name[];
  /** What the task runs. Without it, the task only stands for its needs. */
  readonly run?: Commander;
  /** Its dependants start once it is ready, and it is stopped after the last of them. */
  readonly service?: boolean;
}

/** Any text. An editor offers the names, which a plain `Name | string` would lose. */
type Suggested<Name extends string> = `${Name}` | (string & {});

/** What {@link Graph} and `Workspaces` return. */
export class GraphBuilder<Name extends string = string> extends ParallelBuilder {
  /**
   * The names of a Graph's tasks. Empty for Workspaces, whose packages are found when it runs.
   * @example Graph({ lint, test }).taskNames; // ['lint', 'test']
   */
  get taskNames(): string[] {
    const { action } = this[PLAN];
    return action.kind === 'graph' ? action.tasks.map(({ name }) => name) : [];
  }

  /**
   * What `withDescription` says of the builder that a task runs.
   * @example Graph({ test: test.withDescription('Runs the tests') }).descriptionOf('test'); // 'Runs the tests'
   */
  descriptionOf(task: string): string | undefined {
    return membersOf(this[PLAN].action)[this.taskNames.indexOf(task)]?.settings.description;
  }

  /** @internal For `--graph`. */
  asMermaid(): this {
    return this.set('', () => ({ mermaid: true }));
  }

  /**
   * Runs only these tasks or packages, and all that they need.
   * @example Graph({ lint, test, publish: { needs: ['test'], run: publish } }).withTargets('publish')
   */
  withTargets(...names: Suggested<Name>[]): this {
    return this.set('withTargets', () => {
      if (names.length === 0) throw new TypeError('give at least one name');
      const { action } = this[PLAN];
      if (action.kind === 'graph') orderTasks(action.tasks, names);
      return { targets: names };
    });
  }
}

/**
 * Runs each task once, as soon as its needs have succeeded. A failure skips its dependants only.
 * @example Graph({ build: cmd`tsc`, test: { needs: ['build'], run: cmd`vitest run` } })
 */
export function Graph<Name extends string>(
  tasks: Readonly<Record<Name, GraphTask<NoInfer<Name>>>>,
): GraphBuilder<Name> {
  const plan = tryPlan('Graph', () => {
    refuseSurplus(arguments, 1);
    const given = Object.entries<GraphTask>(checkObject('the tasks', tasks)).map(([name, task]) =>
      readTask(name, task),
    );
    const names = indexByName(given);
    const linked = given.map(({ name, needs, service }) => ({
      name,
      service,
      needs: [...new Set(needs)].map((need) => findTask(names, need, `task "${name}" needs`)),
    }));
    orderTasks(linked);
    return { kind: 'graph', tasks: linked, members: given.map(({ member }) => member) };
  });
  return build(GraphBuilder, plan);
}

function readTask(name: string, task: GraphTask) {
  const what = `Graph: task "${name}"`;
  if (typeof task !== 'object' || task === null || hasMethod(task, 'execute') || !('needs' in task || 'run' in task)) {
    return { name, needs: [], member: planOf(what, task) };
  }
  const { needs = [], run, service = false } = checkOptions(task, ['needs', 'run', 'service']);
  if (!Array.isArray(needs)) refuse(`the needs of "${name}"`, 'an array of names', needs);
  return {
    name,
    needs,
    service: checkBoolean('service', service),
    member: 'run' in task ? planOf(what, run) : NOTHING,
  };
}
