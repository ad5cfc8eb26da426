import type { PipewrightError } from './errors.ts';
import { ExitError } from './errors.ts';
import { singleErrors } from './outcome.ts';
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
