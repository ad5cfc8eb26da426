import { clipAtLine, describeStderr, MultiProcessError, PipewrightError } from './errors.ts';
import { shared } from './shared.ts';
import { messageOf } from './thrown.ts';

/** How a part of a tree ended: a code that counts as success, or a failure. The engine returns these, never throws. */
export type Outcome = number | PipewrightError;

export const BROKEN_PIPE = 141;

export function failed(outcome: Outcome): outcome is PipewrightError {
  return typeof outcome !== 'number';
}

/** Which failure of a group gives the exit code. 'alternatives' is 'last' for an `Or`, which succeeds if its last does. */
type Rule = 'first' | 'last' | 'alternatives';
const rules = shared('rules', () => new WeakMap<MultiProcessError, Rule>());
const reasons = shared('reasons', () => new WeakSet<PipewrightError>());

/** Marks a failure whose message a user wrote, as for `Fail`. As the last alternative of an `Or`, it leads the message. */
export function asReason<Failure extends PipewrightError>(error: Failure): Failure {
  reasons.add(error);
  return error;
}

export function hasReason(error: PipewrightError): boolean {
  return allErrors(error).some((each) => reasons.has(each));
}

export function combine(outcomes: readonly Outcome[], rule: Rule): Outcome {
  const errors = [...new Set(outcomes.filter(failed))];
  if (errors.length <= 1) return errors[0] ?? 0;
  const leading = errors.at(rule === 'first' ? 0 : -1)!;
  const multi = new MultiProcessError(errors, leading.exitCode);
  if (rule === 'alternatives' && reasons.has(leading)) {
    const cause = combine(errors.slice(0, -1), 'first') as PipewrightError;
    multi.message = leading.message + describeStderr(`Caused by: ${clipAtLine(cause.message)}`);
  }
  rules.set(multi, rule);
  return multi;
}

/** What remains of an outcome once the failures that `isHarmless` picks count as success. */
export function dropHarmless(outcome: Outcome, isHarmless: (error: PipewrightError) => boolean): Outcome {
  if (!failed(outcome)) return outcome;
  if (!(outcome instanceof MultiProcessError)) return isHarmless(outcome) ? 0 : outcome;
  if (!singleErrors(outcome).some(isHarmless)) return outcome;
  const rule = rules.get(outcome) ?? 'first';
  const rest = outcome.errors.map((error) => dropHarmless(error, isHarmless));
  return rule === 'alternatives' && !failed(rest.at(-1)!) ? 0 : combine(rest, rule);
}

/** An error and all those listed within it, at any depth. */
export function allErrors(outcome: Outcome): PipewrightError[] {
  const found = new Set(failed(outcome) ? [outcome] : []);
  for (const error of found) {
    if (error instanceof MultiProcessError) for (const inner of error.errors) found.add(inner);
  }
  return [...found];
}

export function singleErrors(outcome: Outcome): PipewrightError[] {
  return allErrors(outcome).filter((error) => !(error instanceof MultiProcessError));
}

/** The method of a builder that says what it means to throw it, as in `throw Fail('no token')`. */
export const WHEN_THROWN = Symbol.for('pipewright.when-thrown');

/** The failure that a thrown value already stands for: one of our errors, or a builder. */
export function ownFailure(thrown: unknown): PipewrightError | undefined {
  if (thrown instanceof PipewrightError) return thrown;
  return (thrown as { [WHEN_THROWN]?(): PipewrightError } | null | undefined)?.[WHEN_THROWN]?.();
}

/** Turns what users' code threw into a failure. Our own errors pass, so that a wrapped builder keeps its code. */
export function toFailure(thrown: unknown, what: string, cwd?: string): PipewrightError {
  return ownFailure(thrown) ?? new PipewrightError(`${what} failed: ${messageOf(thrown)}`, { cause: thrown, cwd });
}
