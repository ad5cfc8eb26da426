// The `pipewright` entry: all of core, and the one name of `pipewright/tasks` that is exported in both places.
export * from '@pipewright/core';
export type { WorkspacePackage } from '../packages/tasks/src/workspace/package.ts';
export { Workspaces, type WorkspacesOptions } from '../packages/tasks/src/workspaces.ts';
