import type { LateText } from '../plan/late.ts';
import type { ActionOf, Plan } from '../plan/plan.ts';
import { makePlan } from '../plan/plan.ts';
import { secretsOf } from '../plan/secrets.ts';
import type { Context } from '../plan/types.ts';
import { labelOf } from '../shell/describe.ts';
import { showText } from '../shell/words.ts';

// For builders that are a function inside, and still take paths that may be late.

/** A path as messages and dry runs show it. */
export function showPath(path: LateText): string {
  const { hide } = secretsOf(planWith([path]));
  return showText(path, hide, (plan) => labelOf(plan, hide));
}

/** Works out late paths as a step's own are, in the scope of the function that was given `context`. */
export async function resolvePaths(paths: readonly LateText[], context: Context): Promise<readonly string[]> {
  if (paths.every((path) => typeof path === 'string')) return paths;
  const { CallContext } = await import('../engine/kinds/context.ts');
  const { resolveLate } = await import('../engine/walk/late-values.ts');
  const [{ action }] = await resolveLate(planWith(paths), CallContext.of(context)!.scope);
  return (action as ActionOf<'step', string>).args;
}

function planWith(args: readonly LateText[]): Plan {
  return makePlan({ kind: 'step', name: 'Echo', args });
}
