import type { Outcome } from '../errors/outcome.ts';
import type { LateText } from './late.ts';
import type { Plan } from './plan.ts';

/**
 * What was interpolated into an `sh` template: text, an array of texts, or the index of a member. A member is a builder
 * that stands as a command, or a `true` step that is never run and only holds words with late values among them.
 */
export type ShValue = string | readonly string[] | { readonly member: number; readonly holds: 'command' | 'words' };

/** Writes a member as bash text, and adds the lines that must come before it to `prelude`. */
export type WriteMember = (member: Plan, prelude: Set<string>) => string;

/** An `sh` template or a bash file. `file`, `source`, `values` and `members` say all that it does. `pipewright/script` supplies the rest. */
export interface ShAction {
  readonly kind: 'sh';
  /** The path of a bash file, as it was given. Its arguments are its one value. */
  readonly file?: string;
  /** The template's text. `values[i]` stands after `source[i]`. */
  readonly source: readonly string[];
  readonly values: readonly ShValue[];
  readonly members: readonly Plan[];
  /** The names that it reads as `$NAME`. */
  readonly variables: readonly string[];
  /** The programs that its text names, each with its words up to the first that is known only at run time. */
  readonly commands: readonly (readonly string[])[];
  /** Apart from those programs, it only asks questions, as `[ -f x ]` does. */
  readonly onlyAsks: boolean;
  /** It is one simple command, so it needs no braces in a longer line. */
  readonly isSimple: boolean;
  /** Takes the engine's `Scope`, which this layer cannot name. */
  run(scope: object): Promise<Outcome>;
  /** One line to read. `hide` masks secrets. */
  show(hide: (text: string) => string, showMember: (member: Plan) => string): string;
  /** One line for a failure, with no value in it. */
  showAsWritten(hide: (text: string) => string): string;
  /** The call of bash that does the same. `prelude` is that of the script around the call. */
  toCommand(
    write: WriteMember,
    prelude: Set<string>,
  ): { readonly kind: 'command'; readonly program: string; readonly args: readonly LateText[] };
}
