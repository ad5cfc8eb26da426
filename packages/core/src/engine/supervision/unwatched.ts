import { KilledError, type PipewrightError } from '../../errors/errors.ts';
import { isSilentExit } from '../../errors/exits.ts';
import { writeOwnNow } from '../../io/console.ts';
import { type Cancel, startTimer } from '../../os/host/timers.ts';
import { plansIn } from '../../plan/late.ts';
import type { Plan } from '../../plan/plan.ts';

/** A program often reads a job's output to its end, and asks for the result only then. */
const LATE_WAIT_MS = 1000;

const pending = new Set<(isProcessOver: boolean) => void>();

function reportAll(): void {
  for (const report of pending) report(true);
}

/** Says on stderr that a job has failed, unless the returned function is called soon. */
export function reportUnwatched(plan: Plan, error: PipewrightError): Cancel {
  const cancel = (): void => {
    cancelTimer();
    pending.delete(report);
    if (pending.size === 0) process.off('beforeExit', reportAll).off('exit', reportAtExit);
  };
  const report = (isProcessOver: boolean): void => {
    cancel();
    if (error instanceof KilledError || isSilentExit(error)) return;
    writeOwnNow(2, `pipewright: a job failed while nothing waited for it: ${error.message}\n`);
    if (isProcessOver && supervises(plan)) process.exitCode ||= error.exitCode;
  };
  const cancelTimer = startTimer(LATE_WAIT_MS, () => report(false), false);
  if (pending.size === 0) process.on('beforeExit', reportAll).on('exit', reportAtExit);
  pending.add(report);
  return cancel;
}

/** A program that calls `process.exit()` has chosen its own code. */
function reportAtExit(): void {
  for (const report of pending) report(false);
}

function supervises(plan: Plan): boolean {
  return [...plansIn(plan)].some(
    ({ action, settings }) =>
      settings.restart ||
      settings.health ||
      action.kind === 'using' ||
      (action.kind === 'graph' && action.tasks.some(({ service }) => service)),
  );
}
