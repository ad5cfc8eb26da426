import { quote } from '@pipewright/core/internal';
import type { RunEvent } from 'pipewright';
import type { RunFlags } from './options.ts';

const MOST_COMMANDS = 5;

/** At the very end, says how many results came from the cache, and how to run each failed task of a Monorepo alone. */
export function lastWords({ file, progress }: RunFlags, hasMonorepo: boolean): (event: RunEvent) => void {
  const failed = new Set<string>();
  let hits = 0;
  process.once('exit', (code) => {
    if (hits > 0 && !progress) process.stderr.write(`${hits} ${hits === 1 ? 'task' : 'tasks'} cached\n`);
    const command = `pipewright run ${file === undefined ? '' : `--file ${quote(file)} `}`;
    const lines = [...failed]
      .slice(0, MOST_COMMANDS)
      .map((name) => `  ${command}${/^[\w@./:#-]+$/.test(name) ? name : quote(name)}\n`);
    if (code !== 0 && lines.length > 0)
      process.stderr.write(`To run ${lines.length > 1 ? 'one' : 'it'} alone:\n${lines.join('')}`);
  });
  return (event) => {
    if (event.type !== 'exit') return;
    if (event.cached) hits++;
    if (!hasMonorepo || !event.name?.includes('#')) return;
    if (event.error && event.error.name !== 'KilledError') failed.add(event.name);
    else failed.delete(event.name);
  };
}
