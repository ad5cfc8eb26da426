import type { Plan, Settings } from '@pipewright/core/internal';
import { checkBoolean, checkOptions, checkText, latesIn, plansIn, readyCount, refuse } from '@pipewright/core/internal';
import { checkNames } from '../checks/names.ts';

/** What decides a cached builder's result, and what it makes. Paths are globs, from its working directory. */
export interface CacheOptions {
  /** Default: the files that git does not ignore, and `.env*`. `'$DEFAULT'` stands for those, and `!` leaves out. */
  readonly inputs?: readonly string[];
  /** What it writes. These files are removed before it runs, and restored on a hit. */
  readonly outputs?: readonly string[];
  /** Variables that it gets, and whose values are in the key. `VITE_*` takes many. */
  readonly env?: readonly string[];
  /** Variables that it gets, but that do not change its result. */
  readonly passEnv?: readonly string[];
  /** Any further text for the key. A builder with JavaScript in it must give one. */
  readonly key?: string;
  /** Its dependants read only its outputs, so a change that leaves those the same goes no further. */
  readonly earlyCutoff?: boolean;
}

export function checkCacheOptions(given: CacheOptions): CacheOptions {
  const {
    inputs,
    outputs,
    env,
    passEnv,
    key,
    earlyCutoff = false,
  } = checkOptions(given, ['inputs', 'outputs', 'env', 'passEnv', 'key', 'earlyCutoff']);
  const checkPaths = (what: string, paths: CacheOptions['inputs']): string[] =>
    checkNames(what, paths).map((path) =>
      /^!?$/.test(path) ? refuse(`each of ${what}`, 'a path or a pattern', path) : path,
    );
  if (earlyCutoff && !outputs?.length)
    throw new TypeError('earlyCutoff needs outputs, or no change would ever reach the dependants');
  return {
    inputs: inputs === undefined ? undefined : checkPaths('the inputs', inputs),
    outputs: checkPaths('the outputs', outputs),
    env: checkNames('env', env),
    passEnv: checkNames('passEnv', passEnv),
    key: key === undefined ? undefined : checkText('the key', key),
    earlyCutoff: checkBoolean('earlyCutoff', earlyCutoff),
  };
}

/** Throws unless a key can stand for what the plan does. */
export function checkCacheable(plan: Plan, { key }: CacheOptions): void {
  if (readyCount(plan) > 0) throw new TypeError('a builder with withReady cannot be cached');
  if (key !== undefined) return;
  for (const each of plansIn(plan)) {
    const { action, settings } = each;
    const isOpaque = (spec: Settings['stdin' | 'stdout']): boolean =>
      spec?.kind === 'tee'
        ? spec.branches.some(isOpaque)
        : ['func', 'reader', 'writer', 'sink'].includes(spec?.kind ?? '');
    if (
      ['func', 'script', 'tempDir', 'queue'].includes(action.kind) ||
      [settings.stdin, settings.stdout, settings.stderr].some(isOpaque)
    )
      throw new TypeError(
        'the builder has JavaScript in it, which no key can see into. Give a key, and change it with the code',
      );
    if (latesIn(each).some((late) => 'plan' in late))
      throw new TypeError(
        "the builder uses another command's output, which is not known beforehand. Work it out first, or give a key",
      );
  }
}
