import type { Sink } from '../builder/plan.ts';
import type { Scope } from '../engine/scope.ts';
import type { ChildStdio } from '../os/launcher.ts';
import type { OsPipe } from '../os/pipe.ts';
import { writeTo } from './write-to.ts';

/** An open destination that processes and JavaScript stages share. */
export interface Output extends Sink {
  forChild(scope: Scope): ChildStdio | Promise<ChildStdio>;
  /** It leads to this process's own stdout or stderr, and nowhere else. */
  readonly isShown?: boolean;
  readonly isTerminal?: boolean;
  /** Nothing is kept but the end, for error messages. */
  readonly isTailOnly?: boolean;
  /** A way to the same place for one of several writers, so that their unfinished lines do not mix. */
  fork?(scope: Scope): Output;
  /** Takes in what children have written so far. */
  catchUp?(): Promise<void>;
  /** Returns a function that gives the end of what is written from now on. */
  watchTail?(): () => Promise<string>;
}

const nowhere = (): Output => ({ forChild: () => 'ignore', write() {} });

export const DISCARDED = nowhere();
export const UNSET_OUT = nowhere();
/** Each leaf swaps this for a tail of its own. */
export const UNSET_ERR = nowhere();

export function goesNowhere(output: Output): boolean {
  return output === DISCARDED || output === UNSET_OUT || output === UNSET_ERR || output.isTailOnly === true;
}

export function outputToPipe(pipe: OsPipe): Output {
  return { forChild: () => pipe.writeEnd(), write: async (chunk) => writeTo(pipe.writer(), chunk) };
}

/** Replaces both outputs. Where they are one, they stay one. */
export function mapOutputs(scope: Scope, map: (output: Output, stream: 'stdout' | 'stderr') => Output): Scope {
  const stdout = map(scope.stdout, 'stdout');
  const isShared = scope.stderr === scope.stdout && !goesNowhere(scope.stdout);
  return { ...scope, stdout, stderr: isShared ? stdout : map(scope.stderr, 'stderr') };
}

export function canFork({ stdout, stderr }: Scope): boolean {
  return Boolean(stdout.fork ?? stderr.fork);
}

export function forkOutputs(scope: Scope): Scope {
  return canFork(scope) ? mapOutputs(scope, (output) => output.fork?.(scope) ?? output) : scope;
}
