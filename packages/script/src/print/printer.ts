import type { Assignment, Condition, Node, NodeOf, Part, Redirection, Word } from '../tree/tree.ts';
import { printWord, type WordStyle } from './words.ts';

/** Writes a tree as one line of bash. */
export abstract class Printer implements WordStyle {
  abstract part(part: Part): string | undefined;
  abstract hide(text: string): string;
  /** The builder that is this command, if there is one. */
  protected abstract member(node: NodeOf<'simple'>): string | undefined;

  command(node: Node): string {
    const each = (nodes: readonly Node[]): string[] => nodes.map((inner) => this.command(inner));
    switch (node.kind) {
      case 'simple': {
        const assignments = node.assignments.map((assignment) => this.#assignment(assignment));
        const words = this.member(node) ?? this.words(node.words);
        return [...assignments, words, ...this.#redirections(node.redirections)].filter(Boolean).join(' ') || ':';
      }
      case 'condition':
        return `[[ ${this.#condition(node.condition)} ]]`;
      case 'list':
        return each(node.nodes).join('; ');
      case 'pipeline':
        return each(node.nodes).join(' | ');
      case 'chain':
        return each(node.nodes).reduce((left, right, index) => `${left} ${node.operators[index - 1]} ${right}`);
      case 'not':
        return `! ${this.command(node.body)}`;
      case 'subshell':
        return `( ${this.command(node.body)} )`;
      case 'group':
        return `{ ${this.command(node.body)}; }`;
      case 'redirected':
        return [this.command(node.body), ...this.#redirections(node.redirections)].join(' ');
      case 'if': {
        const branches = node.branches.map(({ test, body }) => each([test, body]).join('; then '));
        return `if ${branches.join('; elif ')}; ${node.otherwise ? `else ${this.command(node.otherwise)}; ` : ''}fi`;
      }
      case 'for':
        return `for ${node.name} in ${node.words.map((word) => this.word(word)).join(' ')}; do ${this.command(node.body)}; done`;
    }
  }

  protected word(word: Word): string {
    return printWord(word, this);
  }

  /** Those of a simple command. */
  protected words(words: readonly Word[]): string {
    return words
      .map((word) => this.word(word))
      .filter(Boolean)
      .join(' ');
  }

  /** An operand of a test in `[[ ]]`. */
  protected operand(word: Word, _operator: string): string {
    return this.word(word) || "''";
  }

  #assignment({ name, value, appends }: Assignment): string {
    return `${name}${appends ? '+' : ''}=${this.word(value)}`;
  }

  #redirections(redirections: readonly Redirection[]): string[] {
    return redirections.map((each) => {
      if (each.kind === 'join') return each.fd === 2 ? '2>&1' : '>&2';
      if (each.kind === 'feed') return this.#feed(each.word);
      const arrow = each.kind === 'read' ? '<' : `${each.fd === 2 ? 2 : ''}>${each.appends ? '>' : ''}`;
      return `${arrow} ${this.word(each.word)}`;
    });
  }

  /** `<<<` adds the last line end itself. */
  #feed(word: Word): string {
    const last = word.at(-1);
    if (last?.kind !== 'text' || !last.text.endsWith('\n')) return '< /dev/null';
    const rest = last.text === '\n' ? [] : [{ ...last, text: last.text.slice(0, -1) }];
    return `<<< ${this.word([...word.slice(0, -1), ...rest]) || "''"}`;
  }

  #condition(condition: Condition): string {
    const grouped = (inner: Condition): string =>
      'operator' in inner ? this.#condition(inner) : `( ${this.#condition(inner)} )`;
    if (condition.kind === 'opposite') return `! ${grouped(condition.condition)}`;
    if (condition.kind === 'unary')
      return `${condition.operator} ${this.operand(condition.operand, condition.operator)}`;
    if (condition.kind !== 'binary')
      return condition.conditions.map(grouped).join(condition.kind === 'all' ? ' && ' : ' || ');
    const { left, operator, right } = condition;
    return `${this.operand(left, operator)} ${operator} ${operator === '=~' ? printWord(right, this, true) : this.operand(right, operator)}`;
  }
}
