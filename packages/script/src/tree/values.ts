import type { LateText, Plan } from '@pipewright/core/internal';
import { type ShAction, wordsOfAction } from '@pipewright/core/sh';
import { type NodeOf, valueIndexOf } from './tree.ts';

/** What was interpolated into one use of a template. */
export type Values = Pick<ShAction, 'values' | 'members'>;

/** The builder at an index, if that value is one. */
export function builderAt({ values, members }: Values, index: number | undefined): Plan | undefined {
  const value = index === undefined ? undefined : values[index];
  return typeof value === 'object' && 'member' in value && value.holds === 'command'
    ? members[value.member]
    : undefined;
}

/** The builder that stands as this command. */
export function builderOf(given: Values, node: NodeOf<'simple'>): Plan | undefined {
  return builderAt(given, valueIndexOf(node.words[0]));
}

/** The words at an index. There is exactly one, unless the value stands alone. */
export function textsAt({ values, members }: Values, index: number): readonly LateText[] {
  const value = values[index]!;
  if (typeof value === 'string') return [value];
  return 'member' in value ? wordsOfAction(members[value.member]!.action) : value;
}
