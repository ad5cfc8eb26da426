import { dirname } from 'node:path';
import { And } from 'pipewright';
import { readFlags } from '../usage/flags.ts';
import { RUN_HELP } from '../usage/help.ts';
import { UsageError } from '../usage/usage-error.ts';
import { lastWords } from './last-words.ts';
import { isReloaded, reportLoadedFiles } from './loaded-files.ts';
import { arrange, checkFlags, FLAGS, isMonorepo } from './options.ts';
import { findTaskFile, loadTaskFile, NO_TASK_FILE } from './task-file.ts';
import { choose, listOf, tasksIn } from './tasks.ts';

export async function run(args: string[]): Promise<void> {
  const end = args.includes('--') ? args.indexOf('--') : args.length;
  const { flags, words } = readFlags(args.slice(0, end), FLAGS);
  if (flags.help) return void process.stdout.write(RUN_HELP);
  checkFlags(flags);
  const path = findTaskFile(flags.file);
  if (path && flags.watch && !isReloaded()) return (await import('./reload.ts')).reloadOnChange(path);
  const tasks = tasksIn(path ? await loadTaskFile(path).finally(reportLoadedFiles) : await impliedTasks());
  if (tasks.length === 0) throw new UsageError(`${path} exports no builder. Add one: export const build = cmd\`tsc\`;`);

  // With no task before it, `--` may still be the usual end of the flags.
  const extra = args.slice(end + 1);
  const hasDefault = tasks.some(({ name }) => name === 'default');
  const areNames =
    words.length === 0 && (!hasDefault || extra.every((word) => tasks.some(({ name }) => name === word)));
  const given = areNames ? extra : words;
  const names = given.length === 0 && hasDefault ? ['default'] : given;
  if (flags.list || names.length === 0) return void process.stdout.write(listOf(tasks));

  let job = And(arrange(choose(names, tasks), flags, areNames ? [] : extra))
    .withWorkingDir(path ? dirname(path) : '.')
    .withLocalBin()
    .withDryRun(flags['dry-run'] && !flags.graph);
  if (flags.force) job = job.withForce();
  if (flags.why) job = job.explainMisses();
  if (flags.profile !== undefined) job = job.withListener((await import('./profile.ts')).profileTo(flags.profile));
  job = job.withListener(
    lastWords(
      flags,
      tasks.some(({ builder }) => isMonorepo(builder)),
    ),
  );
  await job.runAsScript();
}

/** In a workspace with no task file, each script is a task that needs the same of its dependencies. */
async function impliedTasks(): Promise<Record<string, unknown>> {
  const { findDefinition, findWorkspace } = await import('@pipewright/tasks/internal');
  try {
    if (!(await findDefinition(process.cwd()))) throw new Error(NO_TASK_FILE);
    const names = (await findWorkspace(process.cwd())).packages.flatMap(({ scripts }) => Object.keys(scripts));
    const { Monorepo } = await import('pipewright/tasks');
    return {
      default: Monorepo(
        Object.fromEntries(names.filter((name) => !/^\^|#/.test(name)).map((name) => [name, { needs: [`^${name}`] }])),
      ),
    };
  } catch (thrown) {
    throw new UsageError((thrown as Error).message);
  }
}
