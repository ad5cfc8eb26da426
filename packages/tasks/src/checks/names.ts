import { checkText, refuse } from '@pipewright/core/internal';

/** A copy of an optional list of strings. */
export function checkNames(what: string, given: readonly string[] = []): string[] {
  return Array.isArray(given)
    ? given.map((name) => checkText(`each of ${what}`, name))
    : refuse(what, 'an array of strings', given);
}

/** `*` is the only wildcard. */
export function nameMatcher(patterns: readonly string[], ignoresCase = false): (name: string) => boolean {
  const choices = patterns.map((pattern) => pattern.replace(/[^\w*]/g, '\\$&').replace(/\*+/g, '.*'));
  const regex = new RegExp(`^(?:${choices.join('|')})$`, ignoresCase ? 'i' : '');
  return (name) => regex.test(name);
}

const MOST_NAMES = 6;

/** As in `a, b and c`. A long list is cut short. */
export function listNames(names: readonly string[]): string {
  if (names.length > MOST_NAMES)
    return `${names.slice(0, MOST_NAMES - 1).join(', ')} and ${names.length - MOST_NAMES + 1} more`;
  return names.length > 1 ? `${names.slice(0, -1).join(', ')} and ${names.at(-1)}` : names[0]!;
}
