import type { Commander } from '@pipewright/core';
import { Builder, BuilderError } from '@pipewright/core';
import { attempt, build, planOf } from '@pipewright/core/internal';
import { cachedPlan } from './cache/cached-plan.ts';
import type { CacheOptions } from './cache/options.ts';
import { checkCacheable, checkCacheOptions } from './cache/options.ts';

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
  return build(
    Builder,
    cachedPlan(member, async (host, plan) =>
      (await import('./cache/standalone.ts')).standaloneRun(host, plan, checked),
    ),
  );
}
