import { Monorepo } from 'pipewright/tasks';
import { draftTaskFile } from '../../packages/tasks/src/init/init.ts';
import { folder } from './helpers.ts';
import { git, workspaceFiles } from './workspaces.mjs';

/** Scripts with these names, which do nothing. */
export const scriptsNamed = (...names) => Object.fromEntries(names.map((name) => [name, 'true']));

/** What `init` would write for a workspace, and the arguments that this file gives to Monorepo. Objects become JSON. */
export async function draftFor(packages, more, { hasGit = false } = {}) {
  const files = Object.entries(more).map(([name, value]) => [
    name,
    typeof value === 'string' ? value : JSON.stringify(value),
  ]);
  const dir = folder(workspaceFiles(packages, Object.fromEntries(files)));
  if (hasGit) git(dir, 'init');
  const draft = await draftTaskFile(dir);
  const body = draft.text.replace(/^import .*$/m, '').replace(/^export default/m, 'return');
  let given;
  const builder = new Function('Monorepo', body)((...args) => {
    given = args;
    return Monorepo(...args);
  });
  return { ...draft, dir, builder, tasks: given[0], options: given[1] };
}
