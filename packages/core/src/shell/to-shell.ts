import { PipewrightError } from '../errors/errors.ts';
import type { Env } from '../os/host/environment.ts';
import type { LateText } from '../plan/late.ts';
import { secretsIn, wordsOfAction } from '../plan/late.ts';
import { planOf } from '../plan/members.ts';
import type { ActionOf, Plan, Settings } from '../plan/plan.ts';
import { NOTHING } from '../plan/plan.ts';
import { orderTasks } from '../plan/task-order.ts';
import { commandLine, quote } from '../text/quote.ts';
import type { Hide } from '../text/secrets.ts';
import { Secrets } from '../text/secrets.ts';
import { describe } from './describe.ts';
import type { Binding } from './exact.ts';
import { bind, exactStep, UNLESS_SIGPIPE } from './exact.ts';
import { type RedirectionState, redirections } from './redirections.ts';
import { showStep, showText, tempDirStandIn } from './words.ts';

/** Bash's own versions of other builtins do something else than the program of that name, if there is one. */
const BUILTIN =
  /^(\.|:|alias|bg|bind|break|builtin|caller|cd|command|comp(gen|lete|opt)|continue|declare|dirs|disown|enable|eval|exec|exit|export|fc|fg|getopts|hash|help|history|jobs|kill|let|local|logout|mapfile|popd|pushd|read|readarray|readonly|return|set|shift|shopt|source|suspend|times|trap|type|typeset|ulimit|umask|unalias|unset|wait|%.*)$/s;
const KEEP_FIRST_FAILURE = 'status=$((status ? status : $?))';
const WITHOUT_EQUIVALENT: Partial<Record<keyof Settings, string>> = {
  localBin: 'withLocalBin',
  fakes: 'withFakes',
  ipc: 'withIpc',
  user: 'withUser',
  restart: 'withRestart',
  failFast: 'withFailFast',
  output: 'withOutput',
  stopUpstream: 'withStopUpstream',
};

interface Writer extends RedirectionState {
  /** Each as a word of the script. */
  readonly vars: Env;
  /** Counts the shell variables that the script has used. */
  readonly used: { count: number };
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

/** For `String(builder)`. */
export function showPlan(plan: Plan): string {
  const { hide } = new Secrets(secretsIn(plan));
  if (plan.error) return `<${hide(plan.error.message)}>`;
  try {
    return toRoughShell(plan, hide);
  } catch {
    return describe(plan, hide);
  }
}

function write(plan: Plan, how: Pick<Writer, 'isExact' | 'lacking' | 'hide'>): { text: string; prelude: Set<string> } {
  const prelude = new Set<string>();
  const word = (text: LateText): string => showText(text, how.hide, (inner) => toRoughShell(inner, how.hide));
  try {
    const writer = { ...how, prelude, word, vars: {}, used: { count: 0 }, isolated: false, redirected: [] };
    return { text: render(plan, writer)[0], prelude };
  } catch (thrown) {
    if (thrown instanceof RangeError) throw new PipewrightError('toShell: the builders are nested too deeply');
    throw thrown;
  }
}

/** Under a shell that outlives a signal to clean up, a body must still end at one: after its running command has. */
function stoppable([text]: Piece): string {
  return `( trap 'exit 130' INT; trap 'exit 143' TERM HUP; ${text} )`;
}

function operand([text, isSimple]: Piece): string {
  return isSimple ? text : `{ ${text}; }`;
}

/** Makes the words of one builder. In an exact script, late values are first put in variables, as they may fail. */
class Words {
  readonly #bindings: Binding[] = [];

  of(text: LateText, writer: Writer): string {
    if (typeof text === 'string' || !writer.isExact) return writer.word(text);
    if (text.kind === 'joined') return text.parts.map((part) => part && this.of(part, writer)).join('');
    const name = `late${++writer.used.count}`;
    const inner = { ...writer, redirected: [...writer.redirected, 1] };
    const source =
      'plan' in text ? render(text.plan, inner)[0] : text.kind === 'env' ? variable(text.name, writer) : '';
    this.#bindings.push(bind(text, name, source, writer.prelude));
    return this.#bindings.at(-1)!.word;
  }

  around(piece: Piece): Piece {
    if (this.#bindings.length === 0) return piece;
    const afterwards = this.#bindings.flatMap(({ after }) => after ?? []);
    const ending = afterwards.length > 0 ? ['status=$?', ...afterwards, 'exit $status'] : [];
    return [`( ${[...this.#bindings.map(({ before }) => before), piece[0], ...ending].join('; ')} )`, true];
  }
}

function variable(name: string, { vars, isolated }: Writer): string {
  if (Object.hasOwn(vars, name) || isolated) return vars[name] ?? "''";
  return /^[A-Za-z_]\w*$/.test(name) ? `"\${${name}-}"` : `"$(printenv -- ${quote(name)})"`;
}

function render(plan: Plan, outer: Writer): Piece {
  if (plan.action.kind === 'sh' && outer.isExact) {
    // bash ignores `set -e` within `&&` or `if`, even in a subshell, so a template gets a bash of its own.
    const inner = { ...outer, vars: {}, isolated: false, redirected: [0, 1, 2] };
    const action = plan.action.toCommand((member, prelude) => render(member, { ...inner, prelude })[0], outer.prelude);
    return render({ ...plan, action }, outer);
  }
  const { action, settings } = plan;
  const { lacking, isExact } = outer;
  for (const [key, name] of Object.entries(WITHOUT_EQUIVALENT)) if (settings[key as keyof Settings]) lacking(name);
  const [outside, inside] = [new Words(), new Words()];
  let located = { ...outer, isolated: outer.isolated || settings.isolated === true };
  let known = located;
  for (const layer of settings.env ?? []) {
    if (!('vars' in layer)) lacking('withEnvFile');
    const before = located;
    for (const [name, text] of Object.entries('vars' in layer ? layer.vars : {})) {
      const word = text === undefined ? text : inside.of(text, before);
      located = { ...located, vars: { ...located.vars, [name]: word } };
      if (typeof text !== 'object') known = { ...known, vars: { ...known.vars, [name]: word } };
    }
  }
  const word = (text: LateText): string => inside.of(text, located);
  const args = wordsOfAction(action).map(word);
  const { words, redirected } = redirections(settings, { ...outer, word });
  const writer = { ...located, redirected };

  const isLeaf = action.kind === 'command' || action.kind === 'shell';
  if (settings.timeout !== undefined && !isLeaf) lacking('withTimeout on anything but a single command');
  let piece: Piece;
  if (isLeaf) piece = [renderCommand(action, args, settings, writer), true];
  else piece = action.kind === 'step' ? [renderStep(action, args, writer), true] : renderMembers(plan, writer);
  if (settings.exitCodes?.length && isExact) {
    piece = [
      `( ${piece[0]}; status=$?; case $status in ${settings.exitCodes.join('|')}) exit 0;; esac; exit $status )`,
      true,
    ];
  }
  if (words) piece = [`${isLeaf || action.kind === 'step' ? piece[0] : `{ ${piece[0]}; }`} ${words}`, true];
  piece = inside.around(piece);
  const { cwd } = settings;
  if (cwd !== undefined) {
    // With a leading ./, cd reads no flag and searches no CDPATH.
    const dir = outside.of(typeof cwd === 'string' && !/^(\.{0,2}\/|\.{1,2}$)/.test(cwd) ? `./${cwd}` : cwd, known);
    const cd = typeof cwd === 'string' || !isExact ? `cd ${dir}` : `[ -n ${dir} ] || exit 1; CDPATH= cd -- ${dir}`;
    piece = outside.around([isExact ? `( ${cd} || exit 126; ${piece[0]} )` : `(${cd} && ${operand(piece)})`, true]);
  }
  return settings.retry && isExact ? renderRetry(piece, settings.retry, writer) : piece;
}

function renderStep(action: ActionOf<'step'>, args: readonly string[], { isExact, prelude, vars }: Writer): string {
  if (!isExact) return showStep(action, args);
  return (action.name === 'HasProgram' && vars.PATH ? `PATH=${vars.PATH} ` : '') + exactStep(action, args, prelude);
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

function renderCommand(
  action: ActionOf<'command' | 'shell'>,
  words: readonly string[],
  settings: Settings,
  writer: Writer,
): string {
  const { vars, isolated, isExact, word } = writer;
  const set = Object.entries(vars).filter((entry): entry is [string, string] => entry[1] !== undefined);
  const unset = isolated ? [] : Object.keys(vars).filter((name) => vars[name] === undefined);
  const [first, ...args] =
    action.kind === 'command'
      ? words
      : [
          action.shell ? word(action.shell) : vars.SHELL,
          '-c',
          word(action.script),
          ...(words.length ? ['sh', ...words] : []),
        ];
  const named = action.kind === 'command' ? action.program : action.shell;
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
    (typeof named === 'object' ? isExact : BUILTIN.test(named ?? '')) ||
    (timeout.length > 0 && vars.PATH !== undefined);

  let program = first === undefined ? '"${SHELL:-/bin/sh}"' : commandLine([first]);
  if (!needsEnv) return [...set.map(([name, value]) => `${name}=${value}`), ...timeout, program, ...args].join(' ');
  if (typeof named === 'string' && named.includes('='))
    writer.lacking('a program with "=" in its name, under a changed environment');
  const losesPath = isolated ? vars.PATH === undefined : unset.includes('PATH');
  if (isExact && losesPath && first && !first.includes('/')) program = `"$(type -P -- ${program})"`;
  const flags = isolated ? ['-i'] : unset.flatMap((name) => ['-u', quote(name)]);
  const assignments = set.map(([name, value]) => `${quote(`${name}=`)}${value}`);
  const guard = /^\$?'?(-|"\$late)/.test([...assignments, program][0]!) ? ['--'] : [];
  return [...timeout, 'env', ...flags, ...guard, ...assignments, program, ...args].join(' ');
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
    case 'cached':
    case 'and':
      return joined(each(action.members), ' && ');
    case 'or':
      return joined(each(action.members), ' || ');
    case 'all':
      return isExact ? [allOf(each(action.members)), true] : joined(each(action.members), '; ');
    case 'not':
      return [`! ${operand(render(action.members[0], writer))}`, false];
    case 'if': {
      const [test, yes, no] = each(action.members).map(([text]) => text);
      const otherwise = action.members[2] === NOTHING ? '' : `else ${no}; `;
      if (!isExact) return [`if ${test}; then ${yes}; ${otherwise}fi`, true];
      // These are the codes by which a shell tells of a timeout, a failed start and a signal.
      const isNoAnswer = 'status=$?; ((status == 124 || (status > 125 && status < 193)))';
      return [`( if ${test}; then ${yes}; elif ${isNoAnswer}; then exit $status; ${otherwise}fi )`, true];
    }
    case 'sh':
      return [action.show(hide, (member) => operand(render(member, writer))), action.isSimple];
    case 'via': {
      lacking('Via');
      const far = toRoughShell(action.members[1], hide);
      return [`${render(action.members[0], writer)[0]} sh <<< ${quote(far)}`, true];
    }
    case 'tempDir': {
      const name = writer.used.count++ === 0 ? 'temp' : `temp${writer.used.count}`;
      const body = planOf('TempDir: the result', action.make(tempDirStandIn(name)));
      if (body.error) throw body.error;
      const inner = new Secrets(isExact ? [] : secretsIn(body));
      const hiding = (text: string): string => inner.hide(hide(text));
      const word = (text: LateText): string => showText(text, hiding, (late) => toRoughShell(late, hiding));
      const piece = render(body, { ...writer, hide: hiding, word });
      if (!isExact) return [`${name}=$(mktemp -d) && ${operand(piece)}`, false];
      return [
        `( trap : INT TERM HUP; ${name}=$(mktemp -d) || exit; ${stoppable(piece)}; status=$?; rm -rf -- "$${name}"; exit $status )`,
        true,
      ];
    }
    case 'finally': {
      const [body, cleanup] = each(action.members);
      if (!isExact) return joined([body!, cleanup!], '; ');
      // No EXIT trap, since bash skips one that is set while another runs.
      return [
        `( trap : INT TERM HUP; ${stoppable(body!)}; status=$?; ${operand(cleanup!)} || ${KEEP_FIRST_FAILURE}; exit $status )`,
        true,
      ];
    }
    case 'pipeline': {
      const last = action.members.length - 1;
      const stages = action.members.map((member, index): Piece => {
        const piped = [...writer.redirected, ...(index > 0 ? [0] : []), ...(index < last ? [1] : [])];
        const stage = render(member, { ...writer, redirected: piped });
        if (index === last || !isExact) return stage;
        prelude.add('set -o pipefail').add(UNLESS_SIGPIPE);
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
      lacking(
        action.kind === 'func' || action.kind === 'script'
          ? `JavaScript: ${describe(plan, hide)}`
          : describe(plan, hide),
      );
      if (action.kind === 'graph')
        return joined(each(orderTasks(action.tasks, settings.targets).map((index) => action.members[index]!)), ' && ');
      return 'members' in action ? joined(each(action.members), '; ') : [`<${describe(plan, hide)}>`, true];
    }
  }
}
