// A dry run does not invent what a command would have given. It goes on with these instead.

/** Stands in a text for what is not known. Unicode keeps it for a program's own use. */
export const UNKNOWN = '\uFDD2';

/** The status of a command that was not run. */
export const UNKNOWN_STATUS = -1;

/** Thrown where an answer would need such a text. */
export class NotKnown {}

export function statusText(status: number): string {
  return status === UNKNOWN_STATUS ? UNKNOWN : String(status);
}
