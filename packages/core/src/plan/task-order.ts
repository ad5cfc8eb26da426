import { suggest } from '../text/suggest.ts';
import type { Task } from './plan.ts';

export class CycleError extends TypeError {
  /** The tasks' names, with the first one again at the end. */
  readonly cycle: readonly string[];

  constructor(cycle: readonly string[]) {
    super(`the tasks need each other in a cycle: ${cycle.join(' -> ')}`);
    this.cycle = cycle;
  }
}

export function findTask(names: ReadonlyMap<string, number>, name: string, wantedBy: string): number {
  const index = names.get(name);
  if (index !== undefined) return index;
  const known = [...names.keys()];
  const hint = suggest(String(name), known);
  const listed = known.slice(0, 20).join(', ') + (known.length > 20 ? ', …' : '');
  throw new TypeError(
    `${wantedBy} "${String(name)}", which is not a task. The tasks are: ${listed}${hint && `.${hint}`}`,
  );
}

export function indexByName(tasks: readonly { readonly name: string }[]): Map<string, number> {
  return new Map(tasks.map(({ name }, index) => [name, index]));
}

/** The indexes of the targets (default: all) and all that they need, needs first. Throws on a cycle, and shows it. */
export function orderTasks(tasks: readonly Task[], targets?: readonly string[]): number[] {
  const names = indexByName(tasks);
  const roots = targets?.map((name) => findTask(names, name, 'the target is')) ?? tasks.keys();
  const ordered = new Set<number>();
  const onPath = new Set<number>();
  // A stack of our own, since a chain of needs may be deeper than the call stack.
  const path: { index: number; nextNeed: number }[] = [];
  const visit = (index: number): void => {
    if (ordered.has(index)) return;
    if (onPath.has(index)) {
      const walked = [...onPath];
      const cycle = [...walked.slice(walked.indexOf(index)), index].map((step) => tasks[step]!.name);
      throw new CycleError(cycle);
    }
    onPath.add(index);
    path.push({ index, nextNeed: 0 });
  };
  for (const root of roots) {
    visit(root);
    for (let step = path.at(-1); step; step = path.at(-1)) {
      const need = tasks[step.index]!.needs[step.nextNeed++];
      if (need !== undefined) {
        visit(need);
        continue;
      }
      path.pop();
      onPath.delete(step.index);
      ordered.add(step.index);
    }
  }
  return [...ordered];
}
