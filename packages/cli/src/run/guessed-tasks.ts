import { join } from 'node:path';
import { messageOf, statIfPossible, warn } from '@pipewright/core/internal';
import { findDefinition, findRootedWorkspace, nameMatcher } from '@pipewright/tasks/internal';
import { Monorepo, type MonorepoTask } from 'pipewright/tasks';
import { fileAsTask } from '../usage/file-as-task.ts';
import { UsageError } from '../usage/usage-error.ts';
import { NO_TASK_FILE } from './task-file.ts';

/**
 * Stands in for a task file's exports: each script is a task that needs the same script of its package's dependencies.
 * The root's scripts usually run those of the packages, so they are tasks only where the names or filters ask for them.
 */
export async function guessTasks(
  names: readonly string[],
  filters: readonly string[] = [],
): Promise<Record<string, unknown>> {
  try {
    const definition = await findDefinition(process.cwd());
    const turboFile = ['turbo.json', 'turbo.jsonc'].find((name) => statIfPossible(join(definition?.root ?? '.', name)));
    if (turboFile) warn(`${turboFile} is not read. To make a tasks.ts from it, run: pipewright init`);
    if (!definition) throw names.map(fileAsTask).find(Boolean) ?? new Error(NO_TASK_FILE);
    const { packages, rootIndex } = await findRootedWorkspace(process.cwd());
    const isNamed = nameMatcher(names.filter((name) => name.startsWith('//#')));
    const tasks = packages.flatMap(({ scripts }, index) =>
      Object.keys(scripts)
        .filter((name) => !/^\^|#/.test(name))
        .flatMap((name): [string, MonorepoTask][] => {
          if (index !== rootIndex) return [[name, { needs: [`^${name}`] }]];
          return filters.includes('//') || isNamed(`//#${name}`) ? [[`//#${name}`, {}]] : [];
        }),
    );
    return { default: Monorepo(Object.fromEntries(tasks)).change('', () => ({ isGuessed: true })) };
  } catch (thrown) {
    throw new UsageError(messageOf(thrown));
  }
}
