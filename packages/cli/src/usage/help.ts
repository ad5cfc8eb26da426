import { fileURLToPath } from 'node:url';

/** The last line of each help. The manual is installed with the package, beside `dist`. */
export const MANUAL = `The manual is in ${fileURLToPath(new URL('../docs', import.meta.url))}\n`;

export const OVERVIEW = `Usage: pipewright <command> [options]
       pipewright [--dry-run] [--read-only MATCH] [--trace] FILE [args]
       pipewright --check FILE…

  run [task…]                  Run builders exported by the nearest tasks.ts
  init                         Write a tasks.ts, from turbo.json or the packages' scripts
  prune PACKAGE…               Write a workspace with only these packages, as for Docker
  filter 'EXPRESSION' [file…]  Filter the lines of stdin or of files
  cache [dir|clear]            Show the task cache, or empty it
  FILE [args]                  Run a bash, JavaScript or TypeScript script

  --dry-run      Print the script's commands instead of running them
  --read-only M  Let the commands that start with these words run in a dry run
  --trace        Print each command before it runs
  --bash         Run FILE as bash, whatever its name. It takes bash's flags, and -c TEXT
  --check        Run nothing, and list all in the bash files that is not supported
  -h, --help     Show this, or a command's own help
  -v, --version  Show the version, and how processes are started

Examples:
  pipewright run build test              Run two tasks of tasks.ts
  pipewright --dry-run deploy.sh live    See what a bash file would do
  pipewright run --help                  See the flags of a command

Exit code: 0 on success, 2 for a mistake in the command line, else the job's own.
${MANUAL}`;

export const RUN_HELP = `Usage: pipewright run [task…] [options] [-- word…]

Runs the builders exported by the nearest tasks.ts, .mts, .js or .mjs, in that file's
folder and with local binaries on PATH. The tasks of an exported Graph count too.
With no task, it runs the default export or, if there is none, lists the tasks.
A * in a name stands for any text, as in 'lint:*'.
The words after -- are what extraArgs() gives.

  --file PATH      Use this task file, not the nearest one
  --list           List the tasks with their descriptions, and run nothing
  --dry-run        Print what would run, and run nothing
  --concurrency N  Run at most N at once. Without it, the named tasks run in order,
                   but those of one Graph or Monorepo wait only for needs and for clean
  --output STYLE   prefixed: whole lines behind a name. grouped: one block each
  --logs WHICH     all. new: not those of cache hits. errors: only those of failures
  --progress       Show what is waiting, running and done
  --fail-fast      Stop the others at the first failure
  --graph          Print a Graph or Monorepo as Mermaid, and run nothing
  --profile FILE   Write a timeline in Chrome's trace format
  --force          Run cached tasks even if the cache has their results
  --why            Say why each cached task had to run, or in a dry run would have to

For a Monorepo. In a workspace with no task file, each task runs that script of every
package, after the same script of its dependencies, and the named tasks run in order.

  --filter WHICH   Only these packages, by pnpm's selectors. May be repeated. Short: -F
  --since REF      Only what changed since the merge base, and its dependants
  --affected       Only the packages that turbo would choose. The base is --since, or
                   else the pull request's, or else main or master
  --shard I/N      Split the work into N shares, and run share I, as in 2/4
  --only           The named tasks without their needs
  --parallel       The same, but all at once and in no order, as for dev servers
  --json           With --dry-run: print the tasks as JSON
  --watch          Run again what a change affects
  --audit          Trace the cached tasks, and list the files that their keys miss

Examples:
  pipewright run lint test --concurrency 2
  pipewright run build --filter web... --since main
  pipewright run test -- --update

${MANUAL}`;

export const CACHE_HELP = `Usage: pipewright cache [dir|clear]

Shows where the task cache is, and how large.

  dir    Print only its folder
  clear  Remove its entries

Example:
  pipewright cache clear

${MANUAL}`;

export const FILTER_HELP = `Usage: pipewright filter 'EXPRESSION' [file…]

An expression is calls joined by |. Names ignore case. Arguments are integers, or
double-quoted strings with Go's escapes. ! inverts First, Last, Match and MatchRegex.

  --encoding NAME  Decode input that has no byte-order mark, such as latin1

Example:
  pipewright filter 'Column(1) | Frequency() | First(10)' access.log

`;
