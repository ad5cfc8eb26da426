import type { CacheHost, Plan, Settings } from '@pipewright/core/internal';
import { makePlan, withSettings } from '@pipewright/core/internal';
import type { CacheRun } from './cache-run.ts';

/** The `outer` settings go around the cache. So do forwarded streams, which it could else neither record nor replay. */
export function cachedPlan(
  plan: Plan,
  open: (host: CacheHost, plan: Plan) => Promise<CacheRun>,
  ...outer: (keyof Settings)[]
): Plan {
  const forwarded = (['stdin', 'stdout', 'stderr'] as const).filter(
    (stream) => plan.settings[stream]?.kind === 'forward',
  );
  const moved = [...outer, ...forwarded];
  const inner = withSettings(plan, Object.fromEntries(moved.map((name) => [name, undefined])));
  return makePlan(
    {
      kind: 'cached',
      members: [inner],
      run: async (host) => (await open(host, inner)).run(),
      isHit: async (host) => (await open(host, inner)).isHit(),
    },
    Object.fromEntries(moved.map((name) => [name, plan.settings[name]])),
  );
}
