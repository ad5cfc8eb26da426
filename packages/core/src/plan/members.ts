import { BuilderError } from '../errors/errors.ts';
import { attempt, hasMethod, show, WHEN_REFUSED } from '../errors/mistakes.ts';
import { COPY, type Copy, checkForeign, executeCommander } from './copies.ts';
import { type Action, makePlan, PLAN, type Plan } from './plan.ts';
import type { Commander } from './types.ts';
import { noteUsed } from './unrun.ts';
import { withdraw } from './withdrawal.ts';

const MAX_NESTING = 10_000;

/** Builds a plan, or one that only holds the builder error. */
export function tryPlan(caller: string, make: () => Action): Plan {
  const made = attempt(caller, () => {
    const plan = makePlan(make());
    if (!plan.error && plan.height > MAX_NESTING + 1) {
      throw new RangeError(`builders may be nested at most ${MAX_NESTING} levels deep`);
    }
    return plan;
  });
  return made instanceof BuilderError ? brokenPlan(made) : made;
}

function brokenPlan(error: BuilderError): Plan {
  return { ...makePlan({ kind: 'and', members: [] }), error };
}

/** The plan of a builder or of a user's own Commander. Anything else gives a plan with a builder error. */
export function planOf(what: string, member: unknown): Plan {
  if (typeof member === 'object' && member !== null && PLAN in member) {
    noteUsed(member);
    const { [PLAN]: plan, [COPY]: maker } = member as { [PLAN]: Plan; [COPY]?: Copy };
    const refusal = checkForeign(plan, maker);
    return refusal ? brokenPlan(refusal) : plan;
  }
  if (hasMethod(member, 'execute')) {
    const commander = member as Commander;
    const className = commander.constructor?.name;
    const label = className && className !== 'Object' ? className : 'Commander';
    return makePlan({ kind: 'func', label, run: (context) => executeCommander(commander, context) });
  }
  withdraw(member);
  return brokenPlan(
    new BuilderError(`${what} must be a builder or a Commander, got ${show(member)}${hintFor(member)}`),
  );
}

export function plansOf(caller: string, members: readonly unknown[]): Plan[] {
  return members.map((member, index) => planOf(`${caller}: member ${index + 1}`, member));
}

function hintFor(member: unknown): string {
  if (hasMethod(member, WHEN_REFUSED)) return '';
  if (hasMethod(member, 'then')) {
    return '. Pass the builder itself, without running it. A sink such as writeFile() runs at once: for a step, use EditFile(path, edit) or withStreams(fileOut(path))';
  }
  if (member === false) return '. For a step that depends on a condition, write If(condition, builder)';
  if (typeof member === 'function') return '. Wrap it in Func()';
  if (typeof member === 'string') return '. Wrap it in Command(), cmd`` or Shell()';
  return Array.isArray(member) ? '. Spread it with ...' : '';
}
