import { resolve } from 'node:path';
import type { Builder, GraphBuilder, ParallelBuilder } from 'pipewright';
import { And, FanOut } from 'pipewright';
import type { MonorepoBuilder } from 'pipewright/tasks';
import type { Flags } from '../usage/flags.ts';
import { UsageError } from '../usage/usage-error.ts';
import type { Tally } from './last-words.ts';

export const FLAGS = {
  file: 'string',
  list: 'boolean',
  'dry-run': 'boolean',
  concurrency: 'string',
  output: 'string',
  progress: 'boolean',
  'fail-fast': 'boolean',
  graph: 'boolean',
  profile: 'string',
  filter: 'strings',
  since: 'string',
  affected: 'boolean',
  shard: 'string',
  watch: 'boolean',
  only: 'boolean',
  parallel: 'boolean',
  logs: 'string',
  json: 'boolean',
  force: 'boolean',
  why: 'boolean',
  audit: 'boolean',
  help: 'boolean',
} as const;

export const LETTERS = { filter: 'F' } as const;

/** What to write in place of the flags of turbo and pnpm. A name with `=` is for a value that our flag does not take. */
export const ADVICE = {
  continue: 'Tasks that do not need a failed one go on by default. --fail-fast is the opposite.',
  'output-logs': 'Use --logs all, --logs new or --logs errors.',
  'log-order': 'Use --output prefixed or --output grouped.',
  ui: 'Use --output prefixed, --output grouped or --progress.',
  dry: 'Use --dry-run, or --dry-run --json.',
  'dry-run=': 'For JSON, use --dry-run --json.',
  'graph=': 'It prints Mermaid on stdout, so write --graph >FILE.',
  'log-prefix': 'Use --output prefixed or --output grouped.',
  color: 'Set the variable FORCE_COLOR.',
  'no-color': 'Set the variable NO_COLOR.',
  daemon: 'Pipewright has no daemon.',
  'no-daemon': 'Pipewright has no daemon.',
  scope: 'Use --filter.',
  'global-deps': 'Give the Monorepo the option shared: { inputs: […] }.',
  'root-turbo-json': 'Use --file with the path of the task file.',
  summarize: 'Use --dry-run --json, --why or --profile FILE.',
  'cache-dir': 'Set the variable PIPEWRIGHT_CACHE_DIR.',
  'no-cache': '--force runs cached tasks too.',
  'env-mode': "For loose, give the Monorepo the option shared: { passEnv: ['*'] }.",
  cwd: 'Use --file with the path of the task file.',
  token: 'Set the variable PIPEWRIGHT_CACHE_TOKEN.',
  api: 'Set the variable PIPEWRIGHT_CACHE_URL.',
  team: 'Set the variable PIPEWRIGHT_CACHE_TEAM.',
  cache: '--force reads no cache. To write nothing to the shared one, set PIPEWRIGHT_CACHE_READ_ONLY=1.',
  'remote-only': 'The local cache is always used. PIPEWRIGHT_CACHE_URL adds a shared one.',
  'remote-cache-read-only': 'Set the variable PIPEWRIGHT_CACHE_READ_ONLY=1.',
  'remote-cache-timeout': 'Set the variable PIPEWRIGHT_CACHE_TIMEOUT.',
  r: "A Monorepo's task runs in every package by default.",
  recursive: "A Monorepo's task runs in every package by default.",
};

const MONOREPO_FLAGS = ['filter', 'since', 'affected', 'shard', 'watch', 'only', 'parallel', 'json'] as const;

export type RunFlags = Flags<typeof FLAGS>;
export type Chosen = readonly { name: string; builder: Builder }[];

export function checkFlags(flags: RunFlags): void {
  const { concurrency, output, shard, logs, json } = flags;
  if (logs !== undefined && !['all', 'new', 'errors'].includes(logs))
    throw new UsageError(`--logs must be all, new or errors, got ${JSON.stringify(logs)}.`);
  if (flags.affected && flags.since === '') throw new UsageError('--since needs a value.');
  if (json && !flags['dry-run']) throw new UsageError('--json is for a dry run. Add --dry-run.');
  if (json && flags.graph) throw new UsageError('--json and --graph both print the tasks. Give one of them.');
  if (concurrency !== undefined && !/^[1-9]\d*$/.test(concurrency)) {
    throw new UsageError(`--concurrency must be a whole number of at least 1, got ${JSON.stringify(concurrency)}.`);
  }
  if (output !== undefined && output !== 'prefixed' && output !== 'grouped') {
    throw new UsageError(`--output must be prefixed or grouped, got ${JSON.stringify(output)}.`);
  }
  const [, index, count] = /^([1-9]\d*)\/(\d+)$/.exec(shard ?? '1/1') ?? [];
  if (!(Number(index) <= Number(count)))
    throw new UsageError(`--shard must be like 2/4, got ${JSON.stringify(shard)}.`);
}

// Not `instanceof`, as the task file may have loaded another copy of the library.
export const isMonorepo = (builder: Builder): builder is MonorepoBuilder => 'withShard' in builder;
const isParallel = (builder: Builder): builder is ParallelBuilder => 'withMaxConcurrency' in builder;

/** What a Monorepo is told of the command, besides its flags. */
export interface Invocation {
  readonly scriptArgs: readonly string[];
  readonly taskFile: string | undefined;
  readonly tally: Tally | undefined;
}

/** The chosen tasks as one builder, with the flags applied. */
export function arrange(chosen: Chosen, flags: RunFlags, invocation: Invocation): Builder {
  const misplaced = MONOREPO_FLAGS.find((name) => flags[name] !== undefined);
  if (misplaced && !chosen.some(({ builder }) => isMonorepo(builder)))
    throw new UsageError(`--${misplaced} is for the tasks of a Monorepo.`);
  const words = { ...invocation, isWholeCommand: chosen.length === 1 };
  if (flags.json) {
    if (chosen.length > 1) throw new UsageError('--json is for the tasks of one Monorepo.');
    return configure(chosen[0]!.builder as MonorepoBuilder, flags, words);
  }
  if (flags.graph) return And(...chosen.map(asMermaid(flags)));

  const output = flags.output as 'prefixed' | 'grouped' | undefined;
  // Output can be held back only where it is known whose it is, which takes a style.
  const showsOnlyErrors = flags.logs === 'errors';
  const apply = (builder: ParallelBuilder, isOutermost: boolean): Builder => {
    let applied = flags.concurrency ? builder.withMaxConcurrency(Number(flags.concurrency)) : builder;
    if (flags['fail-fast']) applied = applied.withFailFast();
    // Only one level gets the style, or each line would have two prefixes.
    if (isOutermost && output) applied = applied.withOutput(output);
    else if (isOutermost && showsOnlyErrors) applied = applied.withDefaults({ output: 'prefixed' });
    return isOutermost && flags.progress ? applied.withProgress() : applied;
  };
  const isSideBySide = flags.concurrency !== undefined && chosen.length > 1;
  const members = chosen.map(({ name, builder }) => {
    const named = (member: Builder): Builder => (name === 'default' ? member : And(member).withName(name));
    if (isParallel(builder))
      return named(apply(isMonorepo(builder) ? configure(builder, flags, words) : builder, !isSideBySide));
    return (output || flags.progress || showsOnlyErrors) && !isSideBySide
      ? apply(FanOut(named(builder)), true)
      : named(builder);
  });
  return isSideBySide ? apply(FanOut(...members), true) : And(...members);
}

function asMermaid(flags: RunFlags) {
  return ({ name, builder }: Chosen[number]): Builder => {
    if (!('asMermaid' in builder))
      throw new UsageError(`--graph is for a Graph or a Monorepo, which "${name}" is not.`);
    return (isMonorepo(builder) ? configure(builder, flags) : (builder as GraphBuilder)).asMermaid();
  };
}

function configure(
  given: MonorepoBuilder,
  { filter, since, affected, shard, watch, only, parallel, json }: RunFlags,
  words?: Invocation & { isWholeCommand: boolean },
): MonorepoBuilder {
  const isOnGitHub = process.env.GITHUB_ACTIONS === 'true';
  let builder = given
    .change('', () => ({
      ...words,
      only,
      parallel,
      json,
      startedIn: process.cwd(),
      affected: affected && { base: since },
    }))
    .withDefaults({ output: isOnGitHub && !watch && !parallel ? 'grouped' : 'prefixed', progress: isOnGitHub });
  if (filter) builder = builder.withFilter(...filter.map(fromHere));
  if (since !== undefined && !affected) builder = builder.withSince(since);
  if (shard) builder = builder.withShard(...(shard.split('/').map(Number) as [number, number]));
  return watch ? builder.withWatch() : builder;
}

/** The tasks run in their file's folder, but the user's paths start from where the user is. */
function fromHere(selector: string): string {
  return selector.replace(/(?<=^!?(?:\.\.\.\^?)?|\{)\.\.?(?=$|[/\\}])/, (dots) => resolve(dots));
}
