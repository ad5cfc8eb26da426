import { dirname } from 'node:path';
import { warn, writeOwnNow } from '@pipewright/core/internal';
import { And } from 'pipewright';
import { readFlags } from '../usage/flags.ts';
import { RUN_HELP } from '../usage/help.ts';
import { UsageError } from '../usage/usage-error.ts';
import { lastWords, type Tally } from './last-words.ts';
import { isReloaded, reportLoadedFiles } from './loaded-files.ts';
import { ADVICE, arrange, type Chosen, checkFlags, FLAGS, isMonorepo, LETTERS } from './options.ts';
import { findTaskFile, loadTaskFile } from './task-file.ts';
import { choose, listOf, mistakeIn, tasksIn, UnknownTaskError } from './tasks.ts';

export async function run(args: string[]): Promise<void> {
  const end = args.includes('--') ? args.indexOf('--') : args.length;
  const { flags, words } = readFlags(args.slice(0, end), FLAGS, LETTERS, ADVICE);
  if (flags.help) return writeOwnNow(1, RUN_HELP);
  checkFlags(flags);
  const path = findTaskFile(flags.file);
  if (path && flags.watch && !flags.json && !isReloaded()) return (await import('./reload.ts')).reloadOnChange(path);
  const exported = path
    ? await loadTaskFile(path).finally(reportLoadedFiles)
    : await (await import('./guessed-tasks.ts')).guessTasks(
        words.length > 0 ? words : args.slice(end + 1),
        flags.filter,
      );
  const tasks = tasksIn(exported);
  // A graph with a mistake has no tasks, so the mistake is the reason for any that cannot be found.
  const mistake = mistakeIn(exported);
  if (tasks.length === 0) throw mistake ?? new UsageError(noTasksIn(path, exported));

  // With no task before it, `--` may still be the usual end of the flags.
  const extra = args.slice(end + 1);
  const hasDefault = tasks.some(({ name }) => name === 'default');
  const areNames =
    words.length === 0 && (!hasDefault || extra.every((word) => tasks.some(({ name }) => name === word)));
  const given = areNames ? extra : words;
  const names = given.length === 0 && hasDefault ? ['default'] : given;
  if (flags.list || names.length === 0) {
    writeOwnNow(1, listOf(tasks));
    if (mistake) throw mistake;
    return;
  }

  const hasMonorepo = tasks.some(({ builder }) => isMonorepo(builder));
  const isInOrder = names.length > 1 && !flags.graph && !flags.concurrency && !flags.watch;
  const cleans = isInOrder ? (await import('@pipewright/tasks/internal')).soundsLikeClean : undefined;
  let chosen: Chosen;
  try {
    chosen = choose(names, tasks, mistake, cleans);
  } catch (thrown) {
    if (!(thrown instanceof UnknownTaskError && hasMonorepo)) throw thrown;
    throw await (await import('./omitted-script.ts')).explainOmitted(thrown, path);
  }
  const audit = flags.audit ? await (await import('./audit.ts')).prepareAudit(chosen, flags, path) : undefined;
  const tally: Tally | undefined = flags['dry-run'] ? undefined : new Map();
  const arranged = arrange(audit?.chosen ?? chosen, flags, {
    scriptArgs: areNames ? [] : extra,
    taskFile: path,
    tally,
  });
  let job = And(audit?.around(arranged) ?? arranged)
    .withWorkingDir(path ? dirname(path) : '.')
    .withLocalBin()
    .withDryRun(flags['dry-run'] && !flags.graph && !flags.json);
  if (flags.force) job = job.withForce();
  // A pipeline that was written for turbo sets this to be sure of a fresh build.
  else if (hasMonorepo && !flags.audit && /^(1|true)$/i.test(process.env.TURBO_FORCE ?? ''))
    warn('TURBO_FORCE has no effect here. To run cached tasks too, add --force');
  if (flags.logs === 'new' || flags.logs === 'errors') job = job.showLogs(flags.logs);
  if (flags.why) job = job.explainMisses();
  if (flags.profile !== undefined) job = job.withListener((await import('./profile.ts')).profileTo(flags.profile));
  job = job.withListener(lastWords(flags, hasMonorepo, tally));
  await job.runAsScript();
}

function noTasksIn(path: string | undefined, exported: Record<string, unknown>): string {
  if (!path) return 'There is no task file, and no package of the workspace has a script.';
  const hasMonorepo =
    typeof exported.default === 'object' && exported.default !== null && 'withShard' in exported.default;
  return hasMonorepo
    ? `The Monorepo of ${path} has no tasks.`
    : `${path} exports no builder. Add one: export const build = cmd\`tsc\`;`;
}
