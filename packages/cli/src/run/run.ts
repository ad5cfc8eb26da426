import { dirname } from 'node:path';
import { And, type Builder, FanOut, type ParallelBuilder } from 'pipewright';
import { readFlags } from '../usage/flags.ts';
import { RUN_HELP } from '../usage/help.ts';
import { UsageError } from '../usage/usage-error.ts';
import { findTaskFile, loadTaskFile } from './task-file.ts';
import { choose, listOf, tasksIn } from './tasks.ts';

const FLAGS = {
  file: 'string',
  list: 'boolean',
  'dry-run': 'boolean',
  concurrency: 'string',
  output: 'string',
  help: 'boolean',
} as const;

interface RunOptions {
  readonly concurrency: number | undefined;
  readonly output: 'prefixed' | 'grouped' | undefined;
}

export async function run(args: string[]): Promise<void> {
  const end = args.includes('--') ? args.indexOf('--') : args.length;
  const { flags, words } = readFlags(args.slice(0, end), FLAGS);
  if (flags.help) return void process.stdout.write(RUN_HELP);
  const options = readRunOptions(flags.concurrency, flags.output);
  const path = findTaskFile(flags.file);
  const tasks = tasksIn(await loadTaskFile(path));
  if (tasks.length === 0) throw new UsageError(`${path} exports no builder. Add one: export const build = cmd\`tsc\`;`);

  // With no task before it, `--` may still be the usual end of the flags.
  const extra = args.slice(end + 1);
  const hasDefault = tasks.some(({ name }) => name === 'default');
  const areNames = !hasDefault || extra.every((word) => tasks.some(({ name }) => name === word));
  const given = words.length === 0 && areNames ? extra : words;
  const names = given.length === 0 && hasDefault ? ['default'] : given;
  if (flags.list || names.length === 0) return void process.stdout.write(listOf(tasks));
  const job = And(arrange(choose(names, tasks), options))
    .withWorkingDir(dirname(path))
    .withLocalBin();
  await (flags['dry-run'] ? job.withDryRun() : job).runAsScript();
}

function readRunOptions(concurrency: string | undefined, output: string | undefined): RunOptions {
  if (concurrency !== undefined && !/^[1-9]\d*$/.test(concurrency)) {
    throw new UsageError(`--concurrency must be a whole number of at least 1, got ${JSON.stringify(concurrency)}.`);
  }
  if (output !== undefined && output !== 'prefixed' && output !== 'grouped') {
    throw new UsageError(`--output must be prefixed or grouped, got ${JSON.stringify(output)}.`);
  }
  return { concurrency: concurrency === undefined ? concurrency : Number(concurrency), output };
}

function arrange(chosen: readonly { name: string; builder: Builder }[], { concurrency, output }: RunOptions): Builder {
  const apply = (builder: ParallelBuilder, style: RunOptions['output']): Builder => {
    const limited = concurrency ? builder.withMaxConcurrency(concurrency) : builder;
    return style ? limited.withOutput(style) : limited;
  };
  const isParallel = (builder: Builder): builder is ParallelBuilder => 'withMaxConcurrency' in builder;
  const isSideBySide = concurrency !== undefined && chosen.length > 1;
  const members = chosen.map(({ name, builder }) => {
    const named = (member: Builder): Builder => (name === 'default' ? member : And(member).withName(name));
    // Only one level gets the style, or each line would have two prefixes.
    if (isParallel(builder)) return named(apply(builder, isSideBySide ? undefined : output));
    return output && !isSideBySide ? FanOut(named(builder)).withOutput(output) : named(builder);
  });
  return isSideBySide ? apply(FanOut(...members), output) : And(...members);
}
