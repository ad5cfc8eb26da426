import { addon } from './addon.ts';
import { isWorker } from './platform.ts';

const PROBE = Symbol('probe');

let checked: object | undefined;
let isSystemsOwn = false;

/** A text that changes whenever `process.env` does, and is many times cheaper to get. Only the addon has it. */
export function rawEnvironment(): string | undefined {
  if (!addon || isWorker) return undefined;
  const { env } = process;
  if (env !== checked) [checked, isSystemsOwn] = [env, isNative(env)];
  return isSystemsOwn ? addon.environment() : undefined;
}

/** Tests replace `process.env` with a plain object. Only the real one refuses a symbol as a name. */
function isNative(env: object): boolean {
  if (process.getBuiltinModule('node:util').types.isProxy(env)) return false;
  try {
    Reflect.set(env, PROBE, '');
    Reflect.deleteProperty(env, PROBE);
    return false;
  } catch {
    return true;
  }
}
