import { readFileSync, realpathSync } from 'node:fs';
import { basename, delimiter, dirname, join } from 'node:path';
import type { Env } from '@pipewright/core/internal';
import { findProgram, readVariable, statIfPossible } from '@pipewright/core/internal';
import { foldersUpFrom } from '../files/paths.ts';
import type { Fields } from './manifest.ts';
import { readText } from './rc-files.ts';

/** `yarn` is Yarn 2 or later. Managers differ in how they find packages, and in how they run scripts. */
export type Manager = 'pnpm' | 'npm' | 'yarn' | 'yarn-classic' | 'bun' | 'other';

/** The files that tell a folder's manager. Bun can write a yarn.lock beside its own lockfile, so its own comes first. */
const SIGNS = [
  ['bun.lock', 'bun'],
  ['bun.lockb', 'bun'],
  ['yarn.lock', 'yarn'],
  ['deno.lock', 'deno'],
  ['package-lock.json', 'npm'],
  ['pnpm-lock.yaml', 'pnpm'],
  ['pnpm-workspace.yaml', 'pnpm'],
  ['.yarnrc.yml', 'yarn'],
] as const;

/** What a manifest's `packageManager` says. */
export function pinnedManager(manifest: Fields | undefined): { name?: string; version?: string } {
  const [, name, version] = /^(\w+)@(\d[^+]*)?/.exec(String(manifest?.packageManager)) ?? [];
  return { name, version };
}

/** The manager that a folder's manifest names, or else the one whose files are there. */
export function managerIn(dir: string, manifest: Fields | undefined): Manager | undefined {
  const has = (file: string): boolean => statIfPossible(join(dir, file)) !== undefined;
  const { name = SIGNS.find(([file]) => has(file))?.[1], version } = pinnedManager(manifest);
  if (name === 'yarn') {
    const isNewer = (): boolean => has('.yarnrc.yml') || /^__metadata:/m.test(readText(join(dir, 'yarn.lock')));
    return (version ? Number.parseInt(version, 10) >= 2 : isNewer()) ? 'yarn' : 'yarn-classic';
  }
  return name === undefined || name === 'npm' || name === 'pnpm' || name === 'bun' ? name : 'other';
}

/** A manager as it is installed on this machine. */
export interface ManagerProgram {
  /** The words that start it. Where possible they hold no path of this machine, which would get into cache keys. */
  readonly words: readonly [string, ...string[]];
  readonly isInstalled: boolean;
  /** That of the manager which has started us, or else the pinned one, which a manager switches to, or else the program's. */
  readonly version?: string;
  /** What tools such as `run-s` read in order to call the same manager. */
  readonly variables: Env;
}

const JAVASCRIPT = /\.[cm]?js$/;

/** `own` is a copy of the manager that the repository carries. */
export function findManager(name: string, root: string, env: Env, version?: string, own?: string): ManagerProgram {
  const inherited = {
    npm_execpath: readVariable(env, 'npm_execpath'),
    npm_config_user_agent: readVariable(env, 'npm_config_user_agent'),
  };
  const { npm_execpath: parent, npm_config_user_agent: parentAgent } = inherited;
  const isParent = parent && parentAgent?.startsWith(`${name}/`) && !basename(parent).startsWith('npx');
  const bins = [...foldersUpFrom(root)].map((dir) => join(dir, 'node_modules', '.bin'));
  const onPath = findProgram(
    name,
    [...bins, readVariable(env, 'PATH') ?? ''].filter(Boolean).join(delimiter),
    root,
    env,
  );
  const file = own ?? (isParent ? parent : onPath && scriptBehind(onPath));
  if (!file) return { words: [name], isInstalled: false, variables: inherited };

  const running = (isParent && /^\w+\/(\d\S*)/.exec(parentAgent!)?.[1]) || (version ?? versionOf(name, file));
  const agent = `${name}/${running ?? '?'} ${name === 'npm' ? '' : 'npm/? '}node/${process.version}`;
  return {
    words: onPath && !own ? [name] : JAVASCRIPT.test(file) ? [process.execPath, file] : [file],
    isInstalled: true,
    version: running,
    variables: isParent
      ? inherited
      : {
          npm_execpath: file,
          npm_config_user_agent: `${agent} ${process.getBuiltinModule('node:os').platform()} ${process.arch}`,
        },
  };
}

/** Follows a link only to a JavaScript file. A version manager such as Volta needs the link's name to know what to start. */
function scriptBehind(link: string): string {
  const file = realpathSync.native(link);
  return JAVASCRIPT.test(file) ? file : link;
}

/** A manager's script is in the `bin` folder of its own package, and pnpm's native program is directly in one. */
function versionOf(name: string, file: string): string | undefined {
  for (const folder of ['.', '..']) {
    try {
      const manifest = JSON.parse(
        readFileSync(join(dirname(realpathSync.native(file)), folder, 'package.json'), 'utf8'),
      );
      if (manifest.name === name || manifest.name.startsWith(`@${name}/`)) return manifest.version;
    } catch {
      // It is in no package there.
    }
  }
  return undefined;
}
