import { declaredFiles } from './declared-files.ts';
import type { Action, ActionOf, InputSpec, OutputSpec, Plan, Settings, StepName } from './plan.ts';
import { membersOf, outputsOf, streamSetsOf } from './plan.ts';

/** A value that is worked out each time its command runs. */
export type Late =
  | { readonly kind: 'output' | 'lines' | 'file'; readonly plan: Plan }
  | { readonly kind: 'glob'; readonly pattern: string; readonly dot: boolean; readonly optional: boolean }
  | { readonly kind: 'env'; readonly name: string; readonly fallback: string | undefined }
  /** Several parts of one word. */
  | { readonly kind: 'joined'; readonly parts: readonly LateText[] };

/** Text that is known now, or later. */
export type LateText = string | Late;

/** Where the object that users hold keeps its `Late`, or the mistake made in asking for it. */
export const LATE = Symbol.for('pipewright.late');

export function isList(text: LateText): boolean {
  return typeof text !== 'string' && (text.kind === 'lines' || text.kind === 'glob');
}

export function wordsOfAction(action: Action): readonly LateText[] {
  if (action.kind === 'command') return [action.program, ...action.args];
  return action.kind === 'shell' || action.kind === 'step' ? action.args : [];
}

export function pathsOf(spec: InputSpec<LateText> | OutputSpec<LateText> | undefined): LateText[] {
  return spec?.kind === 'file' ? [spec.path] : spec?.kind === 'tee' ? spec.branches.flatMap(pathsOf) : [];
}

/** The late values of a builder itself, not those of its members. */
export function latesIn({ action, settings }: Plan): Late[] {
  const lates: Late[] = [];
  // This is called for every run, and most runs are a plain command with nothing to search.
  if (action.kind === 'command' && isPlain(action, settings)) return lates;
  const note = (text: LateText | undefined): void => {
    if (typeof text !== 'object') return;
    if (text.kind === 'joined') text.parts.forEach(note);
    else lates.push(text);
  };
  note(settings.cwd);
  for (const layer of settings.env ?? []) if ('vars' in layer) Object.values(layer.vars).forEach(note);
  wordsOfAction(action).forEach(note);
  for (const { stdin, stdout, stderr } of streamSetsOf(settings))
    for (const spec of [stdin, stdout, stderr]) if (spec) pathsOf(spec).forEach(note);
  return lates;
}

function isPlain({ program, args }: ActionOf<'command'>, settings: Settings): boolean {
  const { cwd, env, stdin, stdout, stderr, descriptors } = settings;
  const hasPaths = descriptors || stdin || stderr || (stdout && stdout.kind !== 'sink');
  return !cwd && !env && !hasPaths && typeof program === 'string' && args.every((arg) => typeof arg === 'string');
}

/** A plan and all beneath it, those of late values too. */
export function plansIn(root: Plan): Set<Plan> {
  const plans = new Set([root]);
  for (const plan of plans) {
    for (const member of membersOf(plan.action)) plans.add(member);
    for (const late of latesIn(plan)) if ('plan' in late) plans.add(late.plan);
  }
  return plans;
}

/** The commands of a builder itself, each by its words up to the first that is known only at run time. */
export function commandsOf({ action }: Plan): readonly (readonly string[])[] {
  if (action.kind === 'sh') return action.commands;
  if (action.kind !== 'command') return [];
  const words = action.shownAs ?? wordsOfAction(action);
  const late = words.findIndex((word) => typeof word !== 'string');
  return [words.slice(0, late < 0 ? undefined : late) as string[]];
}

/** Says whether a command that begins with these words changes nothing. */
export type MayRun = (words: readonly string[]) => boolean;

/** Whether it may really run in a script's dry run. */
export function isReadOnly(plan: Plan, mayRun: MayRun): boolean {
  const { action, settings } = plan;
  if (settings.readOnly !== undefined) return settings.readOnly && ![...plansIn(plan)].some(writesFile);
  const writes = outputsOf(settings).some((spec) => pathsOf(spec).length > 0);
  if (writes || !hasReadOnlyLates(plan, mayRun)) return false;
  if ((action.kind === 'sh' && !action.onlyAsks) || !commandsOf(plan).every(mayRun)) return false;
  if (action.kind === 'step') return TESTS.includes(action.name);
  return 'members' in action ? action.members.every((member) => isReadOnly(member, mayRun)) : action.kind === 'command';
}

/** The mark of `withReadOnly` speaks for what we cannot see into. It does not make us write a file ourselves. */
function writesFile({ action, settings }: Plan): boolean {
  const paths = [...outputsOf(settings).flatMap(pathsOf), ...(declaredFiles(action)?.writes ?? [])];
  return paths.some((path) => typeof path !== 'string' || !/^\/dev\/(null|stdout|stderr)$/.test(path));
}

const TESTS: readonly StepName[] = ['Exists', 'HasProgram', 'true', 'false'];

export function hasReadOnlyLates(plan: Plan, mayRun: MayRun): boolean {
  return latesIn(plan).every((late) => !('plan' in late) || isReadOnly(late.plan, mayRun));
}
