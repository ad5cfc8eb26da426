import type { CacheHost, Env, Settings } from '@pipewright/core/internal';
import { isWindows } from '@pipewright/core/internal';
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

export function nameMatcher(patterns: readonly string[] = []): (name: string) => boolean {
  const choices = patterns.map((pattern) => pattern.replace(/[^\w*]/g, '\\$&').replace(/\*+/g, '.*'));
  const regex = new RegExp(`^(?:${choices.join('|')})$`, isWindows ? 'i' : '');
  return (name) => regex.test(name);
}

/** What a cached builder inherits, and the variables that are in its key. */
export function chooseVariables(
  { inherited, vars }: CacheHost,
  { env = [], passEnv = [] }: CacheOptions,
): { passed: Env; keyed: Env } {
  const [isKeyed, isUnkeyed, isPassed] = [env, passEnv, [...ALWAYS_PASSED, ...env, ...passEnv]].map(nameMatcher);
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
      ...pick(passed, isKeyed!),
      ...pick(vars, (name) => isKeyed!(name) || !(isUnkeyed!(name) || name.startsWith('PIPEWRIGHT_CACHE_'))),
    },
  };
}
