import type { Tail } from '../state/interpreter.ts';
import { Exit, Mistake, Refusal } from '../state/jumps.ts';
import type { Shell } from '../state/shell.ts';
import { BREATHE, type Steps } from '../state/steps.ts';
import type { Node } from '../tree/tree.ts';
import { runCase, runChain, runIf, runList, runNot } from './branches.ts';
import { runArithmetic, runCondition } from './conditions.ts';
import { rehearse } from './dry-run.ts';
import { endForMistake, refuse } from './failure.ts';
import { defineFunction } from './functions.ts';
import { runInBackground } from './jobs.ts';
import { runCount, runFor, runWhile } from './loops.ts';
import { runPipeline } from './pipeline.ts';
import { runRedirected } from './redirect.ts';
import { runSimple } from './simple-command.ts';
import { runLastTraps, runSubshell } from './subshell.ts';
import { runTimed } from './time.ts';
import { checkFailure, runDueTraps, runTrap } from './traps.ts';

const COMMANDS_PER_BREATH = 128;

/** `set -e` and the ERR trap apply to these. A group, an `if` or a loop only passes on what happened inside it. */
function isChecked({ kind }: Node): boolean {
  return (
    kind === 'simple' || kind === 'condition' || kind === 'arithmetic' || kind === 'pipeline' || kind === 'subshell'
  );
}

/** Runs a command and sets `$?`. It throws an Exit where the shell ends. */
export function* execute(shell: Shell, node: Node, tail?: Tail): Steps<number> {
  const opened = shell.closers.length;
  try {
    if (++shell.run.commandsRun % COMMANDS_PER_BREATH === 0) yield BREATHE;
    if (shell.signals.length > 0) yield* runDueTraps(shell);
    endIfStopped(shell);
    if (shell.options.noexec) return 0;
    const checks = isChecked(node);
    shell.place = node;
    if (checks && shell.inTraps.length === 0) shell.command = node;
    const hadErrorTrap = shell.traps.size > 0 && shell.traps.has('ERR');
    if (shell.traps.size > 0 && /^(simple|condition|arithmetic|case)$/.test(node.kind)) yield* runTrap(shell, 'DEBUG');
    const status = yield* shell.dry
      ? rehearse(shell, node, () => dispatch(shell, node, undefined))
      : dispatch(shell, node, tail);
    if (shell.closers.length > opened) yield* closeSince(shell, opened);
    endIfStopped(shell);
    shell.status = status;
    if (checks && node.kind !== 'pipeline') shell.pipeStatus = status;
    if (shell.signals.length > 0) yield* runDueTraps(shell);
    if (checks && status > 0 && !shell.isTested && tail !== 'only') yield* checkFailure(shell, node, hadErrorTrap);
    return status;
  } catch (thrown) {
    throw yield* settle(shell, thrown, opened);
  }
}

function endIfStopped({ region }: Shell): void {
  if (region.stop) throw new Exit(region.stop.error.exitCode);
}

function* closeSince({ closers }: Shell, opened: number): Steps<void> {
  while (closers.length > opened) {
    const closing = closers.pop()!();
    if (closing) yield closing;
  }
}

/** Deals with what a command has thrown, where it happened, and gives what is to be thrown on. */
function* settle(shell: Shell, given: unknown, opened: number): Steps<unknown> {
  let thrown = given;
  if (thrown instanceof Refusal) thrown = refuse(shell, thrown);
  else if (thrown instanceof Mistake) thrown = yield* endForMistake(shell, thrown);
  yield* closeSince(shell, opened);
  if (!(thrown instanceof Exit) || shell.traps.size === 0 || shell.dry?.isExploring) return thrown;
  const { stop } = shell.region;
  const isInPlace =
    thrown.isInPlace || (stop && stop.report === stop.error) || (shell.subshells > 0 && !shell.isSubstitution);
  return isInPlace ? new Exit(yield* runLastTraps(shell, thrown.status)) : thrown;
}

function dispatch(shell: Shell, node: Node, given: Tail | undefined): Steps<number> {
  // A trap may still have to run after what seemed the last command.
  const tail = given && [...shell.traps.values()].every((action) => !action) ? 'last' : undefined;
  switch (node.kind) {
    case 'simple':
      return runSimple(shell, node, given === 'only' ? given : tail);
    case 'condition':
      return runCondition(shell, node);
    case 'arithmetic':
      return runArithmetic(shell, node.expression);
    case 'list':
      return runList(shell, node.nodes, tail);
    case 'pipeline':
      return runPipeline(shell, node.nodes, tail);
    case 'chain':
      return runChain(shell, node, tail);
    case 'not':
      return runNot(shell, node);
    case 'group':
      return execute(shell, node.body, tail);
    case 'subshell':
      return runSubshell(shell, node, tail);
    case 'background':
      return runInBackground(shell, node);
    case 'time':
      return runTimed(shell, node);
    case 'redirected':
      return runRedirected(shell, node, tail, given === 'only');
    case 'if':
      return runIf(shell, node, tail);
    case 'for':
      return runFor(shell, node);
    case 'count':
      return runCount(shell, node);
    case 'while':
      return runWhile(shell, node);
    case 'case':
      return runCase(shell, node, tail);
    case 'function':
      return defineFunction(shell, node);
    case 'refused':
      throw new Refusal(`\`${node.keyword}\``);
  }
}
