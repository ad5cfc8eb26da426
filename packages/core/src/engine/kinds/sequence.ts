import { asNo, meansNo } from '../../errors/answers.ts';
import { PipewrightError } from '../../errors/errors.ts';
import { combine, failed, type Outcome, singleErrors, toFailure } from '../../errors/outcome.ts';
import { claimInput } from '../../io/one-time-input.ts';
import { needsStdin } from '../../plan/declared-files.ts';
import { type ActionOf, readyCount, type Settings } from '../../plan/plan.ts';
import type { Gate } from '../../plan/types.ts';
import { MemberDisplay } from '../../present/member-display.ts';
import { cleanupFailures, enclose } from '../../scope/enclose.ts';
import { Readiness } from '../../scope/readiness.ts';
import { Region } from '../../scope/region.ts';
import { aside, type Runner, runMember, type Scope, subject } from '../../scope/scope.ts';
import { GAVE_UP, unless } from '../../scope/timing.ts';
import { describe } from '../../shell/describe.ts';
import { runBeforeOthers, runBesideOthers } from '../supervision/counted.ts';

type SequenceAction = ActionOf<'then' | 'and' | 'or' | 'all' | 'sequence'>;

/** Whether a sequence goes on after a member. Then and All have no entry, since they always go on. */
const GATES: Partial<Record<SequenceAction['kind'], (step: Parameters<Gate>[0]) => boolean>> = {
  and: ({ error }) => !error,
  or: ({ error }) => Boolean(error),
};

export async function runSequence(action: SequenceAction, settings: Settings, scope: Scope): Promise<Outcome> {
  const { members, kind } = action;
  const { region } = scope;
  if (needsStdin(action)) await claimInput(scope);
  const display = new MemberDisplay(scope, { progress: settings.progress }, 'one at a time');
  const entries = members.map((member) => display.add(member));
  const errors: PipewrightError[] = [];
  const tryOne = kind === 'or' && members.some(readyCount) ? alternativeRunner(scope) : runMember;
  const runEarlier = kind === 'or' ? tryOne : kind === 'and' ? runBeforeOthers : runBesideOthers;
  let last: Outcome = 0;
  for (const [index, entry] of entries.entries()) {
    last = await display.run(entry, index < members.length - 1 ? runEarlier : tryOne);
    const error = failed(last) ? last : undefined;
    if (error && (kind === 'or' || kind === 'all')) errors.push(error);
    if (region.stop)
      return kind === 'all' ? combine([...errors, region.stop.error], 'first') : (error ?? region.stop.error);
    if (index === members.length - 1) break;
    const goesOn =
      kind === 'sequence' ? await ask(action.gate, { index, error }, scope) : (GATES[kind]?.({ index, error }) ?? true);
    if (goesOn === GAVE_UP) return region.stop!.error;
    if (!goesOn) break;
  }
  if (kind === 'all' && errors.length > 0) return combine(errors, 'first');
  return kind === 'or' && failed(last) ? combine(errors, 'alternatives') : last;
}

/** An `Or` with conditions is ready once one alternative has met its own. An alternative with none does not count. */
function alternativeRunner(outer: Scope): Runner {
  const readinessOf = outer.readiness.forTries(1);
  return (plan, scope) => {
    const conditions = readyCount(plan);
    return runMember(plan, { ...scope, readiness: conditions > 0 ? readinessOf(conditions) : new Readiness(0) });
  };
}

function ask(gate: Gate, step: Parameters<Gate>[0], scope: Scope): Promise<boolean | typeof GAVE_UP> {
  const answer = (async () => gate(step))().catch((thrown) => {
    throw toFailure(thrown, "A Sequence's gate", scope.cwd);
  });
  return unless(answer, (giveUp) => scope.region.onStop(giveUp));
}

export async function runNot({ members: [member] }: ActionOf<'not'>, scope: Scope): Promise<Outcome> {
  const outcome = await runMember(member, scope);
  if (scope.region.stop) return outcome;
  if (failed(outcome)) return scope.isTest && !meansNo(outcome) ? outcome : 0;
  const command = describe(member, scope.job.secrets.hide);
  const { cwd } = scope;
  const message = `${subject(scope, command)} succeeded, but was expected to fail (in ${cwd})`;
  return asNo(new PipewrightError(message, { command, cwd }));
}

export async function runIf({ members: [test, yes, no] }: ActionOf<'if'>, scope: Scope): Promise<Outcome> {
  const answer = await runMember(test, { ...aside(scope), isTest: true });
  if (failed(answer) && (scope.region.stop || !meansNo(answer))) return answer;
  const branch = failed(answer) ? no : yes;
  if (readyCount(yes) + readyCount(no) === 0) return runMember(branch, scope);
  const readiness = scope.readiness.forTries(1)(readyCount(branch));
  const outcome = await runMember(branch, { ...scope, readiness });
  readiness.noteEnd(!failed(outcome));
  return outcome;
}

export async function runFinally({ members: [body, cleanup] }: ActionOf<'finally'>, scope: Scope): Promise<Outcome> {
  const outcome = await runMember(body, scope);
  // A region with no parent, which no stop reaches.
  const cleaned = await enclose(
    { ...aside(scope), inCleanup: true },
    (shielded) => runMember(cleanup, shielded),
    new Region(),
  );
  if (!failed(cleaned)) return outcome;
  if (scope.region.stop) for (const error of singleErrors(cleaned)) cleanupFailures.add(error);
  return combine([outcome, cleaned], 'first');
}
