import { join } from 'node:path';
import { PipewrightError } from '@pipewright/core';
import type { Env, Expansion, Plan } from '@pipewright/core/internal';
import { isWindows, makePlan, statIfPossible, suggest } from '@pipewright/core/internal';
import { foldersUpFrom } from '../files/paths.ts';
import { remembered } from '../files/remembered.ts';
import type { Definition } from './definition.ts';
import type { Manager, ManagerProgram } from './manager.ts';
import { findManager, managerIn, pinnedManager } from './manager.ts';
import { readManifest, textsOf } from './manifest.ts';
import { listsFolder } from './members.ts';
import { PnpmState } from './pnpm-state.ts';
import { extendChain, isInChain } from './script-chain.ts';
import type { ScriptOwner, ScriptRule, ScriptRules } from './script-rules.ts';
import { SCRIPT_RULES, SCRIPT_SETTINGS } from './script-rules.ts';
import { packageVariables, shellSafeVariables, withoutInheritedPackage } from './script-variables.ts';
import { findDefinition } from './workspace.ts';

type Place = Pick<Expansion, 'cwd' | 'env'>;

/** On Windows, the engine's own choice is cmd.exe. */
const USUAL_SHELL = isWindows ? undefined : 'sh';

/** Matches a script that needs what only a manager gives: its settings as variables, or its own copy of node-gyp. */
const USES_MANAGER = /\bnpm_config_(?!user_agent\b)|\bnode-gyp\b/;
/** Bun puts itself in place of these commands. */
const REPLACED_BY_BUN = /\b(npm|npx|pnpm|pnpx|yarn)\s/;

/** The words between a manager's name and the script's, which keep it from printing lines of its own. */
const RUN_WORDS: Record<Manager, readonly string[]> = {
  npm: ['run', '--silent'],
  other: ['run', '--silent'],
  pnpm: ['--silent', 'run'],
  'yarn-classic': ['--silent', 'run'],
  yarn: ['run'],
  bun: ['run', '--silent'],
};

/** Makes the plans that run the scripts of one workspace, or of one package that stands alone, as its manager would. */
export class ScriptRunner {
  readonly #manager: Manager;
  readonly #major: number;
  readonly #rules: ScriptRules;
  readonly #program: ManagerProgram;
  readonly #where: Place;
  /** Variables that every script gets. They describe this machine, so they are in no cache key. */
  readonly #machineVariables: Env;
  readonly #unset: Env;
  readonly #byPackage = new Map<ScriptOwner, { common: Env; ofManager: Env }>();

  private constructor(manager: Manager, major: number, rules: ScriptRules, program: ManagerProgram, where: Place) {
    this.#manager = manager;
    this.#major = major;
    this.#rules = rules;
    this.#program = program;
    this.#where = where;
    this.#unset = withoutInheritedPackage(where.env);
    // A cached task inherits few variables, and a manager that it starts must find the settings that we found.
    const settings = Object.keys(where.env).filter((name) =>
      SCRIPT_SETTINGS.includes(/^(?:p?npm_config|yarn)_(.*)/.exec(name.toLowerCase())?.[1]?.replaceAll('_', '-') ?? ''),
    );
    this.#machineVariables = {
      ...Object.fromEntries(settings.map((name) => [name, where.env[name]])),
      ...program.variables,
    };
  }

  /** `known` is the workspace's manager. A workspace with pnpm-workspace.yaml uses pnpm, even beside another's lockfile. */
  static async open(root: string, known: Manager | undefined, where: Place): Promise<ScriptRunner> {
    const manifest = (await readManifest(root))?.packageJson;
    const manager = known === 'pnpm' ? known : (managerIn(root, manifest) ?? 'npm');
    const name = manager === 'other' ? 'npm' : manager.replace('-classic', '');
    const pinned = pinnedManager(manifest);
    const version = pinned.name === name ? pinned.version : undefined;
    const installed = manager === 'pnpm' ? new PnpmState(root) : undefined;
    const program = findManager(name, root, where.env, version);
    const major = Number.parseInt(program.version ?? version ?? installed?.version ?? '', 10);
    const rules = await SCRIPT_RULES[manager]({ root, env: where.env, major, needsLoader: installed?.needsLoader });
    const own = rules.ownProgram && findManager(name, root, where.env, version, rules.ownProgram);
    return new ScriptRunner(manager, major, rules, own || program, where);
  }

  /** The script with its `pre` and `post`. Only the script itself gets the arguments. */
  plan(pkg: ScriptOwner, name: string, args: readonly string[]): Plan {
    const rule = this.#rules.ruleFor(pkg, name);
    const events = [`pre${name}`, name, `post${name}`].filter(
      (event) =>
        Object.hasOwn(pkg.scripts, event) && (event === name || rule.hooks.some((hook) => hook + name === event)),
    );
    const text = events.map((event) => pkg.scripts[event]).join('\n');
    const isBetterWithManager = USES_MANAGER.test(text) || (this.#manager === 'bun' && REPLACED_BY_BUN.test(text));
    const unkeyed = { ...this.#machineVariables, ...extendChain(this.#where.env, pkg, name, args) };
    return rule.needsManager || (isBetterWithManager && this.#program.isInstalled)
      ? this.#throughManager(pkg, name, args, rule, unkeyed)
      : this.#inShell(pkg, name, args, events, rule, unkeyed);
  }

  #inShell(
    pkg: ScriptOwner,
    name: string,
    args: readonly string[],
    events: readonly string[],
    rule: ScriptRule,
    unkeyed: Env,
  ): Plan {
    const { dir, scripts } = pkg;
    const shell = rule.shell || USUAL_SHELL;
    const members = events.map((event) => {
      const vars = { npm_lifecycle_event: event, npm_lifecycle_script: scripts[event] };
      return makePlan(
        { kind: 'shell', script: withArguments(scripts[event]!, event === name ? args : [], shell), shell, args: [] },
        { env: [{ vars, isImplied: true }] },
      );
    });
    const { common, ofManager } = remembered(this.#byPackage, pkg, () => this.#variablesOf(pkg));
    const keyed = rule.nodeOptions ? { ...common, NODE_OPTIONS: rule.nodeOptions } : common;
    return makePlan(
      { kind: 'and', members },
      {
        cwd: dir,
        localBin: true,
        plain: true,
        env: [
          { vars: keyed, isImplied: true },
          { vars: { ...unkeyed, ...ofManager }, isImplied: true, isUnkeyed: true },
        ],
      },
    );
  }

  /** The variables that all managers give a package's scripts, and those that only this manager adds. */
  #variablesOf(pkg: ScriptOwner): { common: Env; ofManager: Env } {
    const { dir, packageJson } = pkg;
    const common = { ...this.#unset, ...packageVariables(pkg, this.#where.cwd) };
    if (this.#manager === 'pnpm')
      return { common, ofManager: { ...shellSafeVariables(packageJson, this.#major < 10), PNPM_SCRIPT_SRC_DIR: dir } };
    return { common, ofManager: this.#manager === 'yarn-classic' ? shellSafeVariables(packageJson, true) : {} };
  }

  #throughManager(
    { dir, scripts }: ScriptOwner,
    name: string,
    args: readonly string[],
    rule: ScriptRule,
    unkeyed: Env,
  ): Plan {
    const [program, ...first] = this.#program.words;
    // npm needs `--` before a script's arguments. Yarn 1 and Bun drop a leading `--`, so the script's own is doubled.
    const needsEnd =
      this.#manager === 'npm' || this.#manager === 'other'
        ? args.length > 0
        : args[0] === '--' && (this.#manager === 'bun' || this.#manager === 'yarn-classic');
    const words = [...first, ...RUN_WORDS[this.#manager], name, ...(needsEnd ? ['--'] : []), ...args];
    // The manager's command line shows neither the script nor the settings, so a variable brings them into the cache key.
    const hidden = JSON.stringify([rule.keyed, ['pre', '', 'post'].map((hook) => scripts[hook + name])]);
    const digest = process.getBuiltinModule('node:crypto').hash('sha256', hidden);
    return makePlan(
      { kind: 'command', program, args: words },
      {
        cwd: dir,
        localBin: true,
        plain: true,
        env: [
          { vars: { PIPEWRIGHT_SCRIPT_DIGEST: digest }, isImplied: true },
          { vars: unkeyed, isImplied: true, isUnkeyed: true },
        ],
      },
    );
  }
}

/** The plan for a script of the nearest manifest. */
export async function nearestScript(name: string, args: readonly string[], where: Expansion): Promise<Plan> {
  const { cwd, env } = where;
  for (const dir of foldersUpFrom(cwd)) {
    const manifest = await readManifest(dir);
    if (!manifest) continue;
    const { path, packageJson } = manifest;
    const pkg = { dir, packageJson, scripts: textsOf(packageJson.scripts) };
    if (!Object.hasOwn(pkg.scripts, name))
      throw new PipewrightError(`${path} has no script "${name}".${suggest(name, Object.keys(pkg.scripts))}`, { cwd });
    if (isInChain(env, pkg, name, args) && !where.isDryRun)
      throw new PipewrightError(
        `The script "${name}" of ${path} has started this run, and would call itself without end`,
        { cwd },
      );
    const definition = await workspaceOf(dir);
    return (await ScriptRunner.open(definition?.root ?? dir, definition?.manager, where)).plan(pkg, name, args);
  }
  throw new PipewrightError(`There is no package.json in ${cwd} or above it`, { cwd });
}

/** The workspace whose settings apply to the package in `dir`. The script still runs if that workspace is broken. */
async function workspaceOf(dir: string): Promise<Definition | undefined> {
  const definition = await findDefinition(dir).catch(() => undefined);
  // pnpm takes the settings of any workspace above, and the others only those of one that lists the package.
  if (!definition || definition.root === dir || definition.manager === 'pnpm') return definition;
  // Yarn's workspaces can be nested, and there a package that stands alone must have its own lockfile.
  if (definition.manager === 'yarn') return statIfPossible(join(dir, 'yarn.lock')) ? undefined : definition;
  return listsFolder(definition, dir) ? definition : undefined;
}

export function withArguments(
  script: string,
  args: readonly string[],
  shell: string | undefined = USUAL_SHELL,
): string {
  return [script, ...args.map((word) => quoteArgument(word, shell))].join(' ');
}

function quoteArgument(word: string, shell: string | undefined): string {
  if (/^[\w@+=:,./-]+$/.test(word)) return word;
  if (shell !== undefined && !/(^|[/\\])cmd(\.exe)?$/i.test(shell)) return `'${word.replaceAll("'", "'\\''")}'`;
  if (!/["%!\r\n]|\\$/.test(word)) return `"${word}"`;
  throw new PipewrightError('cmd.exe would read an argument with ", %, ! or a line end as syntax. Use Command');
}
