import { checkText, refuse } from '@pipewright/core/internal';

/** A copy of an optional list of strings. */
export function checkNames(what: string, given: readonly string[] = []): string[] {
  return Array.isArray(given)
    ? given.map((name) => checkText(`each of ${what}`, name))
    : refuse(what, 'an array of strings', given);
}
