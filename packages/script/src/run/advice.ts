import { asReason, failed, type Outcome } from '@pipewright/core/internal';
import { BROKEN_PIPE } from '@pipewright/core/sh';
import { literalOf, type Node } from '../tree/tree.ts';

// Two failures that are right by bash's rules, and that few people expect.

/** For a pipeline whose last stage succeeded. */
export function adviseOnClosedPipe(outcome: Outcome): Outcome {
  if (!failed(outcome) || outcome.exitCode !== BROKEN_PIPE) return outcome;
  outcome.message +=
    '\n  The next stage stopped reading. Under pipefail that is a failure: write set +o pipefail before it.';
  // Otherwise a script would end without a word, as it does when its own stdout is closed.
  return asReason(outcome);
}

/** For the command that cut short the `&&` at the end of a template. */
export function adviseOnLastTest(outcome: Outcome, node: Node): void {
  const name = node.kind === 'simple' ? literalOf(node.words[0]) : undefined;
  if (failed(outcome) && (node.kind === 'condition' || name === '[' || name === 'test'))
    outcome.message +=
      '\n  As in bash, the last line gives the exit code. To allow a false test there, write it as an `if`.';
}
