import type { CacheHost, Env, Settings } from '@pipewright/core/internal';
import { isWindows } from '@pipewright/core/internal';
import { nameMatcher } from '../../checks/names.ts';
import type { CacheOptions } from '../task/options.ts';

const SECRET_SETTINGS = ['PIPEWRIGHT_CACHE_TOKEN', 'PIPEWRIGHT_CACHE_SIGNING_KEY'];

/** What tools need in order to start, or to find things. These pass, and are not in the key. */
const ALWAYS_PASSED = [
  'PATH HOME USER LOGNAME SHELL PWD TMPDIR TMP TEMP TZ LANG LANGUAGE LC_* XDG_* CI',
  'TERM TERM_PROGRAM COLORTERM NO_COLOR DISPLAY WAYLAND_DISPLAY XAUTHORITY DBUS_SESSION_BUS_ADDRESS SSH_AUTH_SOCK',
  'LD_LIBRARY_PATH LD_PRELOAD LIBPATH DYLD_* NIX_* __NIXOS_* SDKROOT DEVELOPER_DIR',
  'SYSTEMROOT SYSTEMDRIVE WINDIR COMSPEC PATHEXT USERPROFILE HOMEDRIVE HOMEPATH APPDATA LOCALAPPDATA PROGRAMDATA',
  'PROGRAMFILES PROGRAMFILES(X86) ProgramFiles ProgramFiles(x86)',
  'HTTP_PROXY HTTPS_PROXY ALL_PROXY NO_PROXY http_proxy https_proxy all_proxy no_proxy',
  'NODE_EXTRA_CA_CERTS SSL_CERT_FILE SSL_CERT_DIR NODE_USE_ENV_PROXY NODE_OPTIONS NODE_PATH ELECTRON_RUN_AS_NODE',
  'COREPACK_* YARN_* PNPM_HOME BUN_INSTALL VOLTA_HOME NVM_DIR ASDF_DIR ASDF_DATA_DIR MISE_DATA_DIR',
  'NPM_CONFIG_PREFIX NPM_CONFIG_STORE_DIR NPM_CONFIG_USERCONFIG pnpm_config_verify_deps_before_run',
  'JAVA_HOME ANDROID_HOME CARGO_HOME RUSTUP_HOME GOPATH GOROOT VIRTUAL_ENV',
  'PLAYWRIGHT_* CYPRESS_CACHE_FOLDER PUPPETEER_CACHE_DIR PUPPETEER_EXECUTABLE_PATH CHROME_BIN DO_NOT_TRACK',
  'DOCKER_* BUILDKIT_* COMPOSE_* VSCODE_* JB_IDE_* JB_INTERPRETER _JETBRAINS_TEST_RUNNER_RUN_SCOPE_TYPE',
  'GITHUB_* RUNNER_* TURBO_* VERCEL VERCEL_* NEXT_* NOW_BUILDER USE_OUTPUT_FOR_EDGE_FUNCTIONS VC_MICROFRONTENDS_*',
].flatMap((line) => line.split(' '));

/** What frameworks write into a build. These pass, and are in the key. */
const ALWAYS_KEYED = [
  'NODE_ENV VITE_* NEXT_PUBLIC_* NEXT_DEPLOYMENT_ID REACT_APP_* VUE_APP_* NG_APP_* PUBLIC_* EXPO_PUBLIC_* GATSBY_*',
  'NUXT_* NITRO_* SERVER_PRESET STORYBOOK_* SANITY_STUDIO_* REDWOOD_ENV_* VERCEL_TARGET_ENV VERCEL_ANALYTICS_ID',
].flatMap((line) => line.split(' '));

/** These put escape codes into whatever a script captures, so they are in the key whenever they pass. */
const FORCING_COLOURS = ['FORCE_COLOR', 'CLICOLOR_FORCE'];

/** A builder that names one of these only asks where something is. */
const MACHINE_SPECIFIC = ['PATH', 'HOME', 'PWD', 'TMPDIR', 'TMP', 'TEMP'];

/** Unsets the shared cache's credentials. */
export const WITHOUT_CREDENTIALS: Settings = {
  env: [{ vars: Object.fromEntries(SECRET_SETTINGS.map((name) => [name, undefined])), isImplied: true }],
};

export interface Variables {
  /** What a cached builder inherits. */
  readonly passed: Env;
  /** The same, with those that are set around it. */
  readonly all: Env;
  /** The names of those that it does not inherit. */
  readonly withheld: readonly string[];
  /** Those of the inherited, and of those that are set around it, that are in its key. */
  readonly keyed: Env;
  /** Whether a variable that a builder sets is in the key. */
  readonly isKeyed: (name: string) => boolean;
  /** `CI` is on. Tools are stricter then, so a result from elsewhere will not do. Absent where `CI` is in the key. */
  readonly isInCi: boolean | undefined;
}

type Source = Pick<CacheHost, 'inherited' | 'vars'>;

/** The tasks of a Monorepo ask the same many times over. */
const lastChosen = new WeakMap<CacheOptions, { readonly from: Source; readonly chosen: Variables }>();

/** `read` are the variables that the builder itself names, as with `envVar`. They count as if `env` had them. */
export function chooseVariables({ inherited, vars }: Source, options: CacheOptions, read: string[] = []): Variables {
  if (read.length > 0) return choose(inherited, vars, options, read);
  const last = lastChosen.get(options);
  if (last?.from.inherited === inherited && last.from.vars === vars) return last.chosen;
  const chosen = choose(inherited, vars, options, read);
  lastChosen.set(options, { from: { inherited, vars }, chosen });
  return chosen;
}

function choose(inherited: Env, vars: Env, { env = [], passEnv = [] }: CacheOptions, read: string[]): Variables {
  const [isListed, isInPassEnv] = [listMatcher(env), listMatcher(passEnv)];
  // A bare `*` lets everything through, but takes nothing out of the key.
  const isOnlyPassed = listMatcher(passEnv.filter((pattern) => pattern !== '*'));
  const isLeftOut = nameMatcher(negated([...env, ...passEnv]), isWindows);
  const [isAlwaysKeyed, isAlwaysPassed] = [nameMatcher(ALWAYS_KEYED, isWindows), nameMatcher(ALWAYS_PASSED, isWindows)];
  const treatmentOf = (name: string): 'keyed' | 'passed' | 'withheld' => {
    if (SECRET_SETTINGS.includes(name)) return 'withheld';
    if (isListed(name) || (FORCING_COLOURS.includes(name) && isInPassEnv(name))) return 'keyed';
    if (isOnlyPassed(name)) return 'passed';
    if (isLeftOut(name)) return isInPassEnv(name) ? 'passed' : 'withheld';
    if (isAlwaysKeyed(name) || (read.includes(name) && !MACHINE_SPECIFIC.includes(name))) return 'keyed';
    // It differs for each deployment, and only this feature writes it into a build.
    if (name === 'VERCEL_DEPLOYMENT_ID' && inherited.VERCEL_SKEW_PROTECTION_ENABLED === '1') return 'keyed';
    // Some tools take any value of CI for a yes, and others read it. So only a plain yes stays out of the key.
    if (name === 'CI' && /^(false|0|)$/i.test(inherited.CI!)) return 'keyed';
    return isAlwaysPassed(name) || isInPassEnv(name) ? 'passed' : 'withheld';
  };
  const isKeyed = (name: string): boolean => isListed(name) || !isOnlyPassed(name) || FORCING_COLOURS.includes(name);

  const passed: Record<string, string | undefined> = {};
  const keyed: typeof passed = {};
  const withheld: string[] = [];
  for (const [name, value] of Object.entries(inherited)) {
    const treatment = treatmentOf(name);
    if (treatment === 'withheld') withheld.push(name);
    else passed[name] = value;
    if (treatment === 'keyed') keyed[name] = value;
  }
  for (const [name, value] of Object.entries(vars)) {
    if (SECRET_SETTINGS.includes(name)) continue;
    if (name.startsWith('PIPEWRIGHT_CACHE_') ? isListed(name) : isKeyed(name)) keyed[name] = value;
  }
  const all = { ...passed, ...vars };
  const isInCi = 'CI' in keyed || isListed('CI') ? undefined : Boolean(all.CI);
  return { passed, all, withheld, keyed, isKeyed, isInCi };
}

function negated(patterns: readonly string[]): string[] {
  return patterns.flatMap((pattern) => (pattern.startsWith('!') ? pattern.slice(1) : []));
}

/** `!` leaves out, wherever it stands in the list. */
function listMatcher(patterns: readonly string[]): (name: string) => boolean {
  const [isNamed, isLeftOut] = [nameMatcher(patterns, isWindows), nameMatcher(negated(patterns), isWindows)];
  return (name) => isNamed(name) && !isLeftOut(name);
}
