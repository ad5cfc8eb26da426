// Which commands a dry run really runs.

import { failed, findProgram, type Plan, statIfPossible, wrapPlan } from '@pipewright/core/internal';
import { isReadOnly, markedIn, masksAnnouncedIn, runMember, searchPath } from '@pipewright/core/sh';
import type { Invocation } from '../built-ins/invocation.ts';
import { descriptorNamed } from '../io/descriptors.ts';
import { CaptureChannel } from '../io/pipes.ts';
import { scopeForCommand, shownChanges } from '../state/environment.ts';
import type { Shell } from '../state/shell.ts';
import { type Steps, waitFor } from '../state/steps.ts';
import { NotKnown, UNKNOWN_STATUS } from '../state/unknown.ts';
import type { NodeOf } from '../tree/tree.ts';
import { printSettled } from './dry-run.ts';
import { isInMemory } from './redirect.ts';

/** Within a file's `$( )` these really run, as they can change nothing, whatever their arguments. */
const HARMLESS =
  /^(arch|basename|cat|cut|dirname|expr|grep|head|id|nproc|readlink|realpath|seq|tr|uname|wc|which|whoami)$/;

/** These built-ins pass an unknown argument on. Any other cannot do without it. */
const CARRYING =
  /^(:|true|false|echo|printf|export|local|declare|typeset|readonly|set|trap|command|builtin|exec|read|exit|return|let)$/;

/** If such a built-in needs something unknown, only its status is unknown. After any other, the dry run cannot go on. */
export function onlyAsks(name: string): boolean {
  return /^(test|\[|type|hash|command|compgen|wait|disown|jobs)$/.test(name);
}

/** What such a built-in would have printed is unknown too. */
export function leaveUnanswered({ shell, name }: Invocation): number {
  const stdout = shell.descriptors.get(1);
  if (stdout instanceof CaptureChannel && name !== 'test' && name !== '[') stdout.isUnknown = true;
  return UNKNOWN_STATUS;
}

/** A file's dry run goes on in a directory that it does not know. The lines of a subshell could not show where that ends. */
export function mayLoseItsWay(shell: Shell): boolean {
  return !shell.isTemplate && shell.subshells === 0;
}

/** Gives a status if the built-in is not to run. */
export function rehearseBuiltIn({ shell, name, args }: Invocation): number | undefined {
  const dry = shell.dry!;
  if (name === 'kill' || name === 'wait') {
    if (name === 'kill') dry.skip([name, ...args]);
    else dry.show();
    return UNKNOWN_STATUS;
  }
  if (name === 'export' && !shell.isTemplate && !shell.isSubstitution) dry.show();
  if (/^(cd|pushd|popd)$/.test(name) && mayLoseItsWay(shell)) {
    // Where the lines cannot say their directory, the move is a line itself.
    if (shell.isUnknown(shell.directory.logical + args.join(''))) dry.show();
  } else if (!CARRYING.test(name) && args.some((arg) => shell.isUnknown(arg))) throw new NotKnown();
  return undefined;
}

/** A built-in that would print is shown instead, unless it writes to memory. */
export function isOnlyShown({ shell, output }: Invocation): boolean {
  const stdout = shell.descriptors.get(1);
  // A real run would have told the runner to hide it, before any line that follows.
  shell.run.scope.job.secrets.notice(masksAnnouncedIn(output));
  if (isInMemory(shell, stdout)) return shell.dry!.isExploring && !(stdout instanceof CaptureChannel);
  if (!stdout?.isNull || stdout.isUnknown) shell.dry!.show();
  return true;
}

function hasKnownInput(shell: Shell, words: readonly string[]): boolean {
  // An output is unknown where it stands for a file.
  const outputs = [1, 2].filter((number) => !(shell.descriptors.get(number) instanceof CaptureChannel));
  const numbers = [0, ...outputs, ...words.flatMap((word) => descriptorNamed(word) ?? [])];
  return (
    !shell.isUnknown(shell.directory.logical + words.join('')) &&
    !numbers.some((number) => shell.descriptors.get(number)?.isUnknown)
  );
}

/** A harmless program must not read a file that a skipped command would have changed first. */
function readsKnownFiles({ dry, directory }: Shell, [name = '', ...args]: readonly string[]): boolean {
  const paths = args.filter(
    (arg) => statIfPossible(directory.pathOf(arg)) || dry!.files.wasNamed(directory.find(), arg),
  );
  if (/^(readlink|realpath)$/.test(name)) return !paths.some((path) => dry!.files.wasNamed(directory.find(), path));
  if (!/^(cat|cut|grep|head|wc)$/.test(name)) return true;
  const missesFile =
    /^(cat|wc)$/.test(name) && dry!.hasSkipped && args.some((arg) => !arg.startsWith('-') && !paths.includes(arg));
  return (
    !missesFile &&
    paths.every((path) => descriptorNamed(path) !== undefined || dry!.files.hasKnownContent(directory.find(), path))
  );
}

function hasKnownVariables(shell: Shell): boolean {
  return shownChanges(shell).every(([, text]) => !shell.isUnknown(text));
}

function skip(shell: Shell, words: readonly string[], changesNothing = false): number {
  const stdout = shell.descriptors.get(1);
  const dry = shell.dry!;
  dry.skip(words);
  if (!changesNothing) dry.files.noteCommand(shell.directory.find(), words);
  if (!changesNothing && !shell.isSubstitution) dry.files.noteEffect(words);
  if (stdout instanceof CaptureChannel) stdout.isUnknown = true;
  return UNKNOWN_STATUS;
}

/** A script may put a `cat` of its own on the PATH, and that one could do anything. */
function isUsual(shell: Shell, name: string): boolean {
  if (!HARMLESS.test(name)) return false;
  const { env, job } = shell.run.scope;
  const [first, own] = [searchPath(env, job.origin.env), shell.setting('PATH') ?? ''];
  if (own === first) return true;
  const [usual, found] = [first, own].map((path) =>
    statIfPossible(findProgram(name, path, shell.directory.find(), env) ?? ''),
  );
  return !shell.isUnknown(own) && found?.ino === usual?.ino && found?.dev === usual?.dev;
}

/** Gives a status if the program is not to run. */
export function* rehearseProgram(shell: Shell, words: readonly string[]): Steps<number | undefined> {
  const isHarmless = !shell.isTemplate && shell.isSubstitution && !shell.run.scope.fakes && isUsual(shell, words[0]!);
  const isMarked = !shell.dry!.isExploring && markedIn(scopeForCommand(shell))(words) && hasKnownVariables(shell);
  if (!(isMarked || (isHarmless && readsKnownFiles(shell, words))) || !hasKnownInput(shell, words))
    return skip(shell, words, isHarmless || isMarked);
  if (!shell.isTested && !shell.isSubstitution && !shell.isPiped) yield* printSettled(shell);
  return undefined;
}

/** Gives a status if the builder is not to run. Standing alone, it prints its own steps. */
export function* rehearseBuilder(shell: Shell, plan: Plan, node: NodeOf<'simple'>): Steps<number | undefined> {
  const dry = shell.dry!;
  const isKnown = hasKnownVariables(shell) && hasKnownInput(shell, []);
  if (isKnown && !dry.isExploring && isReadOnly(plan, markedIn(shell.run.scope))) return undefined;
  const isWithinLine = dry.units.some(
    (unit) =>
      unit.node !== node &&
      /^(simple|pipeline|redirected|background|condition)$/.test(unit.node.kind) &&
      unit.level === dry.level,
  );
  if (!isKnown || dry.isExploring || shell.isTested || isWithinLine || node.redirections.length > 0)
    return skip(shell, []);
  yield* printSettled(shell);
  const { shown } = dry.settings;
  const own = {
    cwd: shell.directory.find(),
    env: [...(shown.env ?? []), { vars: Object.fromEntries(shownChanges(shell)) }],
  };
  const scope = {
    ...scopeForCommand(shell),
    dryRun: { ...dry.settings, isCaptured: false, shown: { ...shown, ...own } },
  };
  const outcome = yield* waitFor(runMember(wrapPlan(plan, { dryRun: true }), scope));
  return failed(outcome) ? shell.failWith(outcome.exitCode, outcome) : UNKNOWN_STATUS;
}
