import { expandBraces } from '@pipewright/core/internal';
import { type Part, quotedText, type Word } from '../tree/tree.ts';
import { partsIn } from '../tree/walk.ts';
import { type Source, VALUE_MARK } from './source.ts';

const PART_MARK = /\uFDD2(\d+)\uFDD3/;
/** A `~` that starts a path, with the name of a user if there is one. */
const TILDE = { word: /^~([^/\uFDD2]*)(?=\/|$)/g, assigned: /(?<=^|:)~([^/:\uFDD2]*)(?=[/:]|$)/g };
const LIKE_ASSIGNMENT = /^[A-Za-z_]\w*\+?=/;

/**
 * A word that is being read. Its unquoted characters stand in a string, with a mark for each other part, so that
 * braces and `~` are found just where bash finds them.
 */
export class Draft {
  readonly #source: Source;
  readonly #position: number;
  readonly #parts: Part[] = [];
  /** Variables that were written without braces. */
  readonly #bare = new Set<Part>();
  #text = '';

  constructor(source: Source, position: number) {
    this.#source = source;
    this.#position = position;
  }

  add(part: Part, isBare = false): void {
    if (isBare) this.#bare.add(part);
    this.#text += this.#mark(part);
  }

  /** The text may have the marks of values in it. */
  addText(text: string, isQuoted: boolean): void {
    for (const [at, piece] of text.split(VALUE_MARK).entries()) {
      if (at % 2) {
        this.#source.slots[Number(piece)] = 'text';
        this.add({ kind: 'value', index: Number(piece) });
      } else if (!isQuoted) this.#text += piece;
      else if (piece || !text) this.add(quotedText(piece));
    }
  }

  /** `tilde` says where a `~` means the home folder. */
  toWord(tilde?: keyof typeof TILDE): Word {
    return this.#finish(tilde ? this.#withHome(this.#text, tilde) : this.#text);
  }

  /** One word for each choice in its braces. */
  toWords(): Word[] {
    const texts = this.#text.includes('{') ? this.#expandBraces() : [this.#text];
    if (texts[0] !== this.#text && this.#parts.some(hasOpenBrace))
      this.#refuse('it is not clear which braces belong together. Quote the { within \\${…}');
    // bash 5.2 does not split such a word, though its manual says that it does.
    if (/\uFDD3[^\uFDD2]*\$/.test(this.#text) && this.#parts.some((part) => 'isQuoted' in part && !part.isQuoted))
      this.#refuse('a plain $ after an unquoted expansion is not supported. Put the word in double quotes');
    return texts.length === 1
      ? [this.toArgument(texts[0])]
      : texts.map((text) => this.#finish(this.#withHome(text, 'word')));
  }

  /** bash treats the `~` of `make DIR=~/x` as that of an assignment. */
  toArgument(text = this.#text): Word {
    const name = LIKE_ASSIGNMENT.exec(text)?.[0] ?? '';
    return this.#finish(name + this.#withHome(text.slice(name.length), name ? 'assigned' : 'word'));
  }

  /** What follows the `=` of `export NAME=value`. */
  toExported(): Word {
    if (this.#text.includes('{') && this.#expandBraces()[0] !== this.#text)
      this.#refuse('after export, bash would keep only the last choice in these braces. Quote them');
    return this.toWord('assigned');
  }

  /** The `a` of `${X:-a}`. */
  toOperand(): Word {
    if (this.#text.includes(':~')) this.#refuse('a ~ after a colon is not supported here. Write $HOME, or quote the ~');
    return this.toWord('word');
  }

  #expandBraces(): string[] {
    // The search for braces takes quadratic time.
    if (this.#text.split('{').length > 100) this.#refuse('a word may have at most 100 braces');
    let texts: string[] = [];
    try {
      texts = expandBraces(this.#text);
    } catch {
      this.#source.countWords(this.#position, Number.POSITIVE_INFINITY);
    }
    if (texts.length > 1) this.#source.countWords(this.#position, texts.length * Math.ceil(this.#text.length / 100));
    if (texts.some((text) => /[\\`]/.test(text))) this.#refuse('this range has characters other than letters in it');
    return texts;
  }

  #withHome(text: string, place: keyof typeof TILDE): string {
    return text.replace(TILDE[place], (whole, user: string) => {
      if (/^[\w+-]/.test(user) || user.startsWith(':'))
        this.#refuse(`${whole} is not supported. Write the path out, or quote the ~ to pass it as text`);
      return user ? whole : this.#mark({ kind: 'home' });
    });
  }

  #finish(text: string): Word {
    const parts: Part[] = [];
    for (const [at, piece] of text.split(PART_MARK).entries()) {
      if (!piece) continue;
      const last = parts.at(-1);
      const part: Part = at % 2 ? this.#parts[Number(piece)]! : { kind: 'text', text: piece, isQuoted: false };
      // Once braces or a joined line are gone, bash would read a longer name here, or a new expansion.
      if (at % 2 === 0 && (/\$[\w{([@*#?$!-]/.test(piece) || (/^\w/.test(piece) && this.#bare.has(last!))))
        this.#refuse('it is not clear where this variable starts or ends. Write it as \\${NAME}');
      if (part.kind === 'text' && last?.kind === 'text' && last.isQuoted === part.isQuoted)
        parts[parts.length - 1] = { ...last, text: last.text + part.text };
      else parts.push(part);
    }
    return parts;
  }

  #mark(part: Part): string {
    return `\uFDD2${this.#parts.push(part) - 1}\uFDD3`;
  }

  #refuse(problem: string): never {
    return this.#source.refuse(this.#position, problem);
  }
}

function hasOpenBrace(part: Part): boolean {
  return (
    part.kind === 'variable' &&
    partsIn(part.operand).some((each) => each.kind === 'text' && !each.isQuoted && each.text.includes('{'))
  );
}
