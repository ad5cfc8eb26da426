import { join } from 'node:path';
import type { Env } from '@pipewright/core/internal';
import type { Fields } from './manifest.ts';
import type { ScriptOwner } from './script-rules.ts';

/** Fields of a manifest that Yarn 1 does not give to scripts. */
const LONG_FIELDS = ['readme', 'notice', 'licenseText', 'activationEvents', 'contributes'];

/** Unsets the variables that describe the package whose script has started this process. */
export function withoutInheritedPackage(env: Env): Env {
  const names = Object.keys(env).filter((name) => name.startsWith('npm_package_'));
  return Object.fromEntries(names.map((name) => [name, undefined]));
}

/** What npm tells a script about its package. Stored cache keys are made from these, so they must stay as they are. */
export function packageVariables({ dir, packageJson }: ScriptOwner, cwd: string): Env {
  const { name, version, config, engines, bin } = packageJson;
  const texts = flattened('npm_package', { name, version, config, engines, bin }).map(([key, value]) => [
    key,
    value === null || value === false ? '' : String(value).replaceAll('\0', ''),
  ]);
  return {
    ...Object.fromEntries(texts),
    npm_package_json: join(dir, 'package.json'),
    npm_command: 'run-script',
    npm_node_execpath: process.execPath,
    NODE: process.execPath,
    INIT_CWD: cwd,
  };
}

/** pnpm and Yarn 1 make names that a shell can read: `config.api-url` is `npm_package_config_api_url`. */
export function shellSafeVariables(packageJson: Fields, hasAllFields: boolean): Env {
  const isGiven = (field: string): boolean =>
    hasAllFields
      ? !field.startsWith('_') && !LONG_FIELDS.includes(field)
      : ['config', 'engines', 'bin'].includes(field);
  const fields = Object.fromEntries(Object.entries(packageJson).filter(([field]) => isGiven(field)));
  return Object.fromEntries(
    flattened('npm_package', fields).map(([key, value]) => {
      const text = String(value).replaceAll('\0', '');
      return [key.replace(/\W/g, '_'), text.includes('\n') ? JSON.stringify(text) : text];
    }),
  );
}

function flattened(name: string, value: unknown): [string, unknown][] {
  if (value === undefined || /[=\0]/.test(name)) return [];
  if (typeof value !== 'object' || value === null) return [[name, value]];
  return Object.entries(value).flatMap(([key, inner]) => flattened(`${name}_${key}`, inner));
}
