// What the command uses besides the public API.
export { findDefinition, findWorkspace } from './workspace/workspace.ts';
