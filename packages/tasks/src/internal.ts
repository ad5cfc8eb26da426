// What the command uses besides the public API.

export { findRoot, storeFolder } from './cache/store/location.ts';
export { Store } from './cache/store/store.ts';
export { nameMatcher } from './checks/names.ts';
export { PROFILE_START } from './files/profile-start.ts';
export { soundsLikeClean } from './workspace/script-kinds.ts';
export { findDefinition, findRootedWorkspace } from './workspace/workspace.ts';

export const loadInit = () => import('./init/init.ts');
export const loadAudit = () => import('./audit/audit.ts');
export const loadFolderWatcher = () => import('./files/folder-watcher.ts');
export const loadPrune = () => import('./prune/prune.ts');
export type { MonorepoState } from './monorepo/definition.ts';
