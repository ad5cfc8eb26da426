// `await builder` runs nothing, and succeeds. Builders that were dropped so are reported when the process ends.

import { shared } from '../errors/shared.ts';
import { hideAll } from '../text/secrets.ts';

const MOST_REMEMBERED = 100;

const { unrun, report } = shared('unrun', () => ({ unrun: new Map<object, () => string>(), report: reportUnrun }));

/** `explain` is called only if the builder is still unused at the end. */
export function noteUnrun(builder: object, explain: () => string): void {
  if (unrun.size === 0) process.on('exit', report);
  if (unrun.size < MOST_REMEMBERED || unrun.has(builder)) unrun.set(builder, explain);
}

export function isUnrun(builder: object): boolean {
  return unrun.has(builder);
}

export function noteUsed(builder: object): void {
  if (unrun.size > 0 && unrun.delete(builder) && unrun.size === 0) process.off('exit', report);
}

function reportUnrun(): void {
  const warnings = new Set([...unrun.values()].map((explain) => explain()));
  for (const warning of warnings) if (warning) process.stderr.write(hideAll(`pipewright: ${warning}\n`));
}
