import { LimitError, PipewrightError } from '../../errors/errors.ts';
import { type Env, mergeEnv, readVariable, searchPath } from '../../os/host/environment.ts';
import type { ChannelListener, Launch } from '../../os/launch/launcher.ts';
import { findProgram } from '../../os/launch/lookup.ts';
import type { Invocation } from '../../os/launch/shell.ts';
import { MARK_VARIABLE, withMarks } from '../../os/trees/marks.ts';
import type { Plan } from '../../plan/plan.ts';
import { type Scope, subject } from '../../scope/scope.ts';
import { describe } from '../../shell/describe.ts';

/** What the launcher needs to start this program in this scope. Throws if the program is not on PATH. */
export function prepareLaunch(
  plan: Plan,
  { program, args, verbatim }: Invocation,
  { stdio, terminal }: Pick<Launch, 'stdio' | 'terminal'>,
  scope: Scope,
): Launch {
  const { env } = scope;
  const { ipc, detach } = plan.settings;
  const cwd = scope.findCwd?.ifRemoved?.() ?? scope.cwd;
  const file = findProgram(program, searchPath(env, scope.job.origin.env), cwd, env);
  if (!file) throw Object.assign(new Error(`${program} is not on PATH`), { code: 'ENOENT' });
  const own = terminal ? forTerminal(scope) : keepColours(scope);
  return {
    file,
    argv0: scope.argv0 ?? program,
    args,
    env: detach ? { ...own, [MARK_VARIABLE]: undefined } : marked(own, scope),
    cwd,
    stdio,
    terminal,
    ownGroup: Boolean(terminal ?? detach) || (scope.processGroup ?? (scope.isOwned && !hasKeyboard(scope))),
    user: scope.user,
    umask: scope.umask,
    ignoredSignals: scope.ignoredSignals,
    refusesPlainText: scope.runPlainScript !== undefined,
    mayOutlive: scope.mayOutlive || detach !== undefined,
    channel: ipc ? listenerFor(plan, scope) : undefined,
    verbatim,
  };
}

/** A service gets a session of its own, so that Ctrl-C does not end it before its turn. Not so one that the user types to. */
function hasKeyboard({ interactive, stdin }: Scope): boolean {
  return interactive || (stdin.isOwn === true && process.getBuiltinModule('node:tty').isatty(0));
}

/** `withEnv` promises exactly the variables that it was given. */
function marked(env: Env, { marks, isolated }: Scope): Env {
  return marks && !isolated ? withMarks(env, marks) : env;
}

/**
 * Programs refuse a terminal that has no type, as is usual under CI or a service manager. They also prefer COLUMNS and LINES
 * to the terminal's real size, and the inherited values describe another terminal.
 */
function forTerminal({ env, isolated, job }: Scope): Env {
  if (isolated) return env;
  const inherited = ['COLUMNS', 'LINES'].filter((name) => env[name] === job.origin.env[name]);
  const unset = Object.fromEntries(inherited.map((name) => [name, undefined]));
  return mergeEnv(env, { ...unset, TERM: readVariable(env, 'TERM') || 'xterm-256color' });
}

/**
 * A child whose lines we pass on to a terminal sees only a pipe, and would switch its colours off. Its own children
 * inherit these variables, and their output may be data, so colours are not forced where we only hide secrets.
 */
function keepColours(scope: Scope): Env {
  return !scope.isPlain && wouldLoseColours(scope)
    ? mergeEnv(scope.env, { FORCE_COLOR: '1', CLICOLOR_FORCE: '1' })
    : scope.env;
}

/** Where no variable may force colours, a task of a workspace gets them from a pseudo-terminal. */
export function wantsOutputTerminals(scope: Scope): boolean {
  return scope.mayGetTerminals === true && scope.isPlain && wouldLoseColours(scope);
}

function wouldLoseColours({ env, stdout, job }: Scope): boolean {
  if (!stdout.isTerminal || stdout.isUnchanged) return false;
  const read = (name: string): string | undefined => readVariable(env, name) ?? readVariable(job.origin.env, name);
  return !['NO_COLOR', 'FORCE_COLOR', 'NODE_DISABLE_COLORS'].some(read) && read('TERM') !== 'dumb';
}

function listenerFor(plan: Plan, scope: Scope): ChannelListener {
  const { job, region, cwd, limits } = scope;
  return {
    limits,
    onMessage(message) {
      job.live?.channel?.receive(message);
      scope.onMessage?.(message);
    },
    // The parser's message is left out, since it quotes part of the line, which may be part of a secret.
    onGarbage(thrown) {
      const command = describe(plan, job.secrets.hide);
      const message = `${subject(scope, command)} wrote a line that is not JSON to its message channel`;
      region.fail(thrown instanceof LimitError ? thrown : new PipewrightError(message, { command, cwd }));
    },
  };
}
