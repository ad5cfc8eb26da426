import type { Manager } from '../workspace/manager.ts';
import type { LockReader, LockSource } from './graph.ts';
import type { Summary } from './summary.ts';

export interface LockFormat {
  readonly manager?: Manager;
  /** Where the manager notes what it has installed, from the root. */
  readonly record?: string;
  readonly needsManifests?: boolean;
  /** Absent for a lockfile that always counts as a whole. */
  readonly load?: () => Promise<LockReader>;
}

const NPM: LockFormat = {
  manager: 'npm',
  record: 'node_modules/.package-lock.json',
  load: async () => (await import('./npm.ts')).readNpm,
};
const FORMATS: Readonly<Record<string, LockFormat>> = {
  'pnpm-lock.yaml': {
    manager: 'pnpm',
    record: 'node_modules/.pnpm/lock.yaml',
    load: async () => (await import('./pnpm.ts')).readPnpm,
  },
  'package-lock.json': NPM,
  'npm-shrinkwrap.json': NPM,
  'yarn.lock': {
    manager: 'yarn',
    record: 'node_modules/.yarn-state.yml',
    needsManifests: true,
    load: async () => (await import('./yarn.ts')).readYarnBerry,
  },
  'bun.lock': { manager: 'bun', load: async () => (await import('./bun.ts')).readBun },
  'bun.lockb': {},
  'deno.lock': {},
};
const YARN_CLASSIC: LockFormat = {
  manager: 'yarn-classic',
  record: 'node_modules/.yarn-integrity',
  needsManifests: true,
  load: async () => (await import('./yarn.ts')).readYarnClassic,
};

export const LOCKFILES: readonly string[] = Object.keys(FORMATS);
export const INSTALL_RECORDS: readonly string[] = [...Object.values(FORMATS), YARN_CLASSIC].flatMap(
  ({ record }) => record ?? [],
);

/** `start` is the beginning of the file's text, or all of it. */
export function formatOf(name: string, start: string): LockFormat {
  return name === 'yarn.lock' && start.includes('# yarn lockfile v1') ? YARN_CLASSIC : FORMATS[name]!;
}

/** Empty if the lockfile is of an unknown version, or damaged. It then counts as a whole for every package. */
export async function summaryOf({ load }: LockFormat, source: LockSource): Promise<Summary> {
  const [read, { summarise }] = await Promise.all([load?.(), import('./summary.ts')]);
  try {
    const graph = await read?.(source);
    return graph ? summarise(graph) : new Map();
  } catch {
    return new Map();
  }
}
