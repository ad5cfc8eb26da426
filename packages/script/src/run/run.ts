import { failed, now, type Outcome } from '@pipewright/core/internal';
import { noteStderr, type Scope } from '@pipewright/core/sh';
import type { Template } from '../tree/tree.ts';
import type { Values } from '../tree/values.ts';
import { inSubshell } from './commands.ts';
import type { Run } from './frame.ts';
import { Shell } from './shell.ts';

/** Runs a template in a shell of its own. */
export async function runTemplate(template: Template, given: Values, outer: Scope): Promise<Outcome> {
  // To an interpolated builder, the template is no test, whatever it is to an `If` around it.
  const scope = outer.isTest ? { ...outer, isTest: false } : outer;
  const run: Run = { template, given, scope, inSubshell, lastTurn: now() };
  const shell = new Shell(scope);
  const place = { line: 1, isTested: false, testsSubstitutions: false, isPiped: false, isUnheard: false };
  const outcome = await inSubshell(template.root, { run, shell, scope, ...place });
  return failed(outcome) && run.tail ? noteStderr(outcome, await run.tail.read()) : outcome;
}
