import { isReadOnly, type LateText, type MayRun, pathsOf, plansIn } from './late.ts';
import { membersOf, type OutputSpec, outputsOf, type Plan } from './plan.ts';

/** Whether JavaScript will look at what the plan writes. A dry run must not invent that output. */
export function isCapture({ action, settings }: Plan): boolean {
  return settings.isCapture || outputsOf(settings).some(isRead) || membersOf(action).some(isCapture);
}

function isRead(spec: OutputSpec<LateText> | undefined): boolean {
  return spec?.kind === 'tee' ? spec.branches.some(isRead) : ['sink', 'func', 'writer'].includes(spec?.kind ?? '');
}

/** A template knows only at run time whether it can give its output, so it is tried with the real capture. */
export function isOneTemplate({ action, settings }: Plan): boolean {
  if ([settings.stdin, settings.stdout, settings.stderr].some((spec) => pathsOf(spec).length > 0)) return false;
  return (
    action.kind === 'sh' || (action.kind === 'and' && action.members.length === 1 && isOneTemplate(action.members[0]!))
  );
}

/** Whether a script's dry run lets it run as it is. An unmarked template has a dry run of its own, which knows what was skipped. */
export function runsUnchanged(plan: Plan, mayRun: MayRun): boolean {
  return (
    isReadOnly(plan, mayRun) && (!isOneTemplate(plan) || [...plansIn(plan)].some(({ settings }) => settings.readOnly))
  );
}
