// What the command uses besides the public API.

export { findRoot, storeFolder } from './cache/location.ts';
export { Store } from './cache/store.ts';
export { nameMatcher } from './checks/names.ts';
export { soundsLikeClean } from './workspace/script-kinds.ts';
export { findDefinition, findRootedWorkspace } from './workspace/workspace.ts';

export const loadInit = () => import('./init/init.ts');
export const loadAudit = () => import('./audit/audit.ts');
export const loadFolderWatcher = () => import('./files/folder-watcher.ts');
