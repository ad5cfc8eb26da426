import { PipewrightError } from '../errors/errors.ts';
import type { Env } from '../os/host/environment.ts';
import type { ActionOf, Plan, Settings } from '../plan/plan.ts';
import { orderTasks } from '../plan/task-order.ts';
import { quote, quoteWords } from '../text/quote.ts';
import type { Hide } from '../text/secrets.ts';
import { describe } from './describe.ts';
import { type RedirectionState, redirections } from './redirections.ts';

/** Bash's own versions of other builtins do something else than the program of that name, if there is one. */
const BUILTIN =
  /^(\.|:|alias|bg|bind|break|builtin|caller|cd|command|comp(gen|lete|opt)|continue|declare|dirs|disown|enable|eval|exec|exit|export|fc|fg|getopts|hash|help|history|jobs|kill|let|local|logout|mapfile|popd|pushd|read|readarray|readonly|return|set|shift|shopt|source|suspend|times|trap|type|typeset|ulimit|umask|unalias|unset|wait|%.*)$/s;
const KEEP_FIRST_FAILURE = 'status=$((status ? status : $?))';
const WITHOUT_EQUIVALENT: Partial<Record<keyof Settings, string>> = {
  localBin: 'withLocalBin',
  fakes: 'withFakes',
  failFast: 'withFailFast',
  output: 'withOutput',
  stopUpstream: 'withStopUpstream',
};

interface Writer extends RedirectionState {
  readonly vars: Env;
  readonly isolated: boolean;
  readonly isExact: boolean;
}

/** Shell text, and whether it can stand as an operand without braces. */
type Piece = readonly [text: string, isSimple: boolean];

/** A script with the same output and exit code as `runAsScript()`. */
export function toShell(plan: Plan): string {
  if (plan.error) throw plan.error;
  const lacking = (what: string): never => {
    throw new PipewrightError(`toShell: bash has no equivalent for ${what}`);
  };
  const { text, prelude } = write(plan, { isExact: true, lacking, hide: String });
  return [...prelude, text].join('\n');
}

/** One line to read rather than run: what has no equivalent is named or left out. */
export function toRoughShell(plan: Plan, hide: Hide): string {
  return write(plan, { isExact: false, lacking: () => {}, hide }).text;
}

function write(plan: Plan, how: Pick<Writer, 'isExact' | 'lacking' | 'hide'>): { text: string; prelude: Set<string> } {
  const prelude = new Set<string>();
  try {
    return { text: render(plan, { ...how, prelude, vars: {}, isolated: false, redirected: [] })[0], prelude };
  } catch (thrown) {
    if (thrown instanceof RangeError) throw new PipewrightError('toShell: the builders are nested too deeply');
    throw thrown;
  }
}

function operand([text, isSimple]: Piece): string {
  return isSimple ? text : `{ ${text}; }`;
}

function render(plan: Plan, outer: Writer): Piece {
  const { action, settings } = plan;
  const { lacking, hide } = outer;
  for (const [key, name] of Object.entries(WITHOUT_EQUIVALENT)) if (settings[key as keyof Settings]) lacking(name);
  let { vars } = outer;
  for (const layer of settings.env ?? []) {
    if ('vars' in layer) vars = { ...vars, ...layer.vars };
    else lacking('withEnvFile');
  }
  const { words, redirected } = redirections(settings, outer);
  const writer = { ...outer, vars, redirected, isolated: outer.isolated || settings.isolated === true };

  const isLeaf = action.kind === 'command' || action.kind === 'shell';
  if (settings.timeout !== undefined && !isLeaf) lacking('withTimeout on anything but a single command');
  let piece: Piece = isLeaf ? [renderCommand(action, settings, writer), true] : renderMembers(plan, writer);
  if (settings.exitCodes?.length && outer.isExact) {
    piece = [
      `( ${piece[0]}; status=$?; case $status in ${settings.exitCodes.join('|')}) exit 0;; esac; exit $status )`,
      true,
    ];
  }
  if (words) piece = [`${isLeaf ? piece[0] : `{ ${piece[0]}; }`} ${words}`, true];
  if (settings.cwd !== undefined) {
    const dir = quote(hide(/^(\.{0,2}\/|\.{1,2}$)/.test(settings.cwd) ? settings.cwd : `./${settings.cwd}`));
    piece = [outer.isExact ? `( cd ${dir} || exit 126; ${piece[0]} )` : `(cd ${dir} && ${operand(piece)})`, true];
  }
  return settings.retry && outer.isExact ? renderRetry(piece, settings.retry, writer) : piece;
}

function renderRetry(
  [body]: Piece,
  { attempts, delay, backoff, when }: NonNullable<Settings['retry']>,
  writer: Writer,
): Piece {
  if (when || attempts > 1000) writer.lacking("withRetry's `when`, or that many attempts");
  const pauses = Array.from({ length: attempts }, (_, index) => index && (delay * backoff ** (index - 1)) / 1000);
  return [
    `( for pause in ${pauses.join(' ')}; do sleep $pause; { ${body}; } && exit; status=$?; done; exit $status )`,
    true,
  ];
}

function renderCommand(action: ActionOf<'command' | 'shell'>, settings: Settings, writer: Writer): string {
  const { vars, isolated, hide, isExact } = writer;
  const quoteAll = (words: readonly string[]): string[] => words.map((word) => quote(hide(word)));
  const set = Object.entries(vars).filter((entry): entry is [string, string] => entry[1] !== undefined);
  const unset = isolated ? [] : Object.keys(vars).filter((name) => vars[name] === undefined);
  const named = action.kind === 'command' ? action.program : (action.shell ?? vars.SHELL);
  const args =
    action.kind === 'command'
      ? action.args
      : ['-c', action.script, ...(action.args.length ? ['sh', ...action.args] : [])];
  const timeout = Number.isFinite(settings.timeout)
    ? ['timeout', '-k', String((settings.killGrace ?? 5000) / 1000), String(Math.max(settings.timeout!, 1) / 1000)]
    : [];
  // Bash treats some names of its own specially, or refuses to set them.
  const isPlain = ([name]: [string, string]): boolean =>
    /^(?!BASH|(E?UID|PPID|SHELLOPTS|RANDOM|_)$)[A-Za-z_]\w*$/.test(name);
  const needsEnv =
    isolated ||
    unset.length > 0 ||
    !set.every(isPlain) ||
    BUILTIN.test(named ?? '') ||
    (timeout.length > 0 && set.length > 0);

  let program = named === undefined ? '"${SHELL:-/bin/sh}"' : quoteWords([hide(named)]);
  if (!needsEnv) {
    const assignments = set.map(([name, value]) => `${name}=${quote(hide(value))}`);
    return [...assignments, ...timeout, program, ...quoteAll(args)].join(' ');
  }
  if (named?.includes('=')) writer.lacking('a program with "=" in its name, under a changed environment');
  const losesPath = isolated ? vars.PATH === undefined : unset.includes('PATH');
  if (isExact && losesPath && named && !named.includes('/')) program = `"$(type -P -- ${program})"`;
  const flags = isolated ? ['-i'] : unset.flatMap((name) => ['-u', quote(name)]);
  const assignments = quoteAll(set.map(([name, value]) => `${name}=${value}`));
  const guard = [...assignments, program][0]!.replace(/^\$?'/, '').startsWith('-') ? ['--'] : [];
  return [...timeout, 'env', ...flags, ...guard, ...assignments, program, ...quoteAll(args)].join(' ');
}

function renderMembers(plan: Plan, writer: Writer): Piece {
  const { action, settings } = plan;
  const { isExact, lacking, hide, prelude } = writer;
  const each = (members: readonly Plan[], inner = writer): Piece[] => members.map((member) => render(member, inner));
  const joined = (pieces: readonly Piece[], separator: string): Piece =>
    pieces.length > 1 ? [pieces.map(operand).join(separator), false] : (pieces[0] ?? ['true', true]);
  const allOf = (pieces: readonly Piece[]): string =>
    `( status=0; ${pieces.map((piece) => `${operand(piece)} || ${KEEP_FIRST_FAILURE}; `).join('')}exit $status )`;

  switch (action.kind) {
    case 'then':
      return joined(each(action.members), '; ');
    case 'and':
      return joined(each(action.members), ' && ');
    case 'or':
      return joined(each(action.members), ' || ');
    case 'all':
      return isExact ? [allOf(each(action.members)), true] : joined(each(action.members), '; ');
    case 'not':
      return [`! ${operand(render(action.members[0], writer))}`, false];
    case 'finally': {
      const [body, cleanup] = each(action.members);
      if (!isExact) return joined([body!, cleanup!], '; ');
      // No EXIT trap, since bash skips one that is set while another runs.
      return [
        `( trap : INT TERM HUP; ${operand(body!)}; status=$?; ${operand(cleanup!)} || ${KEEP_FIRST_FAILURE}; exit $status )`,
        true,
      ];
    }
    case 'pipeline': {
      const last = action.members.length - 1;
      const stages = action.members.map((member, index): Piece => {
        const piped = [...writer.redirected, ...(index > 0 ? [0] : []), ...(index < last ? [1] : [])];
        const stage = render(member, { ...writer, redirected: piped });
        if (index === last || !isExact) return stage;
        prelude
          .add('set -o pipefail')
          .add('unless_sigpipe() { local status=$?; return $((status == 141 ? 0 : status)); }');
        return [`${operand(stage)} || unless_sigpipe`, false];
      });
      return joined(stages, ' | ');
    }
    case 'fanOut': {
      const pieces = each(action.members, { ...writer, redirected: [...writer.redirected, 0] });
      if (!isExact) return pieces.length > 0 ? [`${pieces.map(operand).join(' & ')} & wait`, false] : ['true', true];
      if (settings.maxConcurrency === 1) return [`${allOf(pieces)} </dev/null`, true];
      if ((settings.maxConcurrency ?? (action.perCpu ? 1 : pieces.length)) < pieces.length)
        lacking('a limit on concurrency');
      const started = pieces.map((piece) => `${operand(piece)} & pids+=($!); `).join('');
      return [
        `( pids=(); ${started}status=0; for pid in "\${pids[@]}"; do wait $pid || ${KEEP_FIRST_FAILURE}; done; exit $status ) </dev/null`,
        true,
      ];
    }
    default: {
      lacking(action.kind === 'func' ? `JavaScript: ${describe(plan, hide)}` : describe(plan, hide));
      if (action.kind === 'graph')
        return joined(each(orderTasks(action.tasks, settings.targets).map((index) => action.members[index]!)), ' && ');
      return 'members' in action ? joined(each(action.members), '; ') : [`<${describe(plan, hide)}>`, true];
    }
  }
}
