import { join } from 'node:path';
import { PipewrightError } from '@pipewright/core';
import type { Expansion, Plan } from '@pipewright/core/internal';
import { isWindows, makePlan, suggest } from '@pipewright/core/internal';
import { foldersUpFrom } from '../files/paths.ts';
import { readFields, textsOf } from './manifest.ts';
import type { WorkspacePackage } from './package.ts';

export async function nearestScript(name: string, args: readonly string[], { cwd, env }: Expansion): Promise<Plan> {
  for (const dir of foldersUpFrom(cwd)) {
    for (const file of ['package.json', 'package.yaml', 'package.json5']) {
      const packageJson = await readFields(join(dir, file));
      if (!packageJson) continue;
      const scripts = textsOf(packageJson.scripts);
      if (Object.hasOwn(scripts, name)) return scriptPlan({ dir, scripts, packageJson }, name, args, { cwd, env });
      throw new PipewrightError(`${join(dir, file)} has no script "${name}".${suggest(name, Object.keys(scripts))}`, {
        cwd,
      });
    }
  }
  throw new PipewrightError(`There is no package.json in ${cwd} or above it`, { cwd });
}

/** The script with its `pre` and `post`. Only the script itself gets the arguments. */
export function scriptPlan(
  { dir, scripts, packageJson }: Pick<WorkspacePackage, 'dir' | 'scripts' | 'packageJson'>,
  name: string,
  args: readonly string[],
  { cwd, env }: Pick<Expansion, 'cwd' | 'env'>,
): Plan {
  const members = [`pre${name}`, name, `post${name}`]
    .filter((event) => Object.hasOwn(scripts, event))
    .map((event) => {
      const script = [scripts[event], ...(event === name ? args.map(quoteArgument) : [])].join(' ');
      const vars = { npm_lifecycle_event: event, npm_lifecycle_script: scripts[event] };
      return makePlan(
        { kind: 'shell', script, shell: isWindows ? undefined : 'sh', args: [] },
        { env: [{ vars, isImplied: true }] },
      );
    });
  const { name: packageName, version, config, engines, bin } = packageJson;
  const vars = {
    // Those of the script that started us are another package's.
    ...Object.fromEntries(
      Object.keys(env).flatMap((key) => (key.startsWith('npm_package_') ? [[key, undefined]] : [])),
    ),
    ...Object.fromEntries(flattened('npm_package', { name: packageName, version, config, engines, bin })),
    npm_package_json: join(dir, 'package.json'),
    npm_command: 'run-script',
    npm_node_execpath: process.execPath,
    NODE: process.execPath,
    INIT_CWD: cwd,
  };
  return makePlan({ kind: 'and', members }, { cwd: dir, localBin: true, env: [{ vars, isImplied: true }] });
}

function flattened(name: string, value: unknown): [string, string][] {
  if (value === undefined || /[=\0]/.test(name)) return [];
  if (typeof value !== 'object' || value === null)
    return [[name, value === null || value === false ? '' : String(value).replaceAll('\0', '')]];
  return Object.entries(value).flatMap(([key, inner]) => flattened(`${name}_${key}`, inner));
}

function quoteArgument(word: string): string {
  if (/^[\w@+=:,./-]+$/.test(word)) return word;
  if (!isWindows) return `'${word.replaceAll("'", "'\\''")}'`;
  if (!/["%!\r\n]|\\$/.test(word)) return `"${word}"`;
  throw new PipewrightError('cmd.exe would read an argument with ", %, ! or a line end as syntax. Use Command');
}
