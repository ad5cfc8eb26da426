import { openSync, writeFileSync } from 'node:fs';
import { explain, now } from '@pipewright/core/internal';
import { PROFILE_START } from '@pipewright/tasks/internal';
import type { RunEvent } from 'pipewright';
import { UsageError } from '../usage/usage-error.ts';

/** A listener that keeps a timeline of the commands, and writes it when the process exits. */
export function profileTo(given: string): (event: RunEvent) => void {
  let fd: number;
  try {
    // Now, so that a bad path is known before the work is done.
    fd = openSync(given, 'w');
    writeFileSync(fd, PROFILE_START);
  } catch (thrown) {
    throw new UsageError(`Cannot write ${JSON.stringify(given)}: ${explain(thrown)}.`);
  }
  const traceEvents: object[] = [];
  /** The id of the command that runs on each row. */
  const rows: (number | undefined)[] = [];
  process.once('exit', () => writeFileSync(fd, `"traceEvents":${JSON.stringify(traceEvents)}}\n`));
  return (event) => {
    if (event.type === 'retry') return;
    const row = rows.indexOf(event.type === 'start' ? undefined : event.id);
    if (event.type === 'start') rows[row < 0 ? rows.length : row] = event.id;
    else {
      rows[row] = undefined;
      const { name, command, exitCode, durationMs } = event;
      const [ts, dur] = [now() - durationMs, durationMs].map((ms) => Math.round(ms * 1000));
      traceEvents.push({ name: name ?? command, ph: 'X', ts, dur, pid: 1, tid: row + 1, args: { command, exitCode } });
    }
  };
}
