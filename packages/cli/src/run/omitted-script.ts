import { basename, dirname } from 'node:path';
import { ignore } from '@pipewright/core/internal';
import { findRootedWorkspace } from '@pipewright/tasks/internal';
import { UsageError } from '../usage/usage-error.ts';
import type { UnknownTaskError } from './tasks.ts';

/** A better error if the name is that of a script, with the way to run it. */
export async function explainOmitted(error: UnknownTaskError, taskFile: string | undefined): Promise<UsageError> {
  const [, pkg, script = error.task] = /^(.+?)#(.+)$/s.exec(error.task) ?? [];
  const workspace = await findRootedWorkspace(taskFile ? dirname(taskFile) : process.cwd()).catch(ignore);
  const owner = workspace?.packages.find(
    ({ name, scripts }) => (pkg ?? name) === name && Object.hasOwn(scripts, script),
  );
  if (!owner) return error;
  const isRoot = owner.name === '//';
  const key = isRoot ? `//#${script}` : script;
  const advice = taskFile
    ? `Add ${JSON.stringify(key)}: {} to the Monorepo in ${basename(taskFile)}.`
    : `To run it, name ${JSON.stringify(key)}.`;
  if (!taskFile && !isRoot) return error;
  return new UsageError(
    `There is no task ${JSON.stringify(error.task)}, but ${isRoot ? 'the root' : owner.name} has such a script. ${advice}`,
  );
}
