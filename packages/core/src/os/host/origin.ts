import type { Env } from './environment.ts';

/** This process's state at the moment of the call, which later changes do not affect. */
export interface Origin {
  readonly env: Env;
  readonly cwd: string;
}

/** While `rawEnvironment` stays the same, the variables are not read again. */
export function currentOrigin(rawEnvironment?: string): Origin {
  const isSame = rawEnvironment !== undefined && rawEnvironment === lastRaw;
  lastRaw = rawEnvironment;
  return { env: isSame ? last!.copy : currentEnvironment(), cwd: currentDirectory() };
}

let lastRaw: string | undefined;

let last: { readonly names: readonly string[]; readonly copy: Env } | undefined;

/** The environment seldom changes. Returning the same copy saves copying and encoding it for every run. */
function currentEnvironment(): Env {
  const { env } = process;
  const names = Object.getOwnPropertyNames(env);
  if (last?.names.length === names.length) {
    const { copy } = last;
    // This uses the old names, because V8 looks a property up faster by a string that it has used before.
    if (last.names.every((name, index) => name === names[index] && env[name] === copy[name])) return copy;
  }
  last = { names, copy: { ...env } };
  return last.copy;
}

function currentDirectory(): string {
  try {
    return process.cwd();
  } catch {
    // The directory has been deleted. Children can still inherit it, or be given an absolute path instead.
    return '.';
  }
}
