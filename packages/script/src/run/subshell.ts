import { ignore } from '@pipewright/core/internal';
import { Region } from '@pipewright/core/sh';
import type { Tail } from '../state/interpreter.ts';
import { Discard, Exit, Jump } from '../state/jumps.ts';
import type { Shell } from '../state/shell.ts';
import type { Steps } from '../state/steps.ts';
import { NotKnown, UNKNOWN_STATUS } from '../state/unknown.ts';
import type { Node, NodeOf } from '../tree/tree.ts';
import { runTrap } from './traps.ts';
import { leaveUndecided } from './undecided.ts';

/** Runs all that a shell is to do and then its EXIT trap, and closes it. Gives the status that it ends with. */
export function* runToEnd(shell: Shell, steps: Steps<number>): Steps<number> {
  try {
    const status = yield* statusOf(shell, steps);
    return shell.traps.size > 0 ? yield* runLastTraps(shell, status) : status;
  } finally {
    const closing = shell.close();
    if (closing) yield closing;
  }
}

function* statusOf(shell: Shell, steps: Steps<number>): Steps<number> {
  try {
    const status = yield* steps;
    return shell.doubts.exit || shell.doubts.return ? UNKNOWN_STATUS : status;
  } catch (thrown) {
    if (thrown instanceof Exit || thrown instanceof Jump)
      return shell.doubts.exit && shell.subshells > 0 ? UNKNOWN_STATUS : thrown.status;
    if (thrown instanceof Discard) return shell.status;
    if (!(thrown instanceof NotKnown)) throw thrown;
    // The dry run of a subshell cannot go on, but that of its parent can.
    shell.doubts = { exit: new Map() };
    shell.dry!.show();
    return UNKNOWN_STATUS;
  }
}

/**
 * Runs the EXIT trap, once, and gives the status to end with. After a stop the traps run as the cleanup of a `Finally` does:
 * in a region that no stop reaches.
 */
export function* runLastTraps(shell: Shell, first: number): Steps<number> {
  if (shell.isEnding || shell.run.isAbandoned) return first;
  shell.isEnding = true;
  const { region } = shell;
  const { stop } = region;
  const signal = stop && 'signal' in stop.error ? String(stop.error.signal).slice(3) : 'TERM';
  if (stop && signal === 'KILL') return first;
  if (stop) {
    yield stop.treeStop.done;
    shell.region = new Region();
    shell.isCleaningUp = true;
  }
  let status = first;
  for (const name of stop && stop.report === stop.error ? [signal, 'EXIT'] : ['EXIT']) {
    shell.status = status;
    const trapped = function* (): Steps<number> {
      yield* runTrap(shell, name);
      return status;
    };
    status = yield* statusOf(shell, trapped());
  }
  if (stop) yield shell.region.close(ignore);
  shell.region = region;
  return status;
}

/** Runs a command in a copy of the shell, and passes on why it failed. */
export function* inSubshell(parent: Shell, copy: Shell, node: Node, tail: Tail = 'last'): Steps<number> {
  const status = yield* runToEnd(copy, copy.run.interpreter.execute(copy, node, tail));
  if (status > 0) parent.blame = copy.blame;
  return status;
}

/** `( )` */
export function* runSubshell(shell: Shell, node: NodeOf<'subshell'>, tail: Tail | undefined): Steps<number> {
  // A shell that ends here needs no copy. A program that it leaves running can then stay in the background.
  if (tail && shell.part) {
    shell.loops = 0;
    return yield* shell.run.interpreter.execute(shell, node.body, tail);
  }
  const copy = shell.fork();
  copy.loops = 0;
  const status = yield* inSubshell(shell, copy, node.body);
  return copy.doubts.exit?.size === 0 ? yield* leaveUndecided(shell, node, []) : status;
}

/** Runs other steps than a node's in a subshell. */
export function* inOwnShell(parent: Shell, steps: (copy: Shell) => Steps<number>): Steps<number> {
  const copy = parent.fork();
  const status = yield* runToEnd(copy, steps(copy));
  if (status > 0) parent.blame = copy.blame;
  return status;
}
