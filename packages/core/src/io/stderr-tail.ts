import { describeStderr, type PipewrightError } from '../errors/errors.ts';
import type { Scope } from '../scope/scope.ts';
import { UNSET_ERR } from './output.ts';
import { Relay } from './relay.ts';

/** Gives a leaf whose stderr is not set a pipe of its own, of which only the end is kept. It never delays the run. */
export function keepStderrTail(outer: Scope): { scope: Scope; readTail(): Promise<string> } {
  const stderr = outer.stderr === UNSET_ERR ? tailOnly(outer) : outer.stderr;
  const readTail = stderr.watchTail?.() ?? (async () => '');
  return { scope: stderr === outer.stderr ? outer : { ...outer, stderr }, readTail };
}

export function tailOnly(scope: Scope): Relay {
  return new Relay(scope, { borrows: true, write() {} }, { isLazy: true, isTailOnly: true, drainTimeout: 0 });
}

/** The error of a stop is made before we know what was running. The first stopped command with any stderr adds it. */
export function noteStderr(error: PipewrightError, stderr: string): PipewrightError {
  if (stderr && !error.stderr) Object.assign(error, { stderr, message: error.message + describeStderr(stderr) });
  return error;
}
