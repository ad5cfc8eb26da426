// What passes between the commands, the expansions and the built-ins.

import type { Source } from '../tree/source.ts';
import type { Node, PartOf, Word } from '../tree/tree.ts';
import type { Shell } from './shell.ts';
import type { Steps } from './steps.ts';

/** The arguments of a command. */
export interface Fields {
  readonly texts: string[];
  /** Where each came from. A built-in never takes an interpolated value for a flag or an operator. */
  readonly origins: ('literal' | 'expanded' | 'value')[];
  /** The items of each `name=( … )` among them, by its index. */
  arrays?: Map<number, readonly Item[]>;
}

/** One expanded item of `name=( … )`. */
export interface Item {
  readonly subscript?: string;
  readonly appends: boolean;
  readonly text: string;
}

export interface Invoking {
  readonly skipsFunctions?: boolean;
  /** It is a program, also if a built-in has its name. */
  readonly isProgram?: boolean;
  /** The shell ends after it. */
  readonly isLast?: boolean;
  /** It is the program of `exec`. */
  readonly replacesShell?: { readonly argv0: string | undefined; readonly clearsEnvironment: boolean };
  /** Where programs are looked for, in place of PATH. */
  readonly path?: string;
}

/** `last`: the shell ends after this command. `only`: it was made for it, and its parent deals with a failure. */
export type Tail = 'last' | 'only';

/** Expansions and built-ins run commands, and commands run them. They reach the interpreter through here. */
export interface Interpreter {
  execute(shell: Shell, node: Node, tail?: Tail): Steps<number>;
  expandToText(shell: Shell, word: Word): Steps<string>;
  expandArithmetic(shell: Shell, word: Word): Steps<string>;
  outputOf(shell: Shell, body: Node): Steps<string>;
  pathFor(shell: Shell, part: PartOf<'process'>): Steps<string>;
  /** Parses and runs text, as `eval` does. */
  runSource(shell: Shell, source: Source): Steps<number>;
  /** Runs a file's text as a call of its own, as `source` does. */
  runSourced(shell: Shell, source: Source, args: readonly string[] | undefined): Steps<number>;
  invoke(shell: Shell, fields: Fields, how: Invoking): Steps<number>;
  runDueTraps(shell: Shell): Steps<void>;
}
