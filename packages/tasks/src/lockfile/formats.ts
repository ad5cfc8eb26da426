import type { Manager } from '../workspace/manager.ts';
import type { LockReader, LockSource } from './graph.ts';
import type { Install } from './install.ts';
import type { Summary } from './summary.ts';

export interface LockFormat {
  readonly manager?: Manager;
  /** What an install leaves behind, from the root. The first that exists counts. */
  readonly records?: readonly string[];
  /** The reader compares the lockfile with the record. Otherwise the installed packages themselves are looked at. */
  readonly readsRecord?: boolean;
  readonly needsManifests?: boolean;
  /** A file of settings that the reader needs. */
  readonly settings?: string;
  /** Absent for a lockfile that always counts as a whole. */
  readonly load?: () => Promise<LockReader>;
}

const NPM: LockFormat = {
  manager: 'npm',
  records: ['node_modules/.package-lock.json'],
  readsRecord: true,
  load: async () => (await import('./npm.ts')).readNpm,
};
const FORMATS: Readonly<Record<string, LockFormat>> = {
  'pnpm-lock.yaml': {
    manager: 'pnpm',
    records: ['node_modules/.pnpm/lock.yaml'],
    readsRecord: true,
    load: async () => (await import('./pnpm.ts')).readPnpm,
  },
  'package-lock.json': NPM,
  'npm-shrinkwrap.json': NPM,
  'yarn.lock': {
    manager: 'yarn',
    records: ['.pnp.data.json', '.pnp.cjs', 'node_modules/.yarn-state.yml', 'node_modules/.store'],
    needsManifests: true,
    settings: '.yarnrc.yml',
    load: async () => (await import('./yarn.ts')).readYarnBerry,
  },
  'bun.lock': { manager: 'bun', records: ['node_modules'], load: async () => (await import('./bun.ts')).readBun },
  'bun.lockb': {},
  'deno.lock': {},
};
const YARN_CLASSIC: LockFormat = {
  manager: 'yarn-classic',
  records: ['node_modules/.yarn-integrity'],
  needsManifests: true,
  load: async () => (await import('./yarn.ts')).readYarnClassic,
};

export const LOCKFILES: readonly string[] = Object.keys(FORMATS);
export const INSTALL_RECORDS: readonly string[] = [...Object.values(FORMATS), YARN_CLASSIC].flatMap(
  ({ records }) => records ?? [],
);

/** `start` is the beginning of the file's text, or all of it. */
export function formatOf(name: string, start: string): LockFormat {
  return name === 'yarn.lock' && start.includes('# yarn lockfile v1') ? YARN_CLASSIC : FORMATS[name]!;
}

/** Empty if the lockfile is of an unknown version, or damaged. It then counts as a whole for every package. */
export async function summaryOf(
  { load }: LockFormat,
  source: LockSource,
  openInstall?: () => Promise<Install | undefined>,
): Promise<Summary> {
  const [read, { summarise }] = await Promise.all([load?.(), import('./summary.ts')]);
  try {
    const graph = await read?.(source);
    if (!graph) return new Map();
    const install = await openInstall?.();
    return summarise(install ? (await import('./install.ts')).withInstall(graph, install) : graph);
  } catch {
    return new Map();
  }
}
