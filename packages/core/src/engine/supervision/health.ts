import { PipewrightError } from '../../errors/errors.ts';
import { ignore } from '../../errors/thrown.ts';
import type { Plan } from '../../plan/plan.ts';
import { type Scope, subject } from '../../scope/scope.ts';
import { after, GAVE_UP, unless } from '../../scope/timing.ts';
import { describe } from '../../shell/describe.ts';
import { formatDuration } from '../../text/duration.ts';
import { printable } from '../../text/quote.ts';
import type { Life } from './life.ts';
import { addressProbes, checkProbe, type Probe } from './probes.ts';

/** A check has until the next one is due, but at least this long. */
const SHORTEST_PATIENCE_MS = 1000;

/** Checks the builder from the moment that it is ready, and stops it after too many failures in a row. */
export function watchHealth(plan: Plan, scope: Scope, life: Life): void {
  const health = plan.settings.health!;
  const { region, job, cwd } = scope;
  const probes = addressProbes(health);
  if (health.check) probes.set('its check', checkProbe(health.check, scope));
  const patience = Math.max(health.interval, SHORTEST_PATIENCE_MS);
  let failures = 0;
  let cancel = ignore;
  let isOver = false;

  const round = async (): Promise<void> => {
    const controller = new AbortController();
    cancel = () => controller.abort();
    const problem = await firstProblem(probes, patience, controller);
    if (isOver || (life.state !== 'ready' && life.state !== 'unhealthy')) return;
    life.note(problem === undefined ? 'checkPassed' : 'checkFailed');
    failures = problem === undefined ? 0 : failures + 1;
    if (failures < health.failures) return schedule();
    const command = describe(plan, job.secrets.hide);
    const times = failures === 1 ? '' : ` ${failures} times in a row`;
    const message = `${subject(scope, command)} failed its health check${times}. Last answer from ${problem}`;
    region.interrupt(new PipewrightError(message, { command, cwd }));
  };
  const schedule = (): void => {
    cancel = after(health.interval, round);
  };
  const end = (): void => {
    isOver = true;
    cancel();
  };
  region.onStop(end);
  region.defer(end);
  life.whenReady(() => isOver || schedule());
}

async function firstProblem(
  probes: ReadonlyMap<string, Probe>,
  patience: number,
  controller: AbortController,
): Promise<string | undefined> {
  const { signal } = controller;
  for (const [condition, probe] of probes) {
    const answer = await unless(probe(signal), (giveUp) => {
      signal.addEventListener('abort', giveUp);
      return after(patience, () => controller.abort());
    });
    if (answer === true) continue;
    return `${condition}: ${answer === GAVE_UP ? `none within ${formatDuration(patience)}` : printable(answer)}`;
  }
  return undefined;
}
