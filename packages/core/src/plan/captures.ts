import type { LateText } from './late.ts';
import { membersOf, type OutputSpec, outputsOf, type Plan } from './plan.ts';

/** Whether JavaScript will look at what the plan writes. A dry run must not invent that output. */
export function isCapture({ action, settings }: Plan): boolean {
  return settings.isCapture || outputsOf(settings).some(isRead) || membersOf(action).some(isCapture);
}

function isRead(spec: OutputSpec<LateText> | undefined): boolean {
  return spec?.kind === 'tee' ? spec.branches.some(isRead) : ['sink', 'func', 'writer'].includes(spec?.kind ?? '');
}
