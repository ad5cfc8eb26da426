import { ignore, printable, quote, writeOwn, writeOwnNow } from '@pipewright/core/internal';
import type { RunEvent } from 'pipewright';
import type { RunFlags } from './options.ts';

const MOST_COMMANDS = 5;

/**
 * Marks each hit of a Monorepo, whose replayed log looks like a run. At the very end, says how many results came from the cache, and
 * how to run each failed task of a Monorepo alone.
 */
export function lastWords({ file, progress, logs = 'all' }: RunFlags, hasMonorepo: boolean): (event: RunEvent) => void {
  const failed = new Set<string>();
  let hits = 0;
  // The list of --progress, which is the default on GitHub Actions, marks the hits itself.
  const hasList = progress || process.env.GITHUB_ACTIONS === 'true';
  process.once('exit', (code) => {
    if (hits > 0 && !progress) writeOwnNow(2, `${hits} ${hits === 1 ? 'task' : 'tasks'} cached\n`);
    const command = `pipewright run ${file === undefined ? '' : `--file ${quote(file)} `}`;
    const lines = [...failed]
      .slice(0, MOST_COMMANDS)
      .map((name) => `  ${command}${/^[\w@./:#-]+$/.test(name) ? name : quote(name)}\n`);
    if (code !== 0 && lines.length > 0)
      writeOwnNow(2, `To run ${lines.length > 1 ? 'one' : 'it'} alone:\n${lines.join('')}`);
  });
  return (event) => {
    if (event.type !== 'exit') return;
    if (event.cached) hits++;
    if (!hasMonorepo || !event.name?.includes('#')) return;
    if (event.cached && logs === 'all' && !hasList) writeOwn(2, `${printable(event.name)}: cached\n`).catch(ignore);
    if (event.error && event.error.name !== 'KilledError') failed.add(event.name);
    else failed.delete(event.name);
  };
}
