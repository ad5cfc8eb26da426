import { shared } from '../errors/shared.ts';
import type { OsPipe } from '../os/pipes/pipe.ts';
import type { Scope } from '../scope/scope.ts';
import type { Output } from '../scope/streams.ts';
import { writeTo } from './write-to.ts';

/** These are told apart by identity, also in a scope that another copy of the package has made. */
const nowhere = (name: string): Output => shared(name, () => ({ forChild: () => 'ignore', write() {} }));

export const DISCARDED = nowhere('discarded');
export const UNSET_OUT = nowhere('unset-out');
/** Stands for an unset stderr. Each command replaces it with an output that keeps the last lines. */
export const UNSET_ERR = nowhere('unset-err');

export function goesNowhere(output: Output): boolean {
  return output === DISCARDED || output === UNSET_OUT || output === UNSET_ERR || output.isTailOnly === true;
}

export function outputToPipe(pipe: OsPipe): Output {
  return {
    forChild: () => pipe.writeEnd(),
    write: async (chunk) => writeTo(pipe.writer(), chunk),
    bulkEnd: () => pipe.bulkEnd?.('write'),
  };
}

/** Replaces both outputs. If stdout and stderr share one output, they share its replacement. */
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
