// A script that starts Pipewright may get itself started again, without end. To catch that, a variable lists the scripts
// that are running above this process.

import { join } from 'node:path';
import type { Env } from '@pipewright/core/internal';
import { readVariable } from '@pipewright/core/internal';
import type { ScriptOwner } from './script-rules.ts';

const CHAIN = 'PIPEWRIGHT_SCRIPTS';

function lineOf({ dir }: ScriptOwner, script: string, args: readonly string[]): string {
  return `${JSON.stringify([dir, script, ...args.map((arg) => arg.slice(0, 100)).slice(0, 20)])}\n`;
}

/** The variable for a script that is about to run. */
export function extendChain(env: Env, pkg: ScriptOwner, script: string, args: readonly string[]): Env {
  return { [CHAIN]: (readVariable(env, CHAIN) ?? '') + lineOf(pkg, script, args) };
}

/** Whether Pipewright is running this same script, with these arguments, somewhere above this process. */
export function isInChain(env: Env, pkg: ScriptOwner, script: string, args: readonly string[]): boolean {
  return readVariable(env, CHAIN)?.includes(lineOf(pkg, script, args)) ?? false;
}

/** Whether this process was started by that script, as any manager's variables tell. */
export function isStartedBy(env: Env, { dir, packageJson, scripts }: ScriptOwner, script: string): boolean {
  if (readVariable(env, 'npm_lifecycle_event') !== script) return false;
  const manifest = readVariable(env, 'npm_package_json');
  // Yarn 1 does not say where the manifest is.
  return manifest === undefined
    ? readVariable(env, 'npm_package_name') === packageJson.name &&
        readVariable(env, 'npm_lifecycle_script') === scripts[script]
    : manifest === join(dir, 'package.json');
}
