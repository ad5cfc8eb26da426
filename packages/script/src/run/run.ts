import { channel } from 'node:diagnostics_channel';
import { PipewrightError } from '@pipewright/core';
import {
  codeOf,
  explain,
  failed,
  ignore,
  type Outcome,
  quote,
  statIfPossible,
  toFailure,
} from '@pipewright/core/internal';
import { noteStart, noteStderr, type Scope, searchPath } from '@pipewright/core/sh';
import { expandArithmetic, expandToText } from '../expand/words.ts';
import { readScriptFile } from '../io/script-file.ts';
import { parseScript } from '../parse/parse.ts';
import type { Template } from '../parse/template.ts';
import { madeUpId } from '../state/ids.ts';
import type { Interpreter } from '../state/interpreter.ts';
import { Exit } from '../state/jumps.ts';
import { addOwnVariables } from '../state/own-variables.ts';
import type { Run } from '../state/records.ts';
import { Rehearsal } from '../state/rehearsal.ts';
import { Shell } from '../state/shell.ts';
import { hearProcessSignals, stopHearingProcessSignals } from '../state/signals.ts';
import { drive, type Steps } from '../state/steps.ts';
import { NotKnown, UNKNOWN_STATUS } from '../state/unknown.ts';
import { Source } from '../tree/source.ts';
import type { Values } from '../tree/values.ts';
import { endDryRun, printSettled } from './dry-run.ts';
import { execute } from './execute.ts';
import { abandon, errorOf } from './failure.ts';
import { runSourced } from './functions.ts';
import { invoke } from './invoke.ts';
import { endJobs } from './jobs.ts';
import { readScript, runLines, runSource } from './lines.ts';
import type { Start } from './start.ts';
import { applyFlags, flagsOnFirstLine } from './start-flags.ts';
import { runToEnd } from './subshell.ts';
import { outputOf, pathFor } from './substitutions.ts';
import { runDueTraps } from './traps.ts';

const INTERPRETER: Interpreter = {
  execute,
  expandToText,
  expandArithmetic,
  outputOf,
  pathFor,
  runSource,
  runSourced,
  invoke,
  runDueTraps,
};

const events = channel('pipewright');

function openShell(outer: Scope, own: Pick<Run, 'given' | 'name' | 'ownsProcess' | 'isText'>): Shell {
  // What was set for the one command that led here does not concern the commands within.
  const forOneCommand = {
    argv0: undefined,
    onSpawn: undefined,
    afterSpawn: undefined,
    writtenAs: undefined,
    runPlainScript: undefined,
  };
  const scope: Scope = { ...outer, ...forOneCommand, mayOutlive: undefined, isTest: false };
  const run: Run = {
    ...own,
    scope,
    interpreter: INTERPRETER,
    pid: own.ownsProcess ? process.pid : madeUpId(),
    shells: new Map(),
    jobs: new Set(),
    isObserved: scope.listeners.length > 0 || events.hasSubscribers,
    firstChannels: [],
    runPlainScript: (path, args, inner) => runFile({ path, args }, inner),
    trapMakers: new Map(),
    commandsRun: 0,
  };
  const shell = new Shell(run);
  run.shells.set(run.pid, shell);
  run.firstChannels = [0, 1, 2].map((number) => shell.descriptors.get(number));
  addOwnVariables(shell);
  hearProcessSignals(shell);
  shell.variables.open('PATH').value ??= searchPath(scope.env, scope.job.origin.env);
  shell.traps = new Map(scope.ignoredSignals?.map((signal) => [signal.slice(3), '']));
  if (scope.trace) shell.options = { ...shell.options, xtrace: true };
  shell.dry = scope.dryRun && new Rehearsal(scope.dryRun, scope.cwd);
  noteStart(scope);
  return shell;
}

/** Runs a template in a shell of its own. */
export function runTemplate(template: Template, given: Values, scope: Scope): Promise<Outcome> {
  const shell = openShell(scope, { given, name: 'sh', ownsProcess: false });
  shell.options = { ...shell.options, errexit: true, nounset: true, pipefail: true };
  return finish(shell, runLines(shell, template));
}

/** Runs a file, or the text of `-c`, as bash would. */
export async function runFile(
  { path, text, args, flags = [], ownsProcess = false, onErrexit }: Start,
  scope: Scope,
): Promise<Outcome> {
  const shell = openShell(scope, { given: undefined, name: path, ownsProcess, isText: text !== undefined });
  shell.args = args;
  if (text === undefined)
    shell.call = { name: 'main', isFunction: false, file: path, from: undefined, outer: undefined, depth: 0 };
  const outcome = await finish(shell, runWhole(shell, path, text, flags));
  if (failed(outcome) && shell.endedByErrexit) onErrexit?.();
  return outcome;
}

function* runWhole(shell: Shell, path: string, given: string | undefined, flags: readonly string[]): Steps<number> {
  const source = new Source(given ?? readOwnFile(shell, path), { name: path });
  shell.place = { source, line: 1, start: 0, end: 0 };
  applyFlags(shell, [...flags, ...(given === undefined ? flagsOnFirstLine(source.text) : [])]);
  importFunctions(shell);
  const script = readScript(shell, source);
  const startup = shell.setting('BASH_ENV');
  if (startup && statIfPossible(shell.directory.pathOf(startup)))
    yield* invoke(shell, { texts: ['source', startup], origins: ['literal', 'value'] }, { skipsFunctions: true });
  return yield* runLines(shell, script);
}

function readOwnFile(shell: Shell, path: string): string {
  const whole = shell.directory.pathOf(path);
  try {
    const text = readScriptFile(whole);
    shell.run.scope.onSource?.(whole);
    return text;
  } catch (thrown) {
    const exitCode = codeOf(thrown) === 'ENOENT' ? 127 : 126;
    throw abandon(
      shell,
      new PipewrightError(`Cannot run ${quote(path)}: ${explain(thrown)}`, { exitCode, cwd: shell.directory.find() }),
    );
  }
}

/** Takes what a bash around us has passed on with `export -f`. Only a definition is taken, and nothing after it. */
function importFunctions(shell: Shell): void {
  for (const [variable, text] of Object.entries(shell.run.scope.env)) {
    const name = /^BASH_FUNC_([^/\s]+)%%$/.exec(variable)?.[1];
    if (!name || !text?.startsWith('() {')) continue;
    const { lines, error } = parseScript(new Source(`${name} ${text}`, { name: 'environment' }));
    const node = lines[0]?.node;
    if (error || lines.length > 1 || node?.kind !== 'function') continue;
    shell.functions = new Map(shell.functions).set(name, { node, attributes: 'x' });
    shell.variables.unset(variable);
  }
}

async function finish(shell: Shell, steps: Steps<number>): Promise<Outcome> {
  const { run, dry } = shell;
  const { scope } = run;
  const followed = function* (): Steps<number> {
    try {
      return yield* steps;
    } catch (thrown) {
      if (!(thrown instanceof NotKnown)) throw thrown;
      yield* endDryRun(shell);
      run.isAbandoned = true;
      throw new Exit(UNKNOWN_STATUS);
    }
  };
  let status: number;
  try {
    status = await drive(runToEnd(shell, followed()));
  } catch (thrown) {
    scope.region.fail(toFailure(thrown, 'The shell', scope.cwd));
    status = 1;
  } finally {
    if (run.ownsProcess) stopHearingProcessSignals();
  }
  const notes = run.jobs.size > 0 ? await endJobs(shell) : '';
  if (notes) await Promise.resolve(scope.stderr.write(Buffer.from(scope.job.secrets.hide(notes)))).catch(ignore);
  if (dry) await drive(printSettled(shell));
  // Whoever asked for the answer must hear that there is none.
  if (status === UNKNOWN_STATUS && dry?.settings.skipped.commands.length === 0) dry.settings.skipped.add([]);
  const outcome = scope.region.stop?.error ?? (status > 0 ? errorOf(shell, status) : 0);
  return failed(outcome) && run.tail ? noteStderr(outcome, await run.tail.read()) : outcome;
}
