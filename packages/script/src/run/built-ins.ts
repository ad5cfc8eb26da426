import { realpathSync } from 'node:fs';
import { ExitError, HasProgram } from '@pipewright/core';
import { codeOf, failed, findProgram, type Outcome, planOf, quote } from '@pipewright/core/internal';
import { announce, noteStart, runMember, searchPath, subject, trace, writeFailure } from '@pipewright/core/sh';
import { BUILT_IN, refusalOfCommand } from '../tree/names.ts';
import { echoed } from './echo.ts';
import type { Field } from './fields.ts';
import { abort, complain, Exit, type Frame, mistake, withLine } from './frame.ts';
import { changeDirectory, exportVariables, isBack, readLinkFlags, setOptions, unsetVariables } from './setters.ts';
import { TestCommand } from './test-command.ts';

/** One call of a built-in. */
interface Call {
  readonly args: readonly Field[];
  readonly frame: Frame;
  /** For a test that came out false. */
  answer(isYes: boolean, no?: string): Outcome;
  /** Gives 0 if there is no problem. */
  report(problem: string | undefined, exitCode?: number): Promise<Outcome>;
}

const BUILT_INS: Record<string, (call: Call) => Outcome | Promise<Outcome>> = {
  ':': () => 0,
  true: () => 0,
  false: ({ answer }) => answer(false),
  echo: ({ args, frame }) => write(echoed(args), frame),
  set: ({ args, frame, report }) => report(setOptions(args, frame)),
  export: ({ args, frame, report }) => report(exportVariables(args, frame)),
  unset: ({ args, frame, report }) => report(unsetVariables(args, frame)),
  test,
  '[': (call) =>
    call.args.at(-1)?.text === ']' ? test({ ...call, args: call.args.slice(0, -1) }) : call.report('a ] is missing', 2),
  command: findCommands,
  exit,
  cd({ args, frame, report }) {
    const problem = changeDirectory(args, frame);
    return !problem && isBack(args.at(-1)) ? write(`${frame.shell.logicalDirectory()}\n`, frame) : report(problem);
  },
  pwd({ args, frame }) {
    const { shell } = frame;
    return write(
      `${readLinkFlags(args, frame).isReal ? realpathSync.native(shell.realDirectory()) : shell.logicalDirectory()}\n`,
      frame,
    );
  },
};

/** Like a step, a built-in shows in traces and events, and is never faked. */
export function runBuiltIn([name, ...args]: readonly Field[], describe: () => string, frame: Frame): Promise<Outcome> {
  const about = (text: string): string =>
    `${subject(frame.scope, describe())}: ${text} (in ${frame.shell.realDirectory()})`;
  const call: Call = {
    args,
    frame,
    answer: (isYes, no = 'the test is false') => (isYes ? 0 : answerNo(describe(), no, 1, frame)),
    report: async (problem, exitCode) => (problem ? complain(mistake(about(problem), frame, exitCode), frame) : 0),
  };
  return observed(describe, frame, async () => BUILT_INS[name!.text]!(call));
}

export function answerNo(command: string, no: string, exitCode: number, frame: Frame): ExitError {
  const cwd = frame.shell.realDirectory();
  return withLine(
    new ExitError(`${subject(frame.scope, command)}: ${no} (in ${cwd})`, { command, cwd, exitCode }),
    frame,
  );
}

export async function observed(describe: () => string, frame: Frame, run: () => Promise<Outcome>): Promise<Outcome> {
  const scope = frame.shell.place(frame.scope);
  if (scope.trace) await trace(scope, describe());
  noteStart(scope);
  const finish = announce(scope, describe, undefined);
  try {
    return finish(await run());
  } catch (thrown) {
    if (thrown instanceof Exit) finish(thrown.outcome);
    throw thrown;
  }
}

/** Whether a quick reader closes a pipe before `echo` writes to it is chance, so that is no failure. */
export async function write(output: string | Buffer, { scope, isPiped }: Frame): Promise<Outcome> {
  try {
    if (output.length > 0) await scope.region.withinGrace((async () => scope.stdout.write(Buffer.from(output)))(), 0);
    return 0;
  } catch (thrown) {
    if (codeOf(thrown) !== 'EPIPE') return writeFailure(thrown, scope.cwd);
    if (isPiped) return 0;
    throw new Exit(writeFailure(thrown, scope.cwd));
  }
}

function test({ args, frame, answer, report }: Call): Outcome | Promise<Outcome> {
  try {
    return answer(new TestCommand(args, frame).holds());
  } catch (thrown) {
    if (thrown instanceof SyntaxError) return report(thrown.message, 2);
    throw thrown;
  }
}

async function exit({ args, frame, report }: Call): Promise<never> {
  const [code, extra] = args.map(({ text }) => text);
  if (code === undefined) throw new Exit(frame.shell.status);
  if (!/^\s*[-+]?\d{1,18}[ \t]*$/.test(code)) throw new Exit(await report(`${quote(code)} is no exit code`, 2));
  if (extra !== undefined) throw new Exit(await report('it has too many arguments'));
  const exitCode = Number(BigInt.asUintN(8, BigInt(code.replace('+', ''))));
  throw new Exit(exitCode && answerNo(`exit ${exitCode}`, `the template ended with code ${exitCode}`, exitCode, frame));
}

/** `command -v`. As for `HasProgram`, a program that has a fake is there. */
async function findCommands({ args: [flag, ...names], frame, answer }: Call): Promise<Outcome> {
  if (flag?.text !== '-v') abort('`command` is supported only as `command -v`', frame);
  const scope = { ...frame.shell.place(frame.scope), trace: false, listeners: [] };
  let found = '';
  for (const { text: name } of names) {
    if (BUILT_IN.includes(name) || refusalOfCommand(name)) found += `${name}\n`;
    else if (name && !failed(await runMember(planOf('command -v', HasProgram(name)), scope))) {
      const { env, job, cwd } = scope;
      const path = name.includes('/') ? name : findProgram(name, searchPath(env, job.origin.env), cwd, env);
      found += `${path ?? name}\n`;
    }
  }
  return found ? write(found, frame) : answer(names.length === 0, 'there is no such program');
}
