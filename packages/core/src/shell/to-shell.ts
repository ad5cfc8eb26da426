import { PipewrightError } from '../errors/errors.ts';
import { type LateText, wordsOfAction } from '../plan/late.ts';
import type { ActionOf, Plan, Settings } from '../plan/plan.ts';
import { learnSecrets, secretsOf } from '../plan/secrets.ts';
import { quote } from '../text/quote.ts';
import type { Hide } from '../text/secrets.ts';
import { renderCommand } from './commands.ts';
import { describe } from './describe.ts';
import { type Binding, bind } from './exact.ts';
import { excusing, giveUp, holdingNotes, note, noted, unnoted } from './failures.ts';
import { renderKind } from './kinds.ts';
import { type Redirections, redirections, SAVE_STREAMS, SAVED_STDERR } from './redirections.ts';
import { handlingOf } from './settings.ts';
import { checksOfStep, renderStep } from './steps.ts';
import { variable } from './variables.ts';
import { showText } from './words.ts';
import { type Inherited, operand, type Piece, type Reporter, type Writer } from './writer.ts';

/** A script with the same output and exit code as `runAsScript()`. */
export function toShell(plan: Plan): string {
  if (plan.error) throw plan.error;
  const check = ({ settings }: Plan): void => {
    for (const { script, method } of handlingOf(settings)) if (script === 'refused') refuseInScript(method);
  };
  const how = { isExact: true, lacking: refuseInScript, hide: String, inherited: {}, reporter: tracer(plan), check };
  const { text, prelude } = write(plan, how);
  return [...prelude, text].join('\n');
}

export function refuseInScript(what: string): never {
  throw new PipewrightError(`toShell: bash has no equivalent for ${what}`);
}

/** A script prints its own trace, to the stderr that it was started with. */
function tracer(root: Plan): Reporter {
  const secrets = secretsOf(root);
  return {
    leaf(text, plan, { inherited, prelude }) {
      if (!inherited.trace) return text;
      prelude.add(SAVE_STREAMS);
      learnSecrets(plan, secrets);
      return `{ printf '+ %s\\n' ${quote(describe(plan, secrets.hide, true))} >&${SAVED_STDERR}; ${text}; }`;
    },
    retry: () => '',
    index: () => 0,
  };
}

/** One line to read rather than run: what has no equivalent is named or left out. */
export function toRoughShell(plan: Plan, hide: Hide): string {
  return write(plan, { isExact: false, lacking() {}, check() {}, hide, inherited: {} }).text;
}

/** For `String(builder)`. */
export function showPlan(plan: Plan): string {
  const { hide } = secretsOf(plan);
  if (plan.error) return `<${hide(plan.error.message)}>`;
  try {
    return toRoughShell(plan, hide);
  } catch {
    return describe(plan, hide, true);
  }
}

export function write(
  plan: Plan,
  how: Pick<
    Writer,
    'isExact' | 'lacking' | 'hide' | 'check' | 'inherited' | 'reporter' | 'takesNotes' | 'isTest' | 'quoteWord'
  >,
): { text: string; prelude: Set<string> } {
  const prelude = new Set<string>();
  const word = (text: LateText): string =>
    showText(text, how.hide, (inner) => toRoughShell(inner, how.hide), how.quoteWord);
  try {
    const writer = { ...how, prelude, word, render, vars: {}, used: { count: 0 }, isolated: false, redirected: [] };
    return { text: render(plan, writer)[0], prelude };
  } catch (thrown) {
    if (thrown instanceof RangeError) throw new PipewrightError('toShell: the builders are nested too deeply');
    throw thrown;
  }
}

/** Makes the words of one builder. In an exact script, late values are first put in variables, as they may fail. */
class Words {
  readonly #bindings: Binding[] = [];
  readonly #plan: Plan;

  constructor(plan: Plan) {
    this.#plan = plan;
  }

  of(text: LateText, writer: Writer, entersLinks = true): string {
    if (typeof text === 'string' || !writer.isExact) return writer.word(text);
    if (text.kind === 'joined') return text.parts.map((part) => part && this.of(part, writer)).join('');
    const name = `late${++writer.used.count}`;
    const inner = { ...writer, redirected: [...writer.redirected, 1], isTest: false };
    const source =
      'plan' in text ? unnoted(text.plan, inner)[0] : text.kind === 'env' ? variable(text.name, writer) : '';
    this.#bindings.push(bind(text, name, source, writer.prelude, entersLinks, giveUp(this.#plan, writer)));
    return this.#bindings.at(-1)!.word;
  }

  around(piece: Piece): Piece {
    if (this.#bindings.length === 0) return piece;
    const afterwards = this.#bindings.flatMap(({ after }) => after ?? []);
    const ending = afterwards.length > 0 ? ['pw_code=$?', ...afterwards, 'exit $pw_code'] : [];
    return [`( ${[...this.#bindings.map(({ before }) => before), piece[0], ...ending].join('; ')} )`, true];
  }
}

/** Writes a builder's settings around its action. settings.ts says which of them are written. */
function render(plan: Plan, around: Writer): Piece {
  const { settings } = plan;
  const { lacking, isExact } = around;
  around.check(plan, around);
  const outer = { ...around, inherited: inherit(around.inherited, settings) };
  const action = plan.action.kind === 'sh' && isExact ? templateAsCommand(plan.action, outer) : plan.action;
  const [outside, inside] = [new Words(plan), new Words(plan)];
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
  const entersLinks = action.kind !== 'step' || action.name !== 'Remove';
  const args = wordsOfAction(action).map((text) => inside.of(text, located, entersLinks));
  const streams = redirections(settings, { ...outer, word });
  const writer = { ...located, redirected: streams.redirected };

  const isCommand = action.kind === 'command' || action.kind === 'shell';
  if (settings.timeout !== undefined && !isCommand) lacking('withTimeout on anything but a single command');
  const leaf = (text: string): Piece => [noted(writer.reporter?.leaf(text, plan, writer) ?? text, plan, writer), true];
  let piece: Piece;
  if (isCommand) piece = leaf(renderCommand(action, args, settings, writer));
  else piece = action.kind === 'step' ? leaf(renderStep(action, args, writer)) : renderKind(plan, action, writer);
  if (action.kind === 'step') piece = checked(piece, checksOfStep(action, args, writer), plan, writer);
  // No exit code excuses a timeout.
  const allowed = settings.exitCodes?.filter((code) => code !== 124 || settings.timeout === undefined);
  if (allowed?.length && isExact) piece = excusing(piece, allowed, plan, writer);
  if (streams.words)
    piece = redirect(isCommand || action.kind === 'step' ? piece[0] : `{ ${piece[0]}; }`, streams, plan, writer);
  piece = inside.around(piece);
  const { cwd } = settings;
  if (cwd !== undefined) {
    // With a leading ./, cd reads no flag and searches no CDPATH.
    const dir = outside.of(typeof cwd === 'string' && !/^(\.{0,2}\/|\.{1,2}$)/.test(cwd) ? `./${cwd}` : cwd, known);
    const cd =
      typeof cwd === 'string' || !isExact
        ? `cd ${dir}`
        : `[ -n ${dir} ] || ${giveUp(plan, writer, '1')}; CDPATH= cd -- ${dir}`;
    piece = outside.around([
      isExact ? `( ${cd} || ${giveUp(plan, writer, '126')}; ${piece[0]} )` : `(${cd} && ${operand(piece)})`,
      true,
    ]);
  }
  return settings.retry && isExact ? renderRetry(piece, plan, writer) : piece;
}

function checked(piece: Piece, checks: readonly string[], plan: Plan, writer: Writer): Piece {
  if (checks.length === 0) return piece;
  const otherwise = writer.takesNotes ? note(plan, writer, 'setup', '1') : 'false';
  return [`if ${checks.join(' && ')}; then ${piece[0]}; else ${otherwise}; fi`, true];
}

function redirect(body: string, { words, checks, openStderr }: Redirections, plan: Plan, writer: Writer): Piece {
  const inner = openStderr ? `( ${openStderr} || ${giveUp(plan, writer, '1')}; ${body} )` : body;
  // The braces fail only if a file cannot be opened.
  const text = writer.takesNotes
    ? `if { ${inner}; pw_status=$?; } ${words}; then pw_return $pw_status; else ${note(plan, writer, 'setup', '1')}; fi`
    : `${inner} ${words}`;
  return checked([text, true], checks, plan, writer);
}

/** bash ignores `set -e` within `&&` or `if`, even in a subshell, so a template gets a bash of its own. */
function templateAsCommand(action: ActionOf<'sh'>, outer: Writer): ActionOf<'command'> {
  const inherited = { ...outer.inherited, trace: false, listeners: undefined };
  const inner = {
    ...outer,
    vars: {},
    isolated: false,
    redirected: [0, 1, 2],
    inherited,
    isInTemplate: true,
    takesNotes: outer.takesNotes && outer.isTest,
  };
  return action.toCommand(
    (member, prelude) => `( set +eu; ${render(member, { ...inner, prelude })[0]} )`,
    outer.prelude,
  );
}

function inherit(outer: Inherited, settings: Settings): Inherited {
  return {
    killGrace: settings.killGrace ?? outer.killGrace,
    stopSignal: settings.stopSignal ?? outer.stopSignal,
    name: settings.name ?? outer.name,
    trace: settings.trace ?? outer.trace,
    listeners: settings.listeners ? [...(outer.listeners ?? []), ...settings.listeners] : outer.listeners,
  };
}

function renderRetry([body]: Piece, plan: Plan, writer: Writer): Piece {
  const { attempts, delay, backoff, when } = plan.settings.retry!;
  if (when || attempts > 1000) writer.lacking("withRetry's `when`, or that many attempts");
  const pauses = Array.from({ length: attempts }, (_, index) => index && (delay * backoff ** (index - 1)) / 1000);
  const report = writer.reporter?.retry(plan, writer);
  const [before, each] = report
    ? ['pw_attempt=0; ', `[ $pw_attempt = 0 ] || ${report}; pw_attempt=$((pw_attempt + 1)); `]
    : ['', ''];
  // Only the last attempt's notes count.
  const [attempt, end] = writer.takesNotes ? [holdingNotes(body, writer), 'pw_pass'] : [`{ ${body}; }`, 'exit'];
  return [
    `( ${before}for pw_pause in ${pauses.join(' ')}; do ${each}sleep $pw_pause; ${attempt} && exit; pw_code=$?; done; ${end} $pw_code )`,
    true,
  ];
}
