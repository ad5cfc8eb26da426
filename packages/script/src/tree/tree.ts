// The parsed form of a script. It is plain data, and each piece knows where it was written.

import type { Place, Source, Span } from './source.ts';

export type { Place };

export interface Word extends Span {
  readonly parts: readonly Part[];
  /** Its one field, if it is only text, with no braces or pattern in it. */
  readonly plain?: string;
  /** Its unquoted text has a `{`. */
  readonly hasBraces?: boolean;
  /** It is the `name=value` of `declare` or one of its kin, so it is neither split nor matched against files. */
  readonly isAssignment?: boolean;
  /** The `( … )` that follows such a `name=`. */
  readonly elements?: readonly Element[];
}

/** What stands around an interpolated value. */
export type Quoting = 'none' | 'double' | 'single' | 'ansi' | 'quoted document';

export type Part =
  | { readonly kind: 'text'; readonly text: string; readonly isQuoted: boolean }
  | { readonly kind: 'tilde'; readonly user: string }
  /** bash reports some mistakes only when it expands the word. */
  | { readonly kind: 'mistake'; readonly message: string; readonly start: number }
  | (Span &
      /** An interpolated value, which always counts as quoted. */
      (
        | { readonly kind: 'value'; readonly index: number; readonly quoting: Quoting }
        /** `" "` */
        | { readonly kind: 'double'; readonly parts: readonly Part[] }
        | Parameter
        /** `$( )` or backticks. */
        | { readonly kind: 'output'; readonly body: Node }
        /** `<( )` or `>( )` */
        | { readonly kind: 'process'; readonly body: Node; readonly direction: '<' | '>' }
        | { readonly kind: 'sum'; readonly expression: Word }
      ));

export type PartOf<Kind extends Part['kind']> = Part & { readonly kind: Kind };

export interface Parameter {
  readonly kind: 'parameter';
  readonly name: string;
  /** It is written without braces. */
  readonly isBare?: boolean;
  readonly subscript?: Word | '@' | '*';
  /** `${#x}`, `${!x}`, `${!x[@]}`, and `${!x@}` or `${!x*}`. */
  readonly form?: 'length' | 'indirect' | 'keys' | 'names@' | 'names*';
  readonly operation?: Operation;
}

export type Operation =
  | { readonly kind: 'default'; readonly operator: string; readonly orEmpty: boolean; readonly word: Word }
  | { readonly kind: 'strip' | 'recase'; readonly operator: string; readonly pattern: Word }
  | { readonly kind: 'replace'; readonly operator: string; readonly pattern: Word; readonly replacement?: Word }
  | { readonly kind: 'slice'; readonly offset: Word; readonly length?: Word }
  | { readonly kind: 'transform'; readonly operator: string };

/** One item between the parentheses of `name=( … )`. */
export interface Element {
  readonly subscript?: Word;
  readonly appends: boolean;
  readonly value: Word;
}

export interface Assignment extends Span {
  readonly name: string;
  readonly subscript?: Word;
  /** `+=` */
  readonly appends: boolean;
  readonly value: Word;
  readonly elements?: readonly Element[];
}

export interface Redirection extends Span {
  readonly operator: '<' | '>' | '>>' | '>|' | '<>' | '<&' | '>&' | '&>' | '&>>' | '<<<' | '<<';
  /** The number before the operator, or the name in `{name}>file`. */
  readonly descriptor?: number | string;
  /** For a here-document, this is its body, which the parser fills in at the end of the line. */
  word: Word;
  document?: { readonly mark: Span; readonly isQuoted: boolean; readonly delimiter: string; readonly end: number };
}

/** What stands between `[[` and `]]`. */
export type Test =
  | { readonly kind: 'unary'; readonly operator: string; readonly operand: Word }
  | { readonly kind: 'binary'; readonly operator: string; readonly left: Word; readonly right: Word }
  | { readonly kind: 'all' | 'any'; readonly tests: readonly Test[] }
  /** `looksLikePattern` is for `!(…)` with no blank. */
  | { readonly kind: 'opposite'; readonly test: Test; readonly looksLikePattern: boolean };

export interface Clause {
  readonly patterns: readonly Word[];
  readonly body: Node;
  readonly ending: ';;' | ';&' | ';;&';
}

export type Command =
  | {
      readonly kind: 'simple';
      readonly assignments: readonly Assignment[];
      readonly words: readonly Word[];
      readonly redirections: readonly Redirection[];
    }
  | { readonly kind: 'condition'; readonly test: Test }
  | { readonly kind: 'arithmetic'; readonly expression: Word }
  | { readonly kind: 'list' | 'pipeline'; readonly nodes: readonly Node[] }
  /** `operators[i]` stands after `nodes[i]`. */
  | { readonly kind: 'chain'; readonly nodes: readonly Node[]; readonly operators: readonly ('&&' | '||')[] }
  | { readonly kind: 'not'; readonly body: Node }
  | { readonly kind: 'subshell'; readonly body: Node }
  | { readonly kind: 'group'; readonly body: Node }
  | { readonly kind: 'background'; readonly body: Node }
  | { readonly kind: 'time'; readonly body: Node; readonly isPortable: boolean }
  | { readonly kind: 'redirected'; readonly body: Node; readonly redirections: readonly Redirection[] }
  | {
      readonly kind: 'if';
      readonly branches: readonly { readonly test: Node; readonly body: Node }[];
      readonly otherwise: Node | undefined;
    }
  /** With no words, it goes through the arguments. */
  | { readonly kind: 'for'; readonly name: string; readonly words: readonly Word[] | undefined; readonly body: Node }
  | { readonly kind: 'count'; readonly first: Word; readonly test: Word; readonly step: Word; readonly body: Node }
  | { readonly kind: 'while'; readonly test: Node; readonly body: Node; readonly isUntil: boolean }
  | { readonly kind: 'case'; readonly subject: Word; readonly clauses: readonly Clause[] }
  | { readonly kind: 'function'; readonly name: string; readonly body: Node }
  /** Valid bash that we do not run. */
  | { readonly kind: 'refused'; readonly keyword: string };

export type Node = Place & Command;
export type NodeOf<Kind extends Node['kind']> = Node & { readonly kind: Kind };

/** What bash reads in one go, before it runs any of it. */
export interface Line {
  readonly node: Node;
  /** Where its first pattern such as `@(a|b)` is, which is a syntax error unless `extglob` is on. */
  readonly extendedAt: number | undefined;
}

export interface Problem {
  readonly source: Source;
  readonly position: number;
  readonly message: string;
}

export interface Script {
  readonly source: Source;
  readonly lines: readonly Line[];
  /** A syntax error after those lines. bash reports it only if it gets that far. */
  readonly error: Problem | undefined;
}

/** The text of these parts, if nothing in them is worked out later. */
export function literalOf(word: Pick<Word, 'parts'> | undefined): string | undefined {
  let text = word && '';
  for (const part of word?.parts ?? []) {
    const more = part.kind === 'text' ? part.text : part.kind === 'double' ? literalOf(part) : undefined;
    if (more === undefined) return undefined;
    text += more;
  }
  return text;
}

/** The index of the value that is the whole word, outside quotes. */
export function valueIndexOf(word: Word | undefined): number | undefined {
  const [part, more] = word?.parts ?? [];
  return part?.kind === 'value' && part.quoting === 'none' && !more ? part.index : undefined;
}

/** The name of a simple command, if it is written out. */
export function nameOf(node: Node): string | undefined {
  return node.kind === 'simple' ? literalOf(node.words[0]) : undefined;
}
