/** This process's state at the moment of the call, which later changes do not affect. */
export interface Origin {
  readonly env: Readonly<Record<string, string | undefined>>;
  readonly cwd: string;
}

export function currentOrigin(): Origin {
  return { env: currentEnvironment(), cwd: currentDirectory() };
}

let last: { names: readonly string[]; values: readonly unknown[]; copy: Origin['env'] } | undefined;

/** It seldom changes, and keeping the same copy saves making it, and encoding it, for every run. */
function currentEnvironment(): Origin['env'] {
  const { env } = process;
  const names = Object.getOwnPropertyNames(env);
  if (last?.names.length === names.length) {
    const { values, copy } = last;
    // By the old names, as V8 looks a property up much faster by a string that it has used before.
    if (last.names.every((name, index) => name === names[index] && env[name] === values[index])) return copy;
  }
  const copy = { ...env };
  last = { names, values: names.map((name) => copy[name]), copy };
  return copy;
}

function currentDirectory(): string {
  try {
    return process.cwd();
  } catch {
    // It has been deleted. Children can still inherit it, or be given an absolute one.
    return '.';
  }
}
