import { inUnits, matcherFor } from '../expand/operations.ts';
import { patternOf } from '../expand/pieces.ts';
import { expandToPieces, expandToText } from '../expand/words.ts';
import type { Tail } from '../state/interpreter.ts';
import { Jump } from '../state/jumps.ts';
import type { Shell } from '../state/shell.ts';
import type { Steps } from '../state/steps.ts';
import { UNKNOWN_STATUS } from '../state/unknown.ts';
import { type Node, type NodeOf, nameOf } from '../tree/tree.ts';
import { trace } from './trace.ts';
import { isPlainWork, leaveUndecided } from './undecided.ts';

export function* runList(shell: Shell, nodes: readonly Node[], tail: Tail | undefined): Steps<number> {
  let status = 0;
  for (let index = 0; index < nodes.length; index++)
    status = yield* shell.run.interpreter.execute(shell, nodes[index]!, index === nodes.length - 1 ? tail : undefined);
  return status;
}

/** Runs a command whose status is asked for, so that `set -e` does not apply. */
export function* runTested(shell: Shell, node: Node): Steps<number> {
  const { isTested } = shell;
  shell.isTested = true;
  try {
    return yield* shell.run.interpreter.execute(shell, node);
  } finally {
    shell.isTested = isTested;
  }
}

export function* runNot(shell: Shell, node: NodeOf<'not'>): Steps<number> {
  // bash shields the command from `set -e` only if that is on already.
  const isShielded = shell.options.errexit || shell.traps.has('ERR');
  let status: number;
  try {
    status = yield* isShielded ? runTested(shell, node.body) : shell.run.interpreter.execute(shell, node.body);
  } catch (thrown) {
    throw thrown instanceof Jump && thrown.kind !== 'return'
      ? new Jump(thrown.kind, Number(!thrown.status), thrown.loops)
      : thrown;
  }
  if (status === UNKNOWN_STATUS) return yield* leaveUndecided(shell, node, []);
  // A `!` does not turn a compound command's failed redirection into success.
  if (
    status !== 0 &&
    node.body.kind === 'redirected' &&
    node.body.body.kind !== 'subshell' &&
    shell.blame?.place === node.body
  )
    return status;
  shell.place = node.body;
  return shell.answer(status !== 0, 'it was expected to fail');
}

/** `from` and `first` take it up in the middle, for a dry run that tries both ways. */
export function* runChain(
  shell: Shell,
  node: NodeOf<'chain'>,
  tail: Tail | undefined,
  from = 0,
  first = 0,
): Steps<number> {
  const { nodes, operators } = node;
  let status = first;
  let lastRun = nodes[from]!;
  let isAssumed = false;
  for (let index = from; index < nodes.length; index++) {
    if (status === UNKNOWN_STATUS) {
      const rest = (assumed: number) => (copy: Shell) => runChain(copy, node, undefined, index, assumed);
      // A plain `a && b` is a plan of two steps. A test has no line of its own, so `b` alone would seem certain.
      const isPlan =
        !isTest(lastRun) && !operators.includes('||', index - 1) && (isAssumed || (yield* isPlainWork(shell, rest(0))));
      if (!isPlan) return yield* leaveUndecided(shell, node, [rest(0), rest(1)]);
      [status, isAssumed] = [0, true];
    }
    if (index > 0 && (status === 0) !== (operators[index - 1] === '&&')) continue;
    lastRun = nodes[index]!;
    status = yield* index < nodes.length - 1
      ? runTested(shell, lastRun)
      : shell.run.interpreter.execute(shell, lastRun, tail);
  }
  if (status > 0 && lastRun !== nodes.at(-1)) adviseOnLastTest(shell, node, lastRun);
  return isAssumed && status === 0 ? UNKNOWN_STATUS : status;
}

function isTest(node: Node): boolean {
  return (
    node.kind === 'condition' || node.kind === 'arithmetic' || /^(\[|test|type|hash|command)$/.test(nameOf(node) ?? '')
  );
}

/** That is right by bash's rules, and few people expect it. */
function adviseOnLastTest({ blame }: Shell, chain: Node, test: Node): void {
  if (blame?.place !== test || !chain.source.hasValues || !/^[\s;]*(#.*\s*)*$/.test(chain.source.text.slice(chain.end)))
    return;
  if (isTest(test))
    blame.advice = 'As in bash, the last line gives the exit code. To allow a false test there, write it as an `if`.';
}

export function* runIf(shell: Shell, node: NodeOf<'if'>, tail: Tail | undefined, from = 0): Steps<number> {
  const { branches, otherwise } = node;
  const { execute } = shell.run.interpreter;
  for (let index = from; index < branches.length; index++) {
    const { test, body } = branches[index]!;
    const status = yield* runTested(shell, test);
    if (status === 0) return yield* execute(shell, body, tail);
    if (status === UNKNOWN_STATUS)
      return yield* leaveUndecided(shell, node, [
        (copy) => execute(copy, body),
        (copy) => runIf(copy, node, undefined, index + 1),
      ]);
  }
  return otherwise ? yield* execute(shell, otherwise, tail) : 0;
}

export function* runCase(shell: Shell, node: NodeOf<'case'>, tail: Tail | undefined): Steps<number> {
  const { execute } = shell.run.interpreter;
  if (shell.options.xtrace) yield* trace(shell, `case ${node.source.oneLine(node.subject)} in`);
  const subject = inUnits(shell, yield* expandToText(shell, node.subject));
  let status = 0;
  let fallsThrough = false;
  for (const [index, { patterns, body, ending }] of node.clauses.entries()) {
    let matches: boolean = fallsThrough;
    for (let at = 0; !matches && at < patterns.length; at++) {
      const pattern = patternOf(yield* expandToPieces(shell, patterns[at]!));
      if (shell.isUnknown(subject + pattern) && pattern !== '*')
        return yield* leaveUndecided(
          shell,
          node,
          node.clauses.slice(index).map((clause) => (copy) => execute(copy, clause.body)),
        );
      matches = matcherFor(shell, pattern, shell.options.nocasematch).matches(subject);
    }
    if (!matches) continue;
    status = yield* execute(shell, body, ending === ';;' ? tail : undefined);
    if (ending === ';;') break;
    fallsThrough = ending === ';&';
  }
  return status;
}
