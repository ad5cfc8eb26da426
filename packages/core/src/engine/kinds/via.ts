import { asNoAnswer } from '../../errors/answers.ts';
import { ExitError, TransportError } from '../../errors/errors.ts';
import { failed, type Outcome } from '../../errors/outcome.ts';
import { keepStderrTail, noteStderr } from '../../io/stderr-tail.ts';
import { type ActionOf, type Plan, withSettings } from '../../plan/plan.ts';
import { enclose } from '../../scope/enclose.ts';
import { isFaked } from '../../scope/fake-rules.ts';
import { Region } from '../../scope/region.ts';
import { runMember, type Scope, subject } from '../../scope/scope.ts';
import { describe } from '../../shell/describe.ts';
import { toFarScript } from '../../shell/far-script.ts';
import { trace } from '../supervision/events.ts';
import { FarEvents } from './via-events.ts';
import { Link } from './via-link.ts';

const REASONS_IN_MESSAGE = 5;

export async function runVia(plan: Plan, via: ActionOf<'via'>, outer: Scope): Promise<Outcome> {
  const [given, far] = via.members;
  const action = given.action as ActionOf<'command'>;
  // One plain word means the same to a transport that joins its arguments and to one that keeps them apart.
  const transport = { ...given, action: { ...action, args: [...action.args, 'sh'] } };
  if (isFaked(transport, outer))
    return runMember(withSettings(transport, { stdin: { kind: 'bytes', bytes: Buffer.from(via.script) } }), outer);

  const command = describe(plan, outer.job.secrets.hide);
  if (outer.trace) await trace(outer, command);
  const { scope } = keepStderrTail(outer);
  const { killGrace = scope.killGrace, stopSignal = scope.stopSignal } = far.settings;
  // It is written again, since its timeouts use the grace period and the signal that are in force only now.
  const script = toFarScript(far, { killGrace, stopSignal }, { takesNotes: true, isTest: scope.isTest });
  scope.job.secrets.add(script.secrets);
  const events = new FarEvents(script.watched, scope);
  const link = new Link(scope, { graceMs: killGrace, stopSignal }, events);
  // No stop reaches the transport's region, since the transport must stay up while the far side ends.
  const ended = await enclose(scope, (shielded) => link.run(transport, script, shielded), new Region());
  const outcome = outcomeOf(
    link,
    events,
    ended,
    { command, transport: describe(given, scope.job.secrets.hide) },
    scope,
  );
  await events.finish(outcome);
  return outcome;
}

/** `ended` is how the transport ended. */
function outcomeOf(
  link: Link,
  events: FarEvents,
  ended: Outcome,
  { command, transport }: Record<'command' | 'transport', string>,
  scope: Scope,
): Outcome {
  const stderr = link.tail.text(scope.job.secrets.hide);
  if (scope.region.stop) return noteStderr(scope.region.stop.error, stderr);
  const details = { command, cwd: scope.cwd, stderr };
  const broken = (problem: string): Outcome => {
    const cause = failed(ended) ? { cause: ended, exitCode: ended.exitCode } : { exitCode: 255 };
    return new TransportError(`${subject(scope, command)} ${problem}`, { ...details, ...cause });
  };
  if (link.lacks !== undefined) return broken(`needs ${link.lacks}, which the far side lacks`);

  const { exitCodes, starts } = link;
  // Of several copies the highest code counts, as it does for srun. srun then fails with that code too.
  const exitCode = Math.max(0, ...exitCodes);
  if (starts > 0 && exitCode > 0 && (!failed(ended) || link.isInParallelStep)) {
    const failures = exitCodes.filter((code) => code > 0).length;
    const where = starts > 1 ? ` (${failures} of its ${starts} copies failed)` : '';
    const reasons = [...events.failures];
    const more = reasons.length > REASONS_IN_MESSAGE ? `; and ${reasons.length - REASONS_IN_MESSAGE} more` : '';
    const what =
      reasons.length > 0
        ? `${subject(scope, `Via(${transport}, …)`)} failed: ${reasons.slice(0, REASONS_IN_MESSAGE).join('; ')}${more}`
        : `${subject(scope, command)} exited with code ${exitCode}`;
    const error = new ExitError(what + where, { ...details, exitCode });
    // With no reason given, the far shell itself was ended.
    return events.hasFault || reasons.length === 0 ? asNoAnswer(error) : error;
  }
  if (!failed(ended) && starts > 0 && exitCodes.length === starts) return 0;
  const silence =
    exitCodes.length > starts
      ? 'its shell ended before the script began. Look at the file that BASH_ENV names there'
      : 'the transport ended without a word from it';
  const how = failed(ended) ? ended.message.split('\n')[0] : silence;
  return broken(`${starts > 0 ? 'lost the far side' : 'could not reach the far side'}: ${how}`);
}
