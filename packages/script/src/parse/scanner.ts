import type { Source } from '../tree/source.ts';
import type { Node, Part, Problem } from '../tree/tree.ts';

/** What bash too would call a syntax error or, with `isRefusal`, what it would accept and we do not. */
export class ParseError extends SyntaxError {
  readonly problem: Problem;
  readonly isRefusal: boolean;

  constructor(problem: Problem, isRefusal: boolean) {
    super(problem.message);
    this.problem = problem;
    this.isRefusal = isRefusal;
  }
}

/** How the text of a word is read, and where it ends. */
export interface Mode {
  /** `operand` is the `a` of `"${x:-a}"`. */
  readonly quoting: 'none' | 'double' | 'operand' | 'document' | 'arithmetic';
  /** The characters that end it, unless they are quoted or stand between the two characters of `nests`. */
  readonly stops: string;
  readonly nests?: string;
  /** It is a word of a command, which may hold `@(a|b)`. */
  readonly isWord?: boolean;
  readonly dropsTabs?: boolean;
}

/** Words hold commands and commands hold words, so each side reaches the other through here. */
export interface Grammar {
  parts(scanner: Scanner, mode: Mode): Part[];
  /** Reads up to a `)` or the end of the text. */
  commands(scanner: Scanner): Node;
}

export const WINDOWS_NEWLINES = 'To bash, the CR of a Windows newline is part of a word. Save the file with LF';

const BLANKS = /(?:[ \t]|\\\n)+/y;
const DEEPEST_IN_FILE = 200;
const DEEPEST_IN_TEMPLATE = 50;

/** A position in a source, and what the parser must remember beside it. */
export class Scanner {
  readonly source: Source;
  readonly grammar: Grammar;
  readonly text: string;
  at: number;
  depth: number;
  /** How many `$( )` are open. */
  substitutions = 0;
  /** The word is an assigned value, so a `~` after a colon counts within its `${x:-…}` too. */
  isAssigning = false;
  /** Each reads the body of a here-document, which starts after the next line end. */
  documents: (() => void)[] = [];
  /** Where the first pattern such as `@(a|b)` was. */
  extendedAt: number | undefined;
  readonly #failedAttempts = new Set<number>();

  constructor(source: Source, grammar: Grammar, { start = 0, end = source.text.length, depth = 0 } = {}) {
    this.source = source;
    this.grammar = grammar;
    this.text = source.text.slice(0, end);
    this.at = start;
    this.depth = depth;
  }

  /** Empty at the end. */
  get char(): string {
    return this.text[this.at] ?? '';
  }

  /** What a sticky expression matches here. */
  peek(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at;
    return pattern.test(this.text) ? this.text.slice(this.at, pattern.lastIndex) : undefined;
  }

  take(pattern: RegExp): string | undefined {
    const found = this.peek(pattern);
    this.at += found?.length ?? 0;
    return found;
  }

  eat(token: string): boolean {
    const isThere = this.text.startsWith(token, this.at);
    if (isThere) this.at += token.length;
    return isThere;
  }

  /** Also skips a comment, up to its line end. */
  skipBlanks(): void {
    const start = this.at;
    if (this.take(BLANKS)?.includes('\n')) this.source.folds.set(start, { start, end: this.at, text: ' ' });
    if (this.char === '#') this.at = this.lineEnd(this.at);
  }

  /** Skips blanks and line ends. `since` is where the last token ended, and `text` is what joins the lines instead. */
  skipLines(since = this.at, text = ' '): boolean {
    let hasLineEnd = false;
    for (this.skipBlanks(); this.takeLineEnd(); this.skipBlanks()) hasLineEnd = true;
    if (hasLineEnd) this.source.folds.set(since, { start: since, end: this.at, text });
    return hasLineEnd;
  }

  takeLineEnd(): boolean {
    if (!this.eat('\n')) return false;
    if (this.documents.length > 0) for (const readBody of this.documents.splice(0)) readBody();
    return true;
  }

  lineEnd(from: number): number {
    const end = this.text.indexOf('\n', from);
    return end < 0 ? this.text.length : end;
  }

  /** Reads something that stands within something else. */
  nested<Read>(read: () => Read): Read {
    const deepest = this.source.hasValues ? DEEPEST_IN_TEMPLATE : DEEPEST_IN_FILE;
    if (this.depth >= deepest) this.refuse(`nesting more than ${deepest} levels deep is not supported`);
    this.depth++;
    try {
      return read();
    } finally {
      this.depth--;
    }
  }

  /** Goes back if `read` gives nothing. A place that failed is not tried again, which keeps nested attempts quick. */
  attempt<Read>(read: () => Read | undefined): Read | undefined {
    const { at, extendedAt } = this;
    if (this.#failedAttempts.has(at)) return undefined;
    const documents = [...this.documents];
    try {
      const found = read();
      if (found !== undefined) return found;
    } catch (thrown) {
      if (!(thrown instanceof ParseError) || thrown.isRefusal) throw thrown;
    }
    this.#failedAttempts.add(at);
    Object.assign(this, { at, extendedAt, documents });
    return undefined;
  }

  /** Takes the end of something that began at `start`. */
  close(token: string, start: number): void {
    if (this.eat(token)) return;
    if (this.char) this.unexpected();
    this.fail(`the closing ${token} is missing`, start);
  }

  unexpected(): never {
    const token = this.peek(/[;&|<>]{1,3}|[()]|[^\s;&|<>()]{1,40}/y);
    const what = token ? `\`${token.replace(/\uFDD0\d*\uFDD1?/g, '${…}')}\`` : this.char ? 'the line end' : 'the end';
    return this.fail(`${what} is not expected here`);
  }

  fail(problem: string, position = this.at): never {
    const hint = this.text.includes('\r\n') ? `. ${WINDOWS_NEWLINES}` : '';
    throw new ParseError(
      { source: this.source, position, message: `this is not valid bash: ${problem}${hint}` },
      false,
    );
  }

  refuse(message: string, position = this.at): never {
    throw new ParseError({ source: this.source, position, message }, true);
  }
}
