import { join } from 'node:path';
import { messageOf, statIfPossible, warn } from '@pipewright/core/internal';
import { findDefinition, findWorkspace } from '@pipewright/tasks/internal';
import { Monorepo } from 'pipewright/tasks';
import { UsageError } from '../usage/usage-error.ts';
import { NO_TASK_FILE } from './task-file.ts';

/** Stands in for a task file's exports: each script is a task that needs the same script of its package's dependencies. */
export async function guessTasks(): Promise<Record<string, unknown>> {
  try {
    const definition = await findDefinition(process.cwd());
    const turboFile = ['turbo.json', 'turbo.jsonc'].find((name) => statIfPossible(join(definition?.root ?? '.', name)));
    if (turboFile) warn(`${turboFile} is not read. To make a tasks.ts from it, run: pipewright init`);
    if (!definition) throw new Error(NO_TASK_FILE);
    const scripts = (await findWorkspace(process.cwd())).packages.flatMap(({ scripts }) => Object.keys(scripts));
    const tasks = scripts.filter((name) => !/^\^|#/.test(name)).map((name) => [name, { needs: [`^${name}`] }]);
    return { default: Monorepo(Object.fromEntries(tasks)).change('', () => ({ isGuessed: true })) };
  } catch (thrown) {
    throw new UsageError(messageOf(thrown));
  }
}
