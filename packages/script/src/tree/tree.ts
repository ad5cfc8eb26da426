// The parsed form of a template. It is plain data, and can only hold what `sh` supports. Braces are already expanded.

export type Word = readonly Part[];

export type Part =
  | { readonly kind: 'text'; readonly text: string; readonly isQuoted: boolean }
  /** An interpolated value, which always counts as quoted. */
  | { readonly kind: 'value'; readonly index: number }
  /** `~` */
  | { readonly kind: 'home' }
  | Variable
  /** `$( )` */
  | { readonly kind: 'output'; readonly body: Node; readonly isQuoted: boolean }
  /** `<( )` */
  | { readonly kind: 'file'; readonly body: Node };

export interface Variable {
  readonly kind: 'variable';
  /** `?` stands for the last exit code. */
  readonly name: string;
  readonly isQuoted: boolean;
  readonly operator?: 'length' | '-' | ':-' | '+' | ':+' | '?' | ':?' | '#' | '##' | '%' | '%%';
  readonly operand: Word;
}

export interface Assignment {
  readonly name: string;
  readonly value: Word;
  /** `+=` */
  readonly appends: boolean;
}

export type Redirection =
  | { readonly kind: 'read'; readonly word: Word }
  /** A here-document or `<<<`. The word has the last line end too. */
  | { readonly kind: 'feed'; readonly word: Word }
  | { readonly kind: 'write'; readonly fd: 1 | 2; readonly word: Word; readonly appends: boolean }
  /** `2>&1` or `1>&2`: `fd` now leads where the other output does. */
  | { readonly kind: 'join'; readonly fd: 1 | 2 };

/** What stands between `[[` and `]]`. */
export type Condition =
  | { readonly kind: 'unary'; readonly operator: string; readonly operand: Word }
  | { readonly kind: 'binary'; readonly operator: string; readonly left: Word; readonly right: Word }
  | { readonly kind: 'all' | 'any'; readonly conditions: readonly Condition[] }
  | { readonly kind: 'opposite'; readonly condition: Condition };

export type Node = { readonly line: number } & (
  | {
      readonly kind: 'simple';
      /** Where it starts in the template's text. */
      readonly position: number;
      readonly assignments: readonly Assignment[];
      readonly words: readonly Word[];
      readonly redirections: readonly Redirection[];
      /** It is the `< file` of `$(< file)`, whose input is its output. */
      readonly copiesInput?: boolean;
    }
  | { readonly kind: 'condition'; readonly condition: Condition }
  | { readonly kind: 'list'; readonly nodes: readonly Node[] }
  | { readonly kind: 'pipeline'; readonly nodes: readonly Node[] }
  /** `operators[i]` stands after `nodes[i]`. */
  | { readonly kind: 'chain'; readonly nodes: readonly Node[]; readonly operators: readonly ('&&' | '||')[] }
  | { readonly kind: 'not' | 'subshell' | 'group'; readonly body: Node }
  | { readonly kind: 'redirected'; readonly body: Node; readonly redirections: readonly Redirection[] }
  | {
      readonly kind: 'if';
      readonly branches: readonly { readonly test: Node; readonly body: Node }[];
      readonly otherwise: Node | undefined;
    }
  | { readonly kind: 'for'; readonly name: string; readonly words: readonly Word[]; readonly body: Node }
);

export type NodeOf<Kind extends Node['kind']> = Node & { readonly kind: Kind };

/** What a value may be in its place: only text, also an array, or also a builder. */
export type Slot = 'text' | 'words' | 'command' | 'comment';

export interface Template {
  readonly source: readonly string[];
  readonly root: Node;
  /** The names that it reads. */
  readonly variables: readonly string[];
  /** One for each value. */
  readonly slots: readonly Slot[];
  /** For messages, with `${…}` in the place of each value. */
  readonly lines: readonly string[];
}

export function quotedText(text: string): Part {
  return { kind: 'text', text, isQuoted: true };
}

/** The word's text, if nothing in it is worked out later. */
export function literalOf(word: Word | undefined): string | undefined {
  return word?.every((part) => part.kind === 'text') ? word.map(({ text }) => text).join('') : undefined;
}

/** The index of the value that is the whole word. */
export function valueIndexOf(word: Word | undefined): number | undefined {
  return word?.length === 1 && word[0]!.kind === 'value' ? word[0]!.index : undefined;
}
