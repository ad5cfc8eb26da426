import type { CacheHost, Plan } from '@pipewright/core/internal';
import { makePlan, withSettings } from '@pipewright/core/internal';
import type { CacheRun } from './cache-run.ts';

/** Streams that lead past the cache would be neither recorded nor replayed, so they go around it. */
export function cachedPlan(plan: Plan, open: (host: CacheHost, plan: Plan) => Promise<CacheRun>): Plan {
  const forwarded = (['stdin', 'stdout', 'stderr'] as const).filter(
    (stream) => plan.settings[stream]?.kind === 'forward',
  );
  const inner = withSettings(plan, Object.fromEntries(forwarded.map((stream) => [stream, undefined])));
  return makePlan(
    {
      kind: 'cached',
      members: [inner],
      run: async (host) => (await open(host, inner)).run(),
      isHit: async (host) => (await open(host, inner)).isHit(),
    },
    {
      name: plan.settings.name,
      description: plan.settings.description,
      ...Object.fromEntries(forwarded.map((stream) => [stream, plan.settings[stream]])),
    },
  );
}
