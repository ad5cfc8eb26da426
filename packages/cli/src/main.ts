#!/usr/bin/env node
import { printable, quote, suggest, writeOwnNow } from '@pipewright/core/internal';
import { run } from './run/run.ts';
import { OVERVIEW } from './usage/help.ts';
import { UsageError } from './usage/usage-error.ts';

const COMMANDS = {
  // The one whose start is felt on every call.
  run: async () => run,
  init: async () => (await import('./init/init.ts')).init,
  prune: async () => (await import('./prune/prune.ts')).prune,
  cache: async () => (await import('./cache/cache.ts')).cache,
  filter: async () => (await import('./filter/filter.ts')).filter,
};

async function main([command, ...given]: string[]): Promise<void> {
  const end = given.indexOf('--');
  const args = given.map((arg, index) => (arg === '-h' && (end < 0 || index < end) ? '--help' : arg));
  if (command && Object.hasOwn(COMMANDS, command)) await (await COMMANDS[command as keyof typeof COMMANDS]())(args);
  else if (command === '--help' || command === '-h' || command === 'help') writeOwnNow(1, OVERVIEW);
  else if (command === '--version' || command === '-v') writeOwnNow(1, (await import('./version.ts')).versionText());
  else if (command === undefined) throw new UsageError(`Give a command.\n\n${OVERVIEW.trimEnd()}`);
  else {
    const { startsFile, runFile } = await import('./file/file.ts');
    if (startsFile(command)) return runFile([command, ...given]);
    const hint = suggest(command, [...Object.keys(COMMANDS), '--help', '--version', '--dry-run', '--trace']);
    throw new UsageError(`There is no command ${JSON.stringify(command)}.${hint}${adviceOn(command, given)}`);
  }
}

/** turbo and the package managers take a task's name in place of a command. */
function adviceOn(word: string, rest: readonly string[]): string {
  if (word.startsWith('-')) return ' See pipewright --help.';
  const words = word === 'watch' && rest.length > 0 ? [...rest, '--watch'] : [word, ...rest];
  return ` To run a task, write: pipewright run ${printable(words.map(quote).join(' '))}`;
}

// Whoever reads our output may leave at any time.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') process.exitCode = 1;
});

main(process.argv.slice(2)).catch((thrown) => {
  if (!(thrown instanceof UsageError)) throw thrown;
  writeOwnNow(2, `pipewright: ${thrown.message}\n`);
  process.exitCode = 2;
});
