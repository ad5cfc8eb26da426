import type { Plan } from '@pipewright/core/internal';
import { checkBoolean, checkOptions, checkText, plansIn, readyCount, refuse } from '@pipewright/core/internal';
import { checkNames } from '../../checks/names.ts';
import { whyKeyIsNeeded } from './plan-fields.ts';

/** What decides a cached builder's result, and what it makes. Paths are globs, from its working directory. */
export interface CacheOptions {
  /**
   * What it reads. Default: the files that git does not ignore, and `.env*`. `'$DEFAULT'` stands for those, `!` leaves
   * out, and `$ROOT/` starts a pattern at the workspace's root.
   */
  readonly inputs?: readonly string[];
  /** What it writes. A hit restores these files. Those that its last run left are removed before it runs again. */
  readonly outputs?: readonly string[];
  /** Variables that it gets, and whose values are in the key. `API_*` takes many, and `!NAME` leaves one out. */
  readonly env?: readonly string[];
  /** Variables that it gets, but that do not change its result. */
  readonly passEnv?: readonly string[];
  /** Any further text for the key. A builder with JavaScript in it must give one. */
  readonly key?: string;
  /** Its dependants read only its outputs, so a change that leaves those the same goes no further. */
  readonly earlyCutoff?: boolean;
  /** `false` leaves its earlier outputs in place before a run, for a tool that builds incrementally. Default: true. */
  readonly clean?: boolean;
}

export const DEFAULT = '$DEFAULT';

/** Words that other task runners know in patterns, and ours for them. */
const FOREIGN_WORDS: Readonly<Record<string, string>> = {
  $TURBO_DEFAULT$: `write '${DEFAULT}'`,
  $TURBO_ROOT$: "write '$ROOT/…'",
  '{workspaceRoot}': "write '$ROOT/…'",
  '{projectRoot}': "leave it out, as patterns start at the task's folder",
};

export function checkCacheOptions(given: CacheOptions): CacheOptions {
  const known = ['inputs', 'outputs', 'env', 'passEnv', 'key', 'earlyCutoff', 'clean'] as const;
  const { inputs, outputs, env, passEnv, key, earlyCutoff = false, clean = true } = checkOptions(given, known);
  if (earlyCutoff && !outputs?.length)
    throw new TypeError('earlyCutoff needs outputs, or no change would ever reach the dependants');
  return {
    inputs: inputs === undefined ? undefined : checkPatterns('the inputs', inputs, DEFAULT),
    outputs: checkPatterns('the outputs', outputs),
    env: checkNames('env', env),
    passEnv: checkNames('passEnv', passEnv),
    key: key === undefined ? undefined : checkText('the key', key),
    earlyCutoff: checkBoolean('earlyCutoff', earlyCutoff),
    clean: checkBoolean('clean', clean),
  };
}

/** A word that we do not know would be taken for the name of a file, and match nothing. */
export function checkPatterns(what: string, patterns: readonly string[] | undefined, allowed?: string): string[] {
  return checkNames(what, patterns).map((pattern) => {
    if (/^!?$/.test(pattern)) refuse(`each of ${what}`, 'a path or a pattern', pattern);
    const word = /^!?(\$[A-Z][A-Z\d_]*\$?|\{(?:workspace|project)Root\})(?:\/|$)/.exec(pattern)?.[1];
    if (word === undefined || pattern === allowed || /^!?\$ROOT\//.test(pattern)) return pattern;
    const advice = FOREIGN_WORDS[word] ?? `our words are '${DEFAULT}', alone in a task's inputs, and '$ROOT/…'`;
    throw new TypeError(`${what} cannot have ${word} there: ${advice}`);
  });
}

/** Throws unless a key can stand for what the plan does. */
export function checkCacheable(plan: Plan, { key }: CacheOptions): void {
  if (readyCount(plan) > 0) throw new TypeError('a builder with withReady cannot be cached');
  if (key !== undefined) return;
  for (const each of plansIn(plan)) {
    const reason = whyKeyIsNeeded(each);
    if (reason) throw new TypeError(reason);
  }
}
