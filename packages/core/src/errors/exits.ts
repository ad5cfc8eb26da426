import { ExitError, type PipewrightError } from './errors.ts';
import { shared } from './shared.ts';

/** `true` while the error is on its way to the script that it ends. Afterwards it is an ordinary failure, but a silent one. */
const exits = shared('exits', () => new WeakMap<object, boolean>());

/** What `exit(code)` throws. */
export function requestToExit(code: number): PipewrightError {
  const error = new ExitError(`The script ended with exit(${code})`, { exitCode: code });
  exits.set(error, true);
  return error;
}

export function isRequestToExit(thrown: unknown): thrown is PipewrightError {
  return exits.get(Object(thrown)) === true;
}

/** How a script has ended that obeyed the request. */
export function obeyExit(request: PipewrightError): PipewrightError | 0 {
  exits.set(request, false);
  return request.exitCode === 0 ? 0 : request;
}

/** A script that calls `exit` has said all that it wants to say. */
export function isSilentExit(error: PipewrightError): boolean {
  return exits.has(error);
}
