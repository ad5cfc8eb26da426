import { SpawnError } from '../../errors/errors.ts';
import { failed } from '../../errors/outcome.ts';
import type { ExitStatus } from '../../os/launch/launcher.ts';
import type { Invocation } from '../../os/launch/shell.ts';
import type { FakeResult } from '../../plan/fakes.ts';
import type { Context } from '../../plan/types.ts';
import { enclose } from '../../scope/enclose.ts';
import { callOf, ruleFor } from '../../scope/fake-rules.ts';
import { noteStart, type Scope, subject } from '../../scope/scope.ts';
import { callWithContext } from './func.ts';

/** Gives undefined if the command is to run for real. Throws if no fake matches, or if the answer fails. */
export function findFake(
  { program, args }: Invocation,
  command: string,
  scope: Scope,
): (() => Promise<ExitStatus>) | undefined {
  const call = callOf([program, ...args], scope);
  const what = `The fake for ${subject(scope, command)}`;
  const rule = ruleFor(call, scope, what);
  if (!rule) {
    const details = { command, cwd: scope.cwd };
    throw new SpawnError(`${subject(scope, command)} matches no fake, so it was not run`, 'unfaked', details);
  }
  rule.calls.push(call);
  const { answer } = rule;
  return answer && (() => runFake(what, (context) => answer(call, context), scope));
}

async function runFake(
  what: string,
  answer: (context: Context) => Promise<FakeResult>,
  scope: Scope,
): Promise<ExitStatus> {
  noteStart(scope);
  let code = 0;
  // The answer stands for a program, so builders that it runs do not belong to the script, and are not faked.
  const outcome = await enclose({ ...scope, inScript: false }, (inner) =>
    callWithContext(what, inner, async (context) => {
      const { stdout, stderr, exitCode = 0 } = await answer(context);
      if (stdout) context.stdout.write(stdout);
      if (stderr) context.stderr.write(stderr);
      code = exitCode;
    }),
  );
  if (failed(outcome)) throw outcome;
  return { code };
}
