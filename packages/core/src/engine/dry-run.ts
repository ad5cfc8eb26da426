import { isAbsolute, join, relative } from 'node:path';
import type { Outcome } from '../errors/outcome.ts';
import { writeOwn } from '../io/console.ts';
import { resolveIn } from '../os/host/paths.ts';
import { plansOf } from '../plan/members.ts';
import { type Action, membersOf, type Plan, type Settings, secretsIn, wrapPlan } from '../plan/plan.ts';
import { orderTasks } from '../plan/task-order.ts';
import type { Scope } from '../scope/scope.ts';
import { toRoughShell } from '../shell/to-shell.ts';
import { printable } from '../text/quote.ts';

const LISTED: readonly Action['kind'][] = ['then', 'and', 'all', 'sequence', 'fanOut', 'graph', 'finally', 'using'];

/** Prints one line for each step, with the directory and variables that it would get. */
export async function printDryRun(root: Plan, scope: Scope): Promise<Outcome> {
  const { secrets } = scope.job;
  const lines: string[] = [];
  const pending: [Plan, Settings][] = [[root, {}]];
  for (let step = pending.pop(); step; step = pending.pop()) {
    const [plan, outer] = step;
    if (plan.error) return plan.error;
    const { settings } = plan;
    const inner = nest(outer, settings, scope.cwd);
    const action = await expand(plan, resolveIn(scope.cwd, inner.cwd ?? '.'));
    const isRedirected = [settings.stdin, settings.stdout, settings.stderr].some(
      (spec) => spec?.kind === 'file' || spec?.kind === 'bytes' || spec?.kind === 'tee',
    );
    if (isRedirected || !LISTED.includes(action.kind)) {
      secrets.add(secretsIn(plan));
      const label = inner.name === undefined ? '' : `  # ${printable(secrets.hide(inner.name))}`;
      lines.push(`${toRoughShell(wrapPlan({ ...plan, action }, outer), secrets.hide)}${label}\n`);
      continue;
    }
    secrets.add(settings.secrets ?? []);
    const members = membersOf(action);
    const order = action.kind === 'graph' ? orderTasks(action.tasks, settings.targets) : [...members.keys()];
    for (const index of order.reverse()) {
      pending.push([members[index]!, action.kind === 'graph' ? { ...inner, name: action.tasks[index]!.name } : inner]);
    }
  }
  await scope.region.withinGrace(writeOwn(1, lines.join('')), 0);
  return 0;
}

/** Only a Set is looked into, since pulling from any other iterable runs users' code and may use it up. */
async function expand({ action, settings }: Plan, cwd: string): Promise<Action> {
  if (action.kind === 'lateGraph') return action.expand(settings, cwd);
  if (action.kind !== 'queue' || !(action.source instanceof Set)) return action;
  return { kind: 'fanOut', members: plansOf('Queue', [...action.source]) };
}

function nest(outer: Settings, own: Settings, base: string): Settings {
  const dir = own.cwd === undefined || isAbsolute(own.cwd) ? (own.cwd ?? outer.cwd) : join(outer.cwd ?? '.', own.cwd);
  const isBeneath = dir !== undefined && isAbsolute(dir) && !relative(base, dir).startsWith('..');
  return {
    cwd: isBeneath ? relative(base, dir) || undefined : dir,
    env: [...(outer.env ?? []), ...(own.env ?? [])],
    isolated: outer.isolated || own.isolated,
    name: own.name ?? outer.name,
  };
}
