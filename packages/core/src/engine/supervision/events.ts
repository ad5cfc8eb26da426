import { channel } from 'node:diagnostics_channel';
import type { Stopped } from '../../errors/errors.ts';
import { type Outcome, toFailure } from '../../errors/outcome.ts';
import { shared } from '../../errors/shared.ts';
import { ignore } from '../../errors/thrown.ts';
import { writeOwn } from '../../io/console.ts';
import { now } from '../../os/host/clock.ts';
import { toResult } from '../../plan/result.ts';
import type { EventBase, RunEvent } from '../../plan/types.ts';
import type { Scope } from '../../scope/scope.ts';

type Details<Event> = Event extends RunEvent ? Omit<Event, keyof EventBase> : never;

const diagnostics = channel('pipewright');
/** All copies of the package publish to the one channel, so their ids must not collide. */
const ids = shared('event-ids', () => ({ last: 0 }));

/** A listener that throws or rejects fails the job, rather than crashing the process or going unnoticed. */
export function emit(scope: Scope, command: string, details: Details<RunEvent>): void {
  const { hide } = scope.job.secrets;
  const event: RunEvent = { ...details, command, name: scope.name, cwd: hide(scope.cwd) };
  if (diagnostics.hasSubscribers) diagnostics.publish(event);
  for (const listener of scope.listeners) {
    (async () => listener(event))().catch((thrown) => scope.job.region.fail(toFailure(thrown, 'A listener')));
  }
}

/** Announces a leaf's start. Returns the function that announces its end. */
export function announce(
  scope: Scope,
  describe: () => string,
  pid: number | undefined,
  more?: { cached: true },
): (outcome: Outcome, stopped?: Stopped) => Outcome {
  if (scope.listeners.length === 0 && !diagnostics.hasSubscribers) return (outcome) => outcome;
  const id = ++ids.last;
  const began = now();
  const command = describe();
  emit(scope, command, { type: 'start', id, pid });
  return (outcome, stopped) => {
    scope.job.secrets.hideInErrors(outcome);
    emit(scope, command, { type: 'exit', id, ...toResult(outcome, began), ...(stopped && { stopped }), ...more });
    return outcome;
  };
}

export function trace(scope: Scope, line: string): Promise<unknown> {
  const printed = writeOwn(2, `+ ${line}\n`).catch(ignore);
  return scope.region.withinGrace(printed, 0);
}
