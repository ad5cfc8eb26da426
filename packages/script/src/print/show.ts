import { type Plan, printable, quote } from '@pipewright/core/internal';
import { showText } from '@pipewright/core/sh';
import { type Node, type NodeOf, type Part, quotedText, type Word } from '../tree/tree.ts';
import { builderOf, textsAt, type Values } from '../tree/values.ts';
import { Printer } from './printer.ts';

export interface Showing {
  readonly given: Values;
  readonly hide: (text: string) => string;
  readonly showMember: (member: Plan) => string;
  /** Variables that have been worked out, with secrets masked. */
  readonly known?: ReadonlyMap<Part, string>;
}

/** One line to read, for messages and dry runs. */
export function showNode(node: Node, showing: Showing): string {
  return printable(showing.hide(new LinePrinter(showing).command(node)));
}

function isQuoted(part: Part): boolean {
  return 'isQuoted' in part && part.isQuoted;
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
    const text = known?.get(part);
    if (text !== undefined) return isQuoted(part) || /[^\w\s@%+=:,./*?-]/.test(text) ? quote(text) : text;
    if (part.kind !== 'value') return undefined;
    return textsAt(given, part.index)
      .map((text) => showText(text, hide, showMember))
      .join(' ');
  }

  /** A known variable within quotes joins the text around it. */
  protected override word(word: Word): string {
    const { known } = this.#showing;
    return super.word(word.map((part) => (isQuoted(part) && known?.has(part) ? quotedText(known.get(part)!) : part)));
  }

  protected member(node: NodeOf<'simple'>): string | undefined {
    const builder = builderOf(this.#showing.given, node);
    return builder && this.#showing.showMember(builder);
  }
}
