import { SpawnError } from '@pipewright/core';
import { failed, findProgram, makePlan, type Outcome, type Plan, readVariable } from '@pipewright/core/internal';
import { BROKEN_PIPE, dropHarmless, runMember, type Scope, subject } from '@pipewright/core/sh';
import { scopeForCommand } from '../state/environment.ts';
import type { Invoking } from '../state/interpreter.ts';
import { Exit, Refusal } from '../state/jumps.ts';
import { complain, hasMovedStderr } from '../state/output.ts';
import type { Shell } from '../state/shell.ts';
import { hasKeyboard, hearProcessSignals } from '../state/signals.ts';
import { type Steps, waitFor } from '../state/steps.ts';
import { hasRawBytes } from '../text/bytes.ts';
import type { NodeOf } from '../tree/tree.ts';
import { rehearseBuilder, rehearseProgram } from './dry-commands.ts';
import { abandon, errorFor, writtenAs } from './failure.ts';
import { callFunction } from './functions.ts';
import { inOwnShell } from './subshell.ts';

const PASSED_ON = ['HUP', 'INT', 'QUIT', 'TERM'];

export function* runProgram(shell: Shell, words: readonly string[], how: Invoking): Steps<number> {
  const rehearsed = shell.dry && (yield* rehearseProgram(shell, words));
  if (rehearsed !== undefined) return rehearsed;
  if (words.some(hasRawBytes)) throw new Refusal("text that is not UTF-8 in a program's arguments");
  const [name = '', ...args] = words;
  const placed = scopeForCommand(shell);
  const { replacesShell } = how;
  const path = how.path ?? shell.setting('PATH') ?? '';
  // The engine looks in the PATH of the program's environment, and the shell's need not be exported.
  const hasOwnPath = !placed.fakes && (replacesShell?.clearsEnvironment || path !== readVariable(placed.env, 'PATH'));
  const program = hasOwnPath ? findProgram(name, path, placed.cwd, placed.env) : name;
  const { part } = shell;
  const isTail = Boolean(how.isLast || replacesShell);
  const scope: Scope = {
    ...placed,
    ...(replacesShell?.clearsEnvironment && { env: {} }),
    trace: false,
    dryRun: undefined,
    writtenAs: () => writtenAs(shell, shell.place!),
    argv0: replacesShell?.argv0 ?? (program === name ? undefined : name),
    mayOutlive: part && isTail,
    interactive: placed.interactive || (!shell.isInBackground && hasKeyboard(shell)),
    runPlainScript(file, given, own) {
      part?.job.settle();
      return shell.run.runPlainScript(name.includes('/') ? name : file, given, own);
    },
    onStart() {
      placed.onStart?.();
      // A fake has no id, and nothing of it could stay.
      if (part && isTail) part.job.shells.delete(shell);
      if (part?.isLeader) part.job.settle();
    },
    onSpawn(running) {
      if (part && isTail) part.job.programs.push(running);
      if (part?.isLeader && isTail) part.job.settle(running.pid);
      if (!isTail) return;
      shell.replacedBy = running.pid;
      hearProcessSignals(shell, PASSED_ON);
    },
  };
  const plan = makePlan({ kind: 'command', program: program ?? name, args });
  const outcome = program === undefined ? notFound(name, scope) : yield* waitFor(runMember(plan, scope));
  shell.replacedBy = undefined;
  const handler = shell.functions.get('command_not_found_handle');
  if (handler && outcome instanceof SpawnError && outcome.reason === 'program' && !name.includes('/'))
    return yield* inOwnShell(shell, (copy) => callFunction(copy, handler, words));
  // A fake ends at once, so a pipe closes sooner than it really would.
  return yield* statusOf(shell, outcome, shell.isPiped && scope.fakes !== undefined, name);
}

function notFound(name: string, { cwd, job }: Scope): Outcome {
  return new SpawnError(`The program ${job.secrets.hide(name)} was not found on PATH (in ${cwd})`, 'program', { cwd });
}

/** An interpolated builder that stands as a command. It follows the rule of Pipeline for a closed pipe. */
export function* runBuilder(shell: Shell, plan: Plan, node: NodeOf<'simple'>): Steps<number> {
  shell.part?.job.settle();
  const rehearsed = shell.dry && (yield* rehearseBuilder(shell, plan, node));
  if (rehearsed !== undefined) return rehearsed;
  return yield* statusOf(
    shell,
    yield* waitFor(runMember(plan, { ...scopeForCommand(shell), dryRun: undefined })),
    shell.isPiped,
    '',
  );
}

function* statusOf(shell: Shell, given: Outcome, allowsClosedPipe: boolean, name: string): Steps<number> {
  const outcome = allowsClosedPipe ? dropHarmless(given, ({ exitCode }) => exitCode === BROKEN_PIPE) : given;
  if (!failed(outcome)) return 0;
  if (shell.region.stop) throw new Exit(outcome.exitCode);
  // A test must not pass because a command had no fake, nor a script go on past what we cannot do.
  const isRefused =
    outcome instanceof SpawnError && (outcome.reason === 'unfaked' || /not supported/.test(outcome.message));
  shell.failWith(outcome.exitCode, outcome);
  if (isRefused) throw abandon(shell, errorFor(shell, shell.blame!, true));
  if (outcome instanceof SpawnError) {
    const isMissing = outcome.reason === 'program' && !shell.isTemplate;
    yield* complain(
      shell,
      isMissing
        ? `${name}: ${name.includes('/') ? 'No such file or directory' : 'command not found'}`
        : outcome.message,
      outcome.exitCode,
    );
    const written = writtenAs(shell, shell.place!);
    if (hasMovedStderr(shell) && !written.includes(name))
      outcome.message = `${subject(shell.scope, written)} could not start (in ${outcome.cwd})`;
  } else if ('signal' in outcome && /^SIG(?!INT|PIPE)/.test(String(outcome.signal)) && !shell.isTemplate && !shell.part)
    yield* complain(shell, `${name}: killed by ${outcome.signal}`, outcome.exitCode);
  return shell.failWith(outcome.exitCode, outcome);
}
