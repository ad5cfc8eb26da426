import { LimitError, type PipewrightError } from '../errors/errors.ts';
import { combine, dropHarmless, failed, type Outcome, singleErrors, toFailure } from '../errors/outcome.ts';
import { shared } from '../errors/shared.ts';
import { Region, type Stop } from './region.ts';
import type { Scope } from './scope.ts';

/** Failures of `Finally` cleanups, which are reported even when the reason for a stop replaces all others. */
export const cleanupFailures = shared('cleanup-failures', () => new WeakSet<PipewrightError>());

/** Runs `body` in a region of its own, closes that, and works out the outcome. It never rejects. */
export async function enclose(
  outer: Scope,
  body: (scope: Scope) => Promise<Outcome>,
  region = new Region(outer.region),
): Promise<Outcome> {
  const asFailure = (thrown: unknown): PipewrightError => toFailure(thrown, outer.name ?? 'The run', outer.cwd);
  let outcome: Outcome;
  try {
    outcome = region.stop?.error ?? (await body({ ...outer, region }));
  } catch (thrown) {
    outcome = asFailure(thrown);
  }
  const failedByItself = failed(outcome) && !region.stop;
  await region.close((thrown) => region.fail(asFailure(thrown)));
  if (region.stop) noteHowStopped(region.stop, region);
  if (!failedByItself) outcome = afterStop(region, outcome);
  if (outcome instanceof LimitError) outer.job.region.fail(outcome);
  return outcome;
}

/** Records on the errors of a stop how its processes ended. All of them have ended by now. */
function noteHowStopped({ error, report, origin, treeStop, later, commands, earlier }: Stop, region: Region): void {
  // The list is shared, so that a command which ends after this part has closed is in it too.
  const all = origin === region ? [...earlier.flatMap((stop) => stop.commands), ...commands] : commands;
  const stopped = { commands: all, neededSigkill: [treeStop, ...later].some((each) => each.neededSigkill) };
  if (all.length === 0 && !stopped.neededSigkill) return;
  Object.assign(error, { stopped });
  if (origin === region && failed(report) && !report.stopped) Object.assign(report, { stopped });
}

function afterStop(region: Region, outcome: Outcome): Outcome {
  const { stop } = region;
  if (!stop) return outcome;
  if (stop.origin !== region) return failed(outcome) ? outcome : stop.error;
  if (!failed(stop.report)) return dropHarmless(outcome, (error) => error === stop.error);
  const reported = new Set(singleErrors(stop.report));
  const cleanups = singleErrors(outcome).filter((error) => cleanupFailures.has(error) && !reported.has(error));
  return combine([stop.report, ...cleanups], 'first');
}
