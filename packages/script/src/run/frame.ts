import { PipewrightError } from '@pipewright/core';
import { failed, ignore, type Outcome, printable } from '@pipewright/core/internal';
import { enclose, type Output, type Scope } from '@pipewright/core/sh';
import type { Node, Template } from '../tree/tree.ts';
import type { Values } from '../tree/values.ts';
import type { Shell } from './shell.ts';

/** What one run of a template shares throughout. */
export interface Run {
  readonly template: Template;
  readonly given: Values;
  readonly scope: Scope;
  /** Words hold commands, and commands hold words, so expansions reach the interpreter through here. */
  readonly inSubshell: (node: Node, frame: Frame) => Promise<Outcome>;
  /** Keeps the end of what the template itself writes to a stderr that is not set, for its error. */
  tail?: { readonly output: Output; read(): Promise<string> };
  /** In a dry run, the variables that a printed command would have set. Their values are not known. */
  unknown?: ReadonlySet<string>;
  /** When it last let timers and signals be heard. */
  lastTurn: number;
}

/** All that flows down to a command. */
export interface Frame {
  readonly run: Run;
  readonly shell: Shell;
  /** Has the streams and the region. `shell.place` adds the directory and the variables. */
  readonly scope: Scope;
  readonly line: number;
  /** Its status is being tested, so `set -e` does not apply. */
  readonly isTested: boolean;
  /** The same, for the commands in a `$( )` or `<( )` that is met here. */
  readonly testsSubstitutions: boolean;
  /** It writes to a later stage of a pipeline, or to a `<( )`. */
  readonly isPiped: boolean;
  /** Nobody will look at how this subshell ends. */
  readonly isUnheard: boolean;
}

/** bash passes a test on to the substitutions in a command's words, but not to those in a redirection or after `for`. */
export function forWords(frame: Frame): Frame {
  return frame.isTested && !frame.testsSubstitutions ? { ...frame, testsSubstitutions: true } : frame;
}

/** Thrown to end the current shell or subshell. */
export class Exit {
  readonly outcome: Outcome;

  constructor(outcome: Outcome) {
    this.outcome = outcome;
  }
}

/** Runs `body` in a region of its own, which closes the files and pipes that it opened. An `Exit` passes through. */
export async function inRegion(frame: Frame, body: (frame: Frame) => Promise<Outcome>): Promise<Outcome> {
  let hasExited = false;
  const outcome = await enclose(frame.scope, (scope) =>
    body({ ...frame, scope }).catch((thrown) => {
      if (!(thrown instanceof Exit)) throw thrown;
      hasExited = true;
      return thrown.outcome;
    }),
  );
  if (hasExited) throw new Exit(outcome);
  return outcome;
}

const placed = new WeakSet<PipewrightError>();

/** Adds the line to a failure, unless the template is a single command, or a command within this one has. */
export function withLine<Ended extends Outcome>(outcome: Ended, { run, line, scope }: Frame): Ended {
  if (!failed(outcome) || placed.has(outcome) || outcome === scope.region.stop?.error) return outcome;
  if (run.template.root.kind === 'simple') return outcome;
  placed.add(outcome);
  const text = printable(scope.job.secrets.hide(run.template.lines[line - 1]!.trim())).slice(0, 200);
  outcome.message += `\n  in line ${line} of the template: ${text}`;
  return outcome;
}

/** A failure that bash would have told of on stderr. Where the template goes on after it, so do we. */
export async function complain(error: PipewrightError, frame: Frame): Promise<PipewrightError> {
  const { scope, shell, isTested, isUnheard } = frame;
  withLine(error, frame);
  if ((isTested || isUnheard || !shell.options.errexit) && !scope.region.stop) {
    const message = Buffer.from(`${scope.job.secrets.hide(error.message)}\n`);
    await (async () => scope.stderr.write(message))().catch(ignore);
  }
  return error;
}

export function mistake(message: string, { shell }: Frame, exitCode = 1): PipewrightError {
  return new PipewrightError(message, { exitCode, cwd: shell.realDirectory() });
}

/** Ends the whole template, whatever tests the command. For what we cannot do as bash would. */
export function abort(problem: string | PipewrightError, frame: Frame): never {
  const error = withLine(typeof problem === 'string' ? mistake(`sh: ${problem}`, frame, 2) : problem, frame);
  frame.run.scope.region.fail(error);
  throw new Exit(error);
}
