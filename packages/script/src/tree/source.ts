import { printable } from '@pipewright/core/internal';

export interface Span {
  readonly start: number;
  readonly end: number;
}

/** Text to put in the place of a span. */
export interface Edit extends Span {
  readonly text: string;
}

/** Stands for an interpolated value in a template's text. Unicode keeps these characters for a program's own use. */
export const VALUE_MARK = /\uFDD0(\d+)\uFDD1/g;
const SHOWN_AROUND = 60;

export interface Place extends Span {
  readonly source: Source;
  readonly line: number;
}

export interface SourceOptions {
  /** The file, as messages name it. A template has none. */
  readonly name: string | undefined;
  readonly firstLine?: number;
  readonly hasValues?: boolean;
  /** The command that made this text at run time, as `eval` does. Such a text may hold any variable's value. */
  readonly madeBy?: Place | undefined;
}

/** The nearest place that the user wrote, which is all that a failure may show. */
export function writtenPlace(place: Place): Place {
  return place.source.madeBy ? writtenPlace(place.source.madeBy) : place;
}

/** A text that commands were read from: a file, a template, or the argument of `eval` or `trap`. */
export class Source {
  readonly text: string;
  readonly name: string | undefined;
  readonly hasValues: boolean;
  readonly madeBy: Place | undefined;
  /** What makes one line of it: the line ends, comments and here-documents, by where they start. */
  readonly folds = new Map<number, Edit>();
  readonly #firstLine: number;
  readonly #lineStarts = [0];

  constructor(text: string, { name, firstLine = 1, hasValues = false, madeBy }: SourceOptions) {
    this.text = text;
    this.name = name;
    this.hasValues = hasValues;
    this.madeBy = madeBy;
    this.#firstLine = firstLine;
    for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) this.#lineStarts.push(at + 1);
  }

  lineAt(position: number): number {
    return this.#indexAt(position) + this.#firstLine;
  }

  /** The line around a position, with `${…}` for each value. */
  lineText(position: number): string {
    const index = this.#indexAt(position);
    return this.#shown(this.text.slice(this.#lineStarts[index], this.#lineStarts[index + 1])).trim();
  }

  /** The line, the column and the problem, and under them the place itself. */
  pointAt(position: number, problem: string): string {
    if (this.madeBy) return this.madeBy.source.pointAt(this.madeBy.start, problem);
    const before = this.#shown(this.text.slice(this.#lineStarts[this.#indexAt(position)], position));
    const after = this.#shown(this.text.slice(position, position + SHOWN_AROUND).split('\n')[0]!);
    const lead = printable(before.trimStart().slice(-SHOWN_AROUND));
    const excerpt = `  ${lead}${printable(after)}\n  ${' '.repeat(lead.length)}^`;
    const file = this.name === undefined ? '' : `${printable(this.name)}: `;
    return `${file}line ${this.lineAt(position)}, column ${before.length + 1}: ${problem}\n${excerpt}`;
  }

  /** A span's text with edits. An edit within an earlier one is left out. */
  edited({ start, end }: Span, edits: readonly Edit[]): string {
    const within = edits.filter((edit) => edit.start >= start && edit.end <= end);
    const isInsertion = (edit: Edit): number => Number(edit.start === edit.end);
    within.sort((a, b) => a.start - b.start || isInsertion(b) - isInsertion(a) || b.end - a.end);
    let [text, at] = ['', start];
    for (const edit of within) {
      if (edit.start < at) continue;
      text += this.text.slice(at, edit.start) + edit.text;
      at = edit.end;
    }
    return text + this.text.slice(at, end);
  }

  /** A span as it is written, on one line. Values stand as `${…}`, unless an edit replaces them. */
  oneLine(span: Span, edits: readonly Edit[] = []): string {
    const folds = this.text.slice(span.start, span.end).includes('\n') ? [...this.folds.values()] : [];
    return this.#shown(this.edited(span, [...edits, ...folds]));
  }

  #shown(text: string): string {
    return this.hasValues ? text.replace(VALUE_MARK, '${…}') : text;
  }

  #indexAt(position: number): number {
    let [low, high] = [0, this.#lineStarts.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (this.#lineStarts[middle]! <= position) low = middle;
      else high = middle;
    }
    return low;
  }
}
