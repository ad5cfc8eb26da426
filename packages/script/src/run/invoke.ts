import { callOf, ruleFor } from '@pipewright/core/sh';
import { Invocation } from '../built-ins/invocation.ts';
import { BUILT_IN_COMMANDS } from '../built-ins/table.ts';
import { scopeForCommand } from '../state/environment.ts';
import type { Fields, Invoking } from '../state/interpreter.ts';
import { Exit, Mistake, Refusal } from '../state/jumps.ts';
import { complain, write } from '../state/output.ts';
import type { Shell } from '../state/shell.ts';
import { isSteps, type Steps } from '../state/steps.ts';
import { NotKnown } from '../state/unknown.ts';
import { BUILT_INS, SPECIAL_BUILT_INS } from '../tree/names.ts';
import { isOnlyShown, leaveUnanswered, onlyAsks, rehearseBuiltIn } from './dry-commands.ts';
import { observed } from './events.ts';
import { callFunction } from './functions.ts';
import { runProgram } from './programs.ts';

/** These never wait, or go on to a program. So in `cd dir && exec server &`, the server's id can still be the job's. */
const BEFORE_PROGRAM = /^(exec|command|cd|export|unset|set|umask|trap|:|true)$/;

/** Runs a function, a built-in or a program, whichever the name finds first. */
export function invoke(shell: Shell, fields: Fields, how: Invoking): Steps<number> {
  const name = fields.texts[0]!;
  const found =
    how.skipsFunctions || (shell.options.posix && SPECIAL_BUILT_INS.has(name)) ? undefined : shell.functions.get(name);
  if (!found && (how.isProgram || !BUILT_INS.has(name) || hasFake(shell, fields)))
    return runProgram(shell, fields.texts, how);
  if (found || !BEFORE_PROGRAM.test(name)) shell.part?.job.settle();
  if (found) return callFunction(shell, found, fields.texts.slice(1));
  const steps = runBuiltIn(shell, fields, how);
  return shell.run.isObserved ? observed(shell, fields.texts, steps) : steps;
}

/** In a template these were programs once, and tests rely on a fake that answers them. */
function hasFake(shell: Shell, { texts }: Fields): boolean {
  if (!shell.run.scope.fakes || !shell.isTemplate || (texts[0] !== 'printf' && texts[0] !== 'kill')) return false;
  const scope = scopeForCommand(shell);
  return ruleFor(callOf(texts, scope), scope)?.answer !== undefined;
}

function* runBuiltIn(shell: Shell, fields: Fields, how: Invoking): Steps<number> {
  const call = new Invocation(shell, fields, how);
  const { name } = call;
  const command = BUILT_IN_COMMANDS.get(name);
  if (!command) throw new Refusal(`the built-in \`${name}\``);
  const { blame } = shell;
  let status: number;
  try {
    const result = (shell.dry && rehearseBuiltIn(call)) ?? command(call);
    status = isSteps(result) ? yield* result : result;
    if (call.output && !(shell.dry && isOnlyShown(call))) yield* write(shell, 1, call.output);
  } catch (thrown) {
    if (thrown instanceof NotKnown && onlyAsks(name)) return leaveUnanswered(call);
    if (!(thrown instanceof Mistake) || thrown.endsShell) throw thrown;
    status = call.complain(thrown.message, thrown.status);
  }
  for (const message of call.complaints) yield* complain(shell, `${name}: ${message}`, status);
  if (
    call.complaints.length > 0 &&
    status > 0 &&
    shell.options.posix &&
    SPECIAL_BUILT_INS.has(name) &&
    !how.skipsFunctions &&
    name !== 'shift'
  )
    throw new Exit(status);
  return status > 0 && shell.blame === blame ? shell.failWith(status, 'it failed', true) : status;
}
