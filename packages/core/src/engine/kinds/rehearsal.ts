// The rules that the dry run of a `Script` shares with that of the whole process.

import { ExitError, findCaller, type PipewrightError } from '../../errors/errors.ts';
import { singleErrors } from '../../errors/outcome.ts';
import { ignore } from '../../errors/thrown.ts';
import { writeOwn } from '../../io/console.ts';
import type { MayRun } from '../../plan/late.ts';
import type { Result } from '../../plan/types.ts';
import { callOf } from '../../scope/fake-rules.ts';
import type { JobState, Scope } from '../../scope/scope.ts';
import { isMarkedReadOnly } from '../../scope/script-run.ts';
import type { Skipped } from '../../scope/skipped.ts';
import { printable, quote, quoteWords } from '../../text/quote.ts';

/** Says which commands the script has marked with `readOnly`. */
export function markedIn(scope: Scope): MayRun {
  return (words) => words.length > 0 && isMarkedReadOnly(callOf(words, scope), scope.script);
}

/** Says why a dry run cannot go on after a capture, and what would let it. */
export function explainDryRunEnd(what: string, skipped: Pick<Skipped, 'commands'>, { job }: Scope): Promise<void> {
  const where = `here${placeOf(job)}`;
  const advice = adviceOnReadOnly(skipped.commands) ?? 'If the step changes nothing, mark it withReadOnly()';
  return say(job.secrets.hide(`The dry run of ${what} ends ${where}, as it needs that output. ${advice}.`));
}

/** Many callers of `tryRun()` only mean to ignore a failure. So the dry run goes on, and says so if the result is read. */
export function noteWhenRead(result: Result, job: JobState): Result {
  let hasSaid = false;
  const watch = (name: keyof Result): PropertyDescriptor => ({
    enumerable: name in result,
    get() {
      if (!hasSaid)
        void say(`The dry run assumes that tryRun() succeeds${placeOf(job)}. A real run may go another way.`);
      hasSaid = true;
      return result[name];
    },
  });
  return Object.defineProperties(
    { ...result },
    { ok: watch('ok'), exitCode: watch('exitCode'), error: watch('error') },
  );
}

function placeOf({ caller }: JobState): string {
  const place = findCaller(caller.stack);
  return place ? `, at ${printable(place.replace(/^file:\/\/|:\d+$/g, ''))}` : '';
}

/** Names the matches that would let these commands run, unless one of them is no plain command. */
export function adviceOnReadOnly(commands: readonly (readonly string[])[], isFlagOnly = false): string | undefined {
  if (commands.length === 0 || commands.some((words) => words.length === 0)) return undefined;
  // All the words are named, because a match on `git tag` or `curl` alone would also let a command that writes run.
  const matches = [...new Set(commands.map(quoteWords))];
  const flags = matches.map((match) => `--read-only ${quote(match)}`).join(' ');
  const call = `readOnly(${matches.map((match) => `'${match.replace(/['\\]/g, '\\$&')}'`).join(', ')})`;
  return `If that changes nothing, let it run with ${flags}${isFlagOnly ? '' : ` or ${call}`}`;
}

/**
 * A script that gives up after a command was skipped may do so only because that command's work is missing. Its dry run then
 * ends with a note, and does not fail. Says whether that is so here.
 */
export async function excuseFailure(error: PipewrightError, skipped: Skipped): Promise<boolean> {
  if (skipped.soFar.length === 0 || !singleErrors(error).every((each) => each instanceof ExitError)) return false;
  const reason = printable(error.message.split('\n')[0]!);
  await say(`The dry run ends here. A real run may go on, as it has run the commands above: ${reason}`);
  return true;
}

function say(note: string): Promise<void> {
  return writeOwn(1, `# ${note}\n`).catch(ignore);
}
