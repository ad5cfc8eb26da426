import { closeSync, lstatSync, openSync, rmSync, writeFileSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { explain, printable, quote, statIfPossible, writeOwnNow } from '@pipewright/core/internal';
import { loadInit } from '@pipewright/tasks/internal';
import { readFlags } from '../usage/flags.ts';
import { MANUAL } from '../usage/help.ts';
import { UsageError } from '../usage/usage-error.ts';

const INIT_HELP = `Usage: pipewright init [options]

Writes a tasks.ts at the root of the workspace: from turbo.json and the packages' own
turbo.json files or, if there is none, from the packages' scripts. It changes no other
file, and never replaces a task file.

  --from PATH  Read this file as the root's turbo.json
  --dry-run    Print the task file, and write nothing

Example:
  pipewright init --from turbo.json --dry-run

${MANUAL}`;

export async function init(args: string[]): Promise<void> {
  const { flags, words } = readFlags(args, { from: 'string', 'dry-run': 'boolean', help: 'boolean' });
  if (flags.help) return writeOwnNow(1, INIT_HELP);
  if (words.length > 0)
    throw new UsageError(`init takes no arguments, got ${quote(words[0]!)}. See pipewright init --help.`);
  const { draftTaskFile } = await loadInit();
  const from = flags.from === undefined ? undefined : resolve(flags.from);
  const { root, text, source, notes, firstTask, canAudit } = await draftTaskFile(process.cwd(), from).catch(
    (thrown) => {
      throw thrown?.name === 'PipewrightError' ? new UsageError(printable(thrown.message)) : thrown;
    },
  );
  if (flags['dry-run']) return writeOwnNow(1, text);

  const path = join(root, 'tasks.ts');
  writeNew(path, text);
  const run = `npx pipewright run ${quote(firstTask)}`;
  const isInstalled = ['node_modules/pipewright', '.pnp.cjs'].some((name) => statIfPossible(join(root, name)));
  const lines = [
    `Wrote ${relative('.', path)} from ${source}.`,
    ...(notes.length > 0 ? ['', 'To check:', ...notes.map((note) => `  - ${note}`)] : []),
    '',
    isInstalled ? 'Next:' : "Next, add pipewright to the root's devDependencies and install it. Then:",
    `  ${run}`,
    ...(canAudit ? [`  ${run} --audit    # checks that the cache sees every file that the tasks use`] : []),
  ];
  writeOwnNow(2, lines.map((line) => `${printable(line)}\n`).join(''));
}

function writeNew(path: string, text: string): void {
  // A new tasks.ts would also hide a task file with another extension.
  const existing = ['.ts', '.mts', '.js', '.mjs']
    .map((extension) => path.replace(/\.ts$/, extension))
    .find((each) => lstatSync(each, { throwIfNoEntry: false }));
  if (existing) throw new UsageError(`${quote(existing)} exists already. To see what init would write, add --dry-run.`);
  let fd: number | undefined;
  try {
    fd = openSync(path, 'wx');
    writeFileSync(fd, text);
  } catch (thrown) {
    // Half a task file would keep init from running again.
    if (fd !== undefined) rmSync(path, { force: true });
    throw new UsageError(`Cannot write ${quote(path)}: ${explain(thrown)}`);
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}
