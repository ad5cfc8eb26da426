// How a shell's end becomes an error that says where.

import { ExitError, PipewrightError } from '@pipewright/core';
import { asReason, printable } from '@pipewright/core/internal';
import { BROKEN_PIPE, clip, combine, subject } from '@pipewright/core/sh';
import { showAsWritten } from '../print/show.ts';
import { Discard, Exit, type Mistake, type Refusal } from '../state/jumps.ts';
import { complain, whereIs } from '../state/output.ts';
import type { Blame } from '../state/records.ts';
import type { Shell } from '../state/shell.ts';
import type { Steps } from '../state/steps.ts';
import { writtenPlace } from '../tree/source.ts';
import type { Problem } from '../tree/tree.ts';

const MOST_CALLS = 10;
const LONGEST_LINE = 200;

/** Tells of a mistake outside any built-in, and gives what is to be thrown for it. */
export function* endForMistake(shell: Shell, { message, status, endsShell }: Mistake): Steps<Exit | Discard> {
  // Under `set -e` bash ends here, also where the command is being tested.
  const ends = endsShell || shell.options.errexit || shell.options.posix;
  const { isTested } = shell;
  shell.isTested &&= !ends || shell.subshells > 0;
  shell.status = yield* complain(shell, message, status);
  shell.isTested = isTested;
  return ends ? new Exit(shell.status) : new Discard();
}

/** Ends the whole run, whatever tests the command. Gives what is to be thrown. */
export function refuse(shell: Shell, { message }: Pick<Refusal, 'message'>): Exit {
  const place = shell.isTemplate ? 'sh' : whereIs(shell);
  const lines = shell.isTemplate && shell.place ? linesOf(shell, { place: shell.place, call: shell.call }) : '';
  return abandon(
    shell,
    new PipewrightError(`${place}: ${message}${lines}`, { exitCode: 2, cwd: shell.directory.find() }),
  );
}

export function refusalOf(problems: readonly Problem[], cwd: string): PipewrightError {
  const lines = problems.slice(0, MOST_CALLS).map(({ source, position, message }) => source.pointAt(position, message));
  return new PipewrightError(lines.join('\n'), { exitCode: 2, cwd });
}

export function abandon(shell: Shell, error: PipewrightError): Exit {
  shell.run.scope.region.fail(error);
  return new Exit(error.exitCode);
}

/** The command as it is written, so that no variable's value is in it. */
export function writtenAs(shell: Shell, place: Blame['place']): string {
  return clip(showAsWritten(place, shell.run.scope.job.secrets.hide));
}

/** The error for a shell that has ended with this status. */
export function errorOf(shell: Shell, status: number): PipewrightError {
  const { blame, place, call } = shell;
  const cause = `the ${shell.isTemplate ? 'template' : 'script'} ended with code ${status}`;
  return errorFor(
    shell,
    blame?.status === status ? blame : { place: place!, call, status, cause, isAnswer: true },
    true,
  );
}

export function errorFor(shell: Shell, blame: Blame, saysWhere: boolean): PipewrightError {
  const { cause, status: exitCode, advice } = blame;
  if (Array.isArray(cause))
    return combine(
      cause.map((each) => errorFor(shell, each, saysWhere)),
      'last',
    ) as PipewrightError;
  let error = cause as PipewrightError;
  if (typeof cause === 'string') {
    const [command, cwd] = [writtenAs(shell, blame.place), shell.directory.find()];
    const message = `${subject(shell.run.scope, command)}: ${printable(shell.run.scope.job.secrets.hide(cause))} (in ${cwd})`;
    error = new (blame.isAnswer || !shell.isTemplate ? ExitError : PipewrightError)(message, {
      command,
      cwd,
      exitCode,
    });
  }
  if (!saysWhere || located.has(error)) return error;
  located.add(error);
  error.message += linesOf(shell, blame) + (advice ? `\n  ${advice}` : '');
  // Without a reason, a script would end without a word, as it does when its own stdout is closed.
  return advice && exitCode === BROKEN_PIPE ? asReason(error) : error;
}

const located = new WeakSet<PipewrightError>();

/** The line, and the calls that led there. A template that is one command needs neither. */
function linesOf(shell: Shell, { place, call }: Pick<Blame, 'place' | 'call'>): string {
  const { hide } = shell.run.scope.job.secrets;
  const isWhole =
    place.source.hasValues && place.end - place.start === place.source.text.trim().length && 'words' in place;
  if (isWhole) return '';
  const lines: string[] = [];
  for (
    let [at, within] = [place as Blame['place'] | undefined, call];
    at && lines.length < MOST_CALLS;
    [at, within] = [within?.from, within?.outer]
  ) {
    const { source, line, start } = writtenPlace(at);
    const where = `line ${line} of ${source.name === undefined ? 'the template' : printable(source.name)}`;
    const text = printable(hide(source.lineText(start))).slice(0, LONGEST_LINE);
    lines.push(
      `\n  ${lines.length > 0 ? 'called from' : 'in'} ${where}${within?.isFunction ? `, in ${printable(within.name)}` : ''}: ${text}`,
    );
  }
  return lines.join('');
}
