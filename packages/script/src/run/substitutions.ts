import { isUtf8 } from 'node:buffer';
import { failed, isWindows, makePlan, type Outcome, type Plan } from '@pipewright/core/internal';
import { Capture, openStreams, type Scope, type ShAction, wordsOf } from '@pipewright/core/sh';
import type { Node } from '../tree/tree.ts';
import { abort, Exit, type Frame, inRegion, mistake } from './frame.ts';

/** `$( )` */
export async function outputOf(body: Node, frame: Frame): Promise<string> {
  const { shell } = frame;
  const capture = new Capture(frame.scope.limits);
  const inner = shell.copy();
  // bash does not pass `set -e` on to a command substitution.
  inner.options.errexit = false;
  const outcome = await inRegion(frame, async (own) => {
    const scope = await openStreams({ stdout: { kind: 'sink', open: () => capture } }, own.scope, undefined);
    return frame.run.inSubshell(body, {
      ...own,
      scope,
      shell: inner,
      isTested: frame.testsSubstitutions,
      isPiped: false,
    });
  });
  const { stop } = frame.scope.region;
  if (stop) throw new Exit(stop.error);
  // For `$(< file)` bash starts no subshell, so a file that cannot be opened ends this one. An earlier failure
  // that is still in `$?` gives the exit code.
  if (failed(outcome) && shell.options.errexit && body.kind === 'simple' && body.copiesInput)
    throw new Exit(failed(shell.status) ? mistake(outcome.message, frame, shell.status.exitCode) : outcome);
  shell.status = failed(outcome) ? outcome : 0;
  shell.substitutions++;
  const bytes = capture.view();
  if (!isUtf8(bytes)) abort('the output of $( ) is not valid UTF-8, so it cannot be a word', frame);
  // bash drops NUL bytes too.
  const text = bytes.toString().replaceAll('\0', '');
  let end = text.length;
  while (text[end - 1] === '\n') end -= isWindows && text[end - 2] === '\r' ? 2 : 1;
  return text.slice(0, end);
}

/** `<( )`. As in bash, how it ends does not count. */
export async function fileFrom(body: Node, frame: Frame): Promise<string> {
  const inner = {
    ...frame,
    shell: frame.shell.copy(),
    isTested: frame.testsSubstitutions,
    isPiped: true,
    isUnheard: true,
  };
  const plan = partAsPlan((scope) => frame.run.inSubshell(body, { ...inner, scope }).then(() => 0));
  return (await wordsOf({ kind: 'file', plan }, frame.shell.place(frame.scope)))[0]!;
}

/** Lets the engine run a part of a template where it expects a builder. Such a plan is never shown or printed. */
export function partAsPlan(run: (scope: Scope) => Promise<Outcome>): Plan {
  const part: Partial<ShAction> = { kind: 'sh', members: [], run, show: () => 'sh' };
  return makePlan(part as ShAction);
}
