// How each manager runs a script, and where it keeps the settings for that. `pnpm test:peers` compares these rules with
// the real managers.

import { dirname, isAbsolute, join, resolve } from 'node:path';
import type { Env } from '@pipewright/core/internal';
import { findProgram, isWindows, readVariable, statIfPossible } from '@pipewright/core/internal';
import { foldersUpFrom } from '../files/paths.ts';
import { remembered } from '../files/remembered.ts';
import type { Manager } from './manager.ts';
import { isFields, readFields } from './manifest.ts';
import type { WorkspacePackage } from './package.ts';
import type { RcSettings } from './rc-files.ts';
import { parseNpmrc, parseYarnrc, readText, settingsInEnv } from './rc-files.ts';

export type ScriptOwner = Pick<WorkspacePackage, 'dir' | 'scripts' | 'packageJson'>;

/** How one script is run. */
export interface ScriptRule {
  /** Default: `sh`, or cmd.exe on Windows. */
  readonly shell?: string;
  readonly nodeOptions?: string;
  /** Which of the scripts `pre…` and `post…` run around it. */
  readonly hooks: readonly ('pre' | 'post')[];
  /** We cannot do exactly what the manager does, so the manager has to run it. */
  readonly needsManager?: boolean;
  /** The settings that then change what the script does, for its cache key. */
  readonly keyed?: unknown;
}

/** The rules of one workspace. */
export interface ScriptRules {
  readonly ruleFor: (pkg: ScriptOwner, script: string) => ScriptRule;
  /** A copy of the manager that the repository carries. */
  readonly ownProgram?: string;
}

export interface Project {
  readonly root: string;
  readonly env: Env;
  /** The major version of the manager that would run, or NaN. */
  readonly major: number;
  readonly needsLoader?: boolean;
}

export const SCRIPT_RULES: Record<Manager, (project: Project) => ScriptRules | Promise<ScriptRules>> = {
  npm: npmRules,
  other: npmRules,
  pnpm: pnpmRules,
  'yarn-classic': classicYarnRules,
  yarn: yarnRules,
  bun: bunRules,
};

/** The settings that change what a script does. */
export const SCRIPT_SETTINGS = [
  'script-shell',
  'node-options',
  'ignore-scripts',
  'enable-pre-post-scripts',
  'shell-emulator',
  'use-node-version',
];

const BOTH_HOOKS = ['pre', 'post'] as const;

const exists = (...path: string[]): boolean => statIfPossible(join(...path)) !== undefined;
const readNpmrc = (...path: string[]): RcSettings => parseNpmrc(readText(join(...path)));
const scriptSettingsIn = (settings: RcSettings): unknown[] => SCRIPT_SETTINGS.map((name) => settings[name]);

/** A large workspace asks for the same folder's settings once for each script. */
function byFolder<Value>(read: (folder: string) => Value): (folder: string) => Value {
  const known = new Map<string, Value>();
  return (folder) => remembered(known, folder, () => read(folder));
}

function homeOf(env: Env): string {
  return readVariable(env, isWindows ? 'USERPROFILE' : 'HOME') || process.getBuiltinModule('node:os').homedir();
}

/** The user's .npmrc, over the one of Node's installation. */
function machineNpmrc(env: Env): RcSettings {
  const { userconfig, globalconfig, prefix } = settingsInEnv(env, 'npm_config_');
  const user = readNpmrc(userconfig ?? join(homeOf(env), '.npmrc'));
  const installation = prefix ?? user.prefix ?? join(dirname(process.execPath), isWindows ? '.' : '..');
  return { ...readNpmrc(globalconfig ?? user.globalconfig ?? join(installation, 'etc', 'npmrc')), ...user };
}

/** The managers differ in how they expand variables and find relative paths, and in what else they take for true. */
function isUnusual(settings: RcSettings, names: readonly string[]): boolean {
  return names.some((name) => {
    const value = settings[name];
    if (value === undefined) return false;
    if (name === 'node-options') return /\$\{|^(true|false|null|undefined)$/.test(value);
    if (name === 'script-shell')
      return /\$\{|^(true|false|null|undefined)$/.test(value) || (/[/\\]/.test(value) && !isAbsolute(value));
    return value !== 'true' && value !== 'false';
  });
}

/** npm reads no .npmrc in a workspace's packages. */
function npmRules({ root, env }: Project): ScriptRules {
  const settings = { ...machineNpmrc(env), ...readNpmrc(root, '.npmrc'), ...settingsInEnv(env, 'npm_config_') };
  const rule: ScriptRule = {
    shell: settings['script-shell'],
    nodeOptions: settings['node-options'],
    hooks: settings['ignore-scripts'] === 'true' ? [] : BOTH_HOOKS,
    needsManager: isUnusual(settings, ['script-shell', 'node-options', 'ignore-scripts']),
    keyed: scriptSettingsIn(settings),
  };
  return { ruleFor: () => rule };
}

async function pnpmRules({ root, env, major, needsLoader }: Project): Promise<ScriptRules> {
  const yaml = (await readFields(join(root, 'pnpm-workspace.yaml'))) ?? {};
  const inYaml = SCRIPT_SETTINGS.flatMap((name) => {
    const value = yaml[name.replace(/-(.)/g, (_, letter) => letter.toUpperCase())];
    return value === undefined || value === null ? [] : [[name, String(value)]];
  });
  const below = { ...readNpmrc(pnpmConfigFolder(env), 'rc'), ...machineNpmrc(env), ...readNpmrc(root, '.npmrc') };
  const above = { ...settingsInEnv(env, major > 10 ? 'pnpm_config_' : 'npm_config_'), ...Object.fromEntries(inYaml) };
  const pnpmfile = ['.pnpmfile.cjs', '.pnpmfile.mjs'].map((name) => readText(join(root, name))).join('');
  const settingsHook = pnpmfile.includes('updateConfig') ? pnpmfile : undefined;
  const isPlugAndPlay = exists(root, '.pnp.cjs');
  const synced = [yaml.syncInjectedDepsAfterScripts].flat();
  const hasNewerConfig = /scriptShell|nodeOptions|shellEmulator|enablePrePost/.test(
    readText(join(pnpmConfigFolder(env), 'config.yaml')),
  );
  const settingsIn = byFolder((dir): RcSettings => ({ ...below, ...readNpmrc(dir, '.npmrc'), ...above }));
  return {
    ruleFor({ dir, scripts, packageJson }, script) {
      const settings = settingsIn(dir);
      const hasHooks = (settings['enable-pre-post-scripts'] ?? String(!(major < 9))) === 'true';
      const keyed = scriptSettingsIn(settings);
      return {
        shell: settings['script-shell'],
        nodeOptions: settings['node-options'],
        // pnpm takes a script that mentions its own hook to be calling it.
        hooks: BOTH_HOOKS.filter((hook) => hasHooks && !scripts[script]!.includes(hook + script)),
        needsManager:
          settings['shell-emulator'] === 'true' ||
          isUnusual(settings, SCRIPT_SETTINGS) ||
          isPlugAndPlay ||
          needsLoader ||
          settingsHook !== undefined ||
          synced.includes(script) ||
          (isFields(packageJson.pnpm) && packageJson.pnpm.executionEnv !== undefined) ||
          hasNewerConfig ||
          // These rules are pnpm 10's. A later version may look for its settings elsewhere.
          (major > 10 && keyed.some((value) => value !== undefined)),
        keyed: [keyed, settingsHook],
      };
    },
  };
}

function pnpmConfigFolder(env: Env): string {
  const { XDG_CONFIG_HOME, LOCALAPPDATA } = env;
  if (XDG_CONFIG_HOME) return join(XDG_CONFIG_HOME, 'pnpm');
  if (isWindows && LOCALAPPDATA) return join(LOCALAPPDATA, 'pnpm', 'config');
  const isMac = process.getBuiltinModule('node:os').platform() === 'darwin';
  return join(homeOf(env), isMac ? 'Library/Preferences' : '.config', 'pnpm');
}

/** Yarn 1 reads every .yarnrc and .npmrc from the package upwards. The nearest counts, and Yarn's own come first. */
function classicYarnRules({ root, env }: Project): ScriptRules {
  const isPlugAndPlay = exists(root, '.pnp.js');
  const npmSettings = settingsInEnv(env, 'npm_config_');
  const yarnSettings = settingsInEnv(env, 'yarn_');
  const machine = machineNpmrc(env);
  const yarnrcIn = byFolder((folder) => readText(join(folder, '.yarnrc')));
  const npmrcIn = byFolder((folder) => readNpmrc(folder, '.npmrc'));
  return {
    ruleFor({ dir }) {
      const upwards = [...foldersUpFrom(dir)];
      const yarnrcs = [dir, homeOf(env), ...upwards].map(yarnrcIn);
      const layers = [
        yarnSettings,
        ...yarnrcs.map(parseYarnrc),
        npmSettings,
        npmrcIn(dir),
        machine,
        ...upwards.map(npmrcIn),
      ];
      const shells = [...new Set(layers.flatMap((layer) => layer['script-shell'] || []))];
      const withVariables = yarnrcs.filter((text) =>
        Object.keys(parseYarnrc(text)).some((name) => /^(env$|--run\.)/.test(name)),
      );
      return {
        shell: shells[0],
        hooks: BOTH_HOOKS,
        needsManager:
          isPlugAndPlay ||
          withVariables.length > 0 ||
          // Which of several wins is for Yarn to say.
          shells.length > 1 ||
          isUnusual({ 'script-shell': shells[0] }, ['script-shell']),
        keyed: [shells, withVariables.map((text) => text.replace(/^lastUpdateCheck.*\n?/m, ''))],
      };
    },
  };
}

/** Yarn 2 and later have a shell of their own, put only a package's own dependencies on PATH, and run no hooks. */
async function yarnRules({ root }: Project): Promise<ScriptRules> {
  const {
    yarnPath,
    injectEnvironmentFiles = '.env.yarn',
    nodeLinker,
  } = (await readFields(join(root, '.yarnrc.yml'))) ?? {};
  const injected = [injectEnvironmentFiles]
    .flat()
    .map((path) => readText(resolve(root, String(path).replace(/\?$/, ''))));
  const rule: ScriptRule = { hooks: [], needsManager: true, keyed: [nodeLinker, injected] };
  const own = typeof yarnPath === 'string' ? resolve(root, yarnPath) : undefined;
  return { ruleFor: () => rule, ownProgram: own && exists(own) ? own : undefined };
}

/** Bun takes the first of three shells that it finds. It reads only the bunfig.toml in the package's own folder. */
function bunRules({ root, env }: Project): ScriptRules {
  const path = readVariable(env, 'PATH') ?? '';
  const shell = ['bash', 'sh', 'zsh'].find((name) => findProgram(name, path, root, env));
  return {
    ruleFor({ dir }) {
      const bunfig = readText(join(dir, 'bunfig.toml'));
      const hasRunSettings = /^\s*(\[\s*)?["']?run\b/m.test(bunfig);
      return { shell, hooks: BOTH_HOOKS, needsManager: isWindows || hasRunSettings, keyed: hasRunSettings && bunfig };
    },
  };
}
