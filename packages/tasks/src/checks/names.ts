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
