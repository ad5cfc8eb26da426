import { SpawnError } from '../../errors/errors.ts';
import { failed, toFailure } from '../../errors/outcome.ts';
import type { ExitStatus } from '../../os/launch/launcher.ts';
import type { Invocation } from '../../os/launch/shell.ts';
import type { FakeCall } from '../../plan/fakes.ts';
import { enclose } from '../../scope/enclose.ts';
import { noteStart, type Scope, subject } from '../../scope/scope.ts';
import { quoteWords } from '../../text/quote.ts';
import { callWithContext } from './func.ts';

/** Throws if no fake matches, or if the answer fails. */
export async function runFake({ program, args }: Invocation, command: string, scope: Scope): Promise<ExitStatus> {
  const { cwd } = scope;
  const call: FakeCall = { program, args, command: quoteWords([program, ...args]), cwd, env: { ...scope.vars } };
  const what = `The fake for ${subject(scope, command)}`;
  const rule = scope.fakes!.find(({ matches }) => {
    try {
      return matches(call);
    } catch (thrown) {
      throw toFailure(thrown, what, cwd);
    }
  });
  if (!rule) {
    throw new SpawnError(`${subject(scope, command)} matches no fake, so it was not run`, 'unfaked', { command, cwd });
  }
  rule.calls.push(call);
  noteStart(scope);
  let code = 0;
  // The answer stands for a program, so builders that it runs do not belong to the script, and are not faked.
  const outcome = await enclose({ ...scope, inScript: false }, (inner) =>
    callWithContext(what, inner, async (context) => {
      const { stdout, stderr, exitCode = 0 } = await rule.answer(call, context);
      if (stdout) context.stdout.write(stdout);
      if (stderr) context.stderr.write(stderr);
      code = exitCode;
    }),
  );
  if (failed(outcome)) throw outcome;
  return { code };
}
