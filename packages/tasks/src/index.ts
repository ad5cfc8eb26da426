export type { WorkspacePackage } from './workspace/package.ts';
export { Workspaces, type WorkspacesOptions } from './workspaces.ts';
