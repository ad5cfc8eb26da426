import { warn } from '@pipewright/core/internal';
import type { MonorepoState } from './definition.ts';

const said = new WeakMap<MonorepoState['tasks'], Set<string>>();

/** One command may plan its tasks many times: for each stage, and after each change under a watch. */
export function warnOnce({ tasks }: MonorepoState, text: string): void {
  const known = said.get(tasks) ?? new Set();
  if (!known.has(text)) warn(text);
  said.set(tasks, known.add(text));
}
