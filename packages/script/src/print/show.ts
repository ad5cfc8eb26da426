import { type Plan, printable } from '@pipewright/core/internal';
import { showText } from '@pipewright/core/sh';
import type { Node, NodeOf, Part } from '../tree/tree.ts';
import { builderOf, textsAt, type Values } from '../tree/values.ts';
import { Printer } from './printer.ts';

export interface Showing {
  readonly given: Values;
  readonly hide: (text: string) => string;
  readonly showMember: (member: Plan) => string;
  /** Expansions that have been worked out, as they are to be shown. */
  readonly known?: ReadonlyMap<Part, string>;
}

/** One line to read, for messages and dry runs. */
export function showNode(node: Node, showing: Showing): string {
  return printable(showing.hide(new LinePrinter(showing).command(node)));
}

class LinePrinter extends Printer {
  readonly #showing: Showing;

  constructor(showing: Showing) {
    super();
    this.#showing = showing;
  }

  hide(text: string): string {
    return this.#showing.hide(text);
  }

  part(part: Part): string | undefined {
    const { given, hide, showMember, known } = this.#showing;
    if (part.kind !== 'value') return known?.get(part);
    return textsAt(given, part.index)
      .map((text) => showText(text, hide, showMember))
      .join(' ');
  }

  protected member(node: NodeOf<'simple'>): string | undefined {
    const builder = builderOf(this.#showing.given, node);
    return builder && this.#showing.showMember(builder);
  }
}
