import type { Commander } from '@pipewright/core';
import { Builder, BuilderError } from '@pipewright/core';
import type { CacheHost, Plan } from '@pipewright/core/internal';
import { attempt, build, planOf } from '@pipewright/core/internal';
import type { CacheRun } from './cache/cache-run.ts';
import { cachedPlan } from './cache/cached-plan.ts';
import type { CacheOptions } from './cache/task/options.ts';
import { checkCacheable, checkCacheOptions } from './cache/task/options.ts';

/**
 * Skips a builder whose inputs were seen before, restores its outputs, and replays what it printed.
 * @example Cached(cmd`tsc`, { inputs: ['src/**', 'tsconfig.json'], outputs: ['dist/**'] })
 */
export function Cached(builder: Commander, options: CacheOptions = {}): Builder {
  const member = planOf('Cached: the builder', builder);
  const checked =
    member.error ??
    attempt('Cached', () => {
      const own = checkCacheOptions(options);
      checkCacheable(member, own);
      return own;
    });
  if (checked instanceof BuilderError) return build(Builder, { ...member, error: checked });
  const open = async (host: CacheHost, plan: Plan): Promise<CacheRun> =>
    (await import('./cache/standalone.ts')).standaloneRun(host, plan, checked);
  return build(Builder, cachedPlan(member, open, 'cwd', 'name', 'description'));
}
