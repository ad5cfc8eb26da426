import { delimiter } from 'node:path';
import { isWindows } from './platform.ts';

export type Env = Readonly<Record<string, string | undefined>>;

/** Windows ignores case in names, so `PATH` must replace `Path` rather than stand beside it. */
function keyOf(env: Env, name: string): string {
  if (!isWindows) return name;
  return Object.keys(env).find((key) => key.toUpperCase() === name.toUpperCase()) ?? name;
}

export function readVariable(env: Env, name: string): string | undefined {
  const key = keyOf(env, name);
  return Object.hasOwn(env, key) ? env[key] : undefined;
}

/** A variable that is unset stays as `undefined`, so that it also hides one in a later merge. */
export function mergeEnv(base: Env, changes: Env): Env {
  const merged: Record<string, string | undefined> = Object.assign(Object.create(null), base);
  for (const [name, value] of Object.entries(changes)) merged[keyOf(merged, name)] = value;
  return merged;
}

/** The command's own PATH, else this process's, else the system's usual one. */
export function searchPath(env: Env, own: Env): string {
  return readVariable(env, 'PATH') ?? readVariable(own, 'PATH') ?? (isWindows ? '' : '/usr/local/bin:/usr/bin:/bin');
}

/** An empty entry would mean the working directory, so none is added. */
export function prependToPath(dirs: readonly string[], path: string): string {
  return [...dirs.filter((dir) => !dir.includes(delimiter)), ...(path ? [path] : [])].join(delimiter);
}
