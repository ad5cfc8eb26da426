export type { CacheOptions } from './cache/task/options.ts';
export { Cached } from './cached.ts';
export type { MonorepoOptions, MonorepoTask } from './monorepo/definition.ts';
export { Monorepo, type MonorepoBuilder } from './monorepo.ts';
export { PackageScript } from './package-script.ts';
export type { LinkedPackage, WorkspacePackage } from './workspace/package.ts';
export { Workspaces, type WorkspacesOptions } from './workspaces.ts';
