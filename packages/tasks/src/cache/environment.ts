import type { CacheHost, Env, Settings } from '@pipewright/core/internal';
import { isWindows } from '@pipewright/core/internal';
import { nameMatcher } from '../checks/names.ts';
import type { CacheOptions } from './options.ts';

const SECRET_SETTINGS = ['PIPEWRIGHT_CACHE_TOKEN', 'PIPEWRIGHT_CACHE_SIGNING_KEY'];
/** What programs need to run at all. */
const ALWAYS_PASSED =
  `PATH HOME USER LOGNAME SHELL PWD TMPDIR TMP TEMP TERM COLORTERM NO_COLOR XDG_*_HOME XDG_RUNTIME_DIR
  SYSTEMROOT SYSTEMDRIVE WINDIR COMSPEC PATHEXT USERPROFILE APPDATA LOCALAPPDATA PROGRAMDATA PROGRAMFILES`.split(/\s+/);

/** Unsets the shared cache's credentials. */
export const WITHOUT_CREDENTIALS: Settings = {
  env: [{ vars: Object.fromEntries(SECRET_SETTINGS.map((name) => [name, undefined])), isImplied: true }],
};

export interface Variables {
  /** What a cached builder inherits. */
  readonly passed: Env;
  /** Those of the inherited, and of those that are set around it, that are in its key. */
  readonly keyed: Env;
  /** For one that a builder sets. */
  readonly isKeyed: (name: string) => boolean;
}

/** The tasks of a Monorepo ask the same many times over. */
const lastChosen = new WeakMap<
  CacheOptions,
  { readonly from: Pick<CacheHost, 'inherited' | 'vars'>; readonly chosen: Variables }
>();

export function chooseVariables({ inherited, vars }: CacheHost, options: CacheOptions): Variables {
  const last = lastChosen.get(options);
  if (last?.from.inherited === inherited && last.from.vars === vars) return last.chosen;
  const chosen = choose(inherited, vars, options);
  lastChosen.set(options, { from: { inherited, vars }, chosen });
  return chosen;
}

function choose(inherited: Env, vars: Env, { env = [], passEnv = [] }: CacheOptions): Variables {
  const [isListed, isOnlyPassed, isPassed] = [env, passEnv, [...ALWAYS_PASSED, ...env, ...passEnv]].map((patterns) =>
    nameMatcher(patterns, isWindows),
  );
  const isKeyed = (name: string): boolean => isListed!(name) || !isOnlyPassed!(name);
  const pick = (from: Env, isWanted: (name: string) => boolean): Env =>
    Object.fromEntries(
      Object.keys(from).flatMap((name) =>
        isWanted(name) && !SECRET_SETTINGS.includes(name) ? [[name, from[name]]] : [],
      ),
    );
  const passed = pick(inherited, isPassed!);
  return {
    passed,
    keyed: {
      ...pick(passed, isListed!),
      ...pick(vars, (name) => (name.startsWith('PIPEWRIGHT_CACHE_') ? isListed!(name) : isKeyed(name))),
    },
    isKeyed,
  };
}
