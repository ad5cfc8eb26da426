import type { TaskEnd } from '@pipewright/core/internal';
import { formatDuration, ignore, printable, quote, writeOwn, writeOwnNow } from '@pipewright/core/internal';
import type { RunEvent } from 'pipewright';

const MOST_COMMANDS = 5;

/** How each task of a Monorepo has ended, by its name. */
export type Tally = Map<string, TaskEnd | 'skipped'>;

/**
 * Marks each hit of a Monorepo, whose replayed log looks like a run. At the very end, says how to run each failed task
 * of a Monorepo alone, and what became of the tasks.
 */
export function lastWords(
  { file, progress, logs = 'all' }: { file?: string; progress?: boolean; logs?: string },
  hasMonorepo: boolean,
  tally: Tally | undefined,
): (event: RunEvent) => void {
  const failed = new Set<string>();
  let hits = 0;
  // The list of --progress, which is the default on GitHub Actions, marks the hits itself.
  const hasList = progress || process.env.GITHUB_ACTIONS === 'true';
  process.once('exit', (code) => {
    const command = `pipewright run ${file === undefined ? '' : `--file ${quote(file)} `}`;
    const lines = [...failed]
      .slice(0, MOST_COMMANDS)
      .map((name) => `  ${command}${/^[\w@./:#-]+$/.test(name) ? name : quote(name)}\n`);
    if (code !== 0 && lines.length > 0)
      writeOwnNow(2, `To run ${lines.length > 1 ? 'one' : 'it'} alone:\n${lines.join('')}`);
    if (tally?.size) writeOwnNow(2, `${totalsOf(tally, hits)} in ${formatDuration(performance.now())}\n`);
    else if (hits > 0 && !progress) writeOwnNow(2, `${counted(hits, 'cached')}\n`);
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

const counted = (count: number, how: string): string => `${count} ${count === 1 ? 'task' : 'tasks'} ${how}`;

/** `hits` also has the cached builders outside the Monorepo. */
function totalsOf(tally: Tally, hits: number): string {
  const ends = [...tally.values()];
  return ['ran', 'cached', 'failed', 'stopped', 'skipped']
    .map((how) => [how === 'cached' ? hits : ends.filter((end) => end === how).length, how] as const)
    .flatMap(([count, how]) => (count > 0 ? counted(count, how) : []))
    .join(', ');
}
