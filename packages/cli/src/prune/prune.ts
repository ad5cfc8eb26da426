import { relative, resolve } from 'node:path';
import { codeOf, explain, printable, writeOwnNow } from '@pipewright/core/internal';
import type { MonorepoState } from '@pipewright/tasks/internal';
import { loadPrune } from '@pipewright/tasks/internal';
import { loadedFiles } from '../run/loaded-files.ts';
import { isMonorepo } from '../run/options.ts';
import { findTaskFile, loadTaskFile } from '../run/task-file.ts';
import { mistakeIn, tasksIn } from '../run/tasks.ts';
import { readFlags } from '../usage/flags.ts';
import { MANUAL } from '../usage/help.ts';
import { UsageError } from '../usage/usage-error.ts';

const PRUNE_HELP = `Usage: pipewright prune PACKAGE… [options]

Writes a workspace with only these packages, their dependencies, the task file, and a
lockfile cut to match. It needs no install and no network, and changes no version.

  --docker       Write out/json, with what an install needs, and out/full, with all
  --out-dir DIR  Write there. Default: out, in the workspace's root
  --scope NAME   Another way to name a package, as for turbo
  --file PATH    Use this task file

Example:
  pipewright prune web --docker

${MANUAL}`;

const FLAGS = { docker: 'boolean', scope: 'strings', 'out-dir': 'string', file: 'string', help: 'boolean' } as const;
const ADVICE = {
  production: 'The copy keeps development dependencies, which a build needs.',
  'use-gitignore': 'Files that git ignores are never copied.',
};

export async function prune(args: string[]): Promise<void> {
  const { flags, words } = readFlags(args, FLAGS, {}, ADVICE);
  if (flags.help) return writeOwnNow(1, PRUNE_HELP);
  const selectors = [...words, ...(flags.scope ?? [])];
  if (selectors.length === 0) throw new UsageError('Name the packages to keep, as in: pipewright prune web');
  if (flags['out-dir'] === '') throw new UsageError('--out-dir needs a value.');
  const taskFile = findTaskFile(flags.file);
  const request = {
    cwd: process.cwd(),
    selectors,
    outDir: flags['out-dir'] && resolve(flags['out-dir']),
    isForDocker: flags.docker === true,
    states: taskFile ? statesIn(await loadTaskFile(taskFile)) : [],
    modules: taskFile ? [taskFile, ...loadedFiles()] : [],
  };
  const { outDir, packages, notes } = await (await loadPrune()).prune(request).catch((thrown) => {
    if (thrown?.name === 'PipewrightError') throw new UsageError(thrown.message.split('\n').map(printable).join('\n'));
    throw codeOf(thrown)
      ? new UsageError(printable(`Cannot prune: ${explain(thrown)} (${thrown.dest ?? thrown.path})`))
      : thrown;
  });
  const lines = [
    `Wrote ${relative('.', outDir) || '.'} with ${packages.length} ${packages.length === 1 ? 'package' : 'packages'}:`,
    ...packages.map((name) => `  ${name}`),
    ...(notes.length > 0 ? ['', 'To check:', ...notes.map((note) => `  - ${note}`)] : []),
  ];
  writeOwnNow(2, lines.map((line) => `${printable(line)}\n`).join(''));
}

function statesIn(exported: Record<string, unknown>): MonorepoState[] {
  const mistake = mistakeIn(exported);
  if (mistake) throw mistake;
  const states: MonorepoState[] = [];
  for (const builder of new Set(tasksIn(exported).map((task) => task.builder))) {
    if (!isMonorepo(builder)) continue;
    builder.change('', (state) => {
      states.push(state);
      return {};
    });
  }
  return states;
}
