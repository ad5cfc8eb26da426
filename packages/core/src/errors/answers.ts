import type { PipewrightError } from './errors.ts';
import { ExitError, TransportError } from './errors.ts';
import { dropHarmless, failed, hasReason, type Outcome, singleErrors } from './outcome.ts';
import { shared } from './shared.ts';

// To an `If`, only an exit code is a no. Any other failure says nothing about the question.

const verdicts = shared('verdicts', () => new WeakMap<PipewrightError, boolean>());

/** Marks a failure that an `If` takes as no, though no program exited with it. */
export function asNo(error: PipewrightError): PipewrightError {
  verdicts.set(error, true);
  return error;
}

/** For an exit code that is not the test's own, but that of something which it needed. */
export function asNoAnswer(error: PipewrightError): PipewrightError {
  for (const each of singleErrors(error)) verdicts.set(each, false);
  return error;
}

export function meansNo(error: PipewrightError): boolean {
  return singleErrors(error).every((each) => verdicts.get(each) ?? (each instanceof ExitError && !each.signal));
}

/** For `withExitCodes`. Each failure must be excused by its own code, so that a 1 of grep hides no other. */
export function excuse(error: PipewrightError, codes: readonly number[]): Outcome {
  const rest = dropHarmless(error, (each) => codes.includes(each.exitCode) && isExitStatus(each));
  return failed(rest) ? rest : error.exitCode;
}

/** Our own failures, such as an exception or an HTTP status, get the codes 1 and 2 for want of any other. */
function isExitStatus(error: PipewrightError): boolean {
  // A transport's code is not the command's, which may never have run.
  if (error instanceof TransportError) return false;
  return hasReason(error) || (verdicts.get(error) ?? (error instanceof ExitError || error.exitCode > 2));
}
