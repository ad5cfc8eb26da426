import { type Builder, cmd, type Word } from '@pipewright/core';
import { decodeStrictly } from '../flow/byte-strings.ts';
import * as check from '../stage-model/check.ts';
import type { PipeRun, Stage } from '../stage-model/stage.ts';

/** A command line: a string, or the first argument of a template tag. */
export type Line = string | TemplateStringsArray;

export const EACH_LINE = '{{.}}';
export const CONTENT = '#{content}';
const SAVED = /(#\{\w+\})/;
const SAVED_OR_EACH = /(#\{\w+\}|\{\{\.\}\})/;

/** Placeholders become values of `cmd`, so what fills them is never read as syntax or searched for more. */
export class CommandLine {
  readonly placeholders = new Set<string>();
  readonly shown: string;
  readonly #parts: string[] = [];
  readonly #values: ({ placeholder: string } | { value: Word })[] = [];
  readonly #isTemplate: boolean;

  constructor(line: Line, values: readonly Word[], before: readonly Stage[], forEach: boolean) {
    this.#isTemplate = Array.isArray((line as TemplateStringsArray | undefined)?.raw);
    if (!this.#isTemplate && values.length > 0)
      throw new TypeError('give one command line; pass data as in exec`ls ${dir}`');
    const literals = this.#isTemplate ? (line as TemplateStringsArray).raw : [check.text('the command line', line)];
    for (const [index, literal] of literals.entries()) {
      for (const [at, piece] of literal.split(forEach ? SAVED_OR_EACH : SAVED).entries()) {
        if (at % 2 === 0) this.#parts.push(piece);
        else this.#addPlaceholder(piece, before);
      }
      if (index < literals.length - 1) this.#values.push({ value: copyOf(values[index]!) });
    }
    const sample = this.#fill((placeholder) => placeholder);
    if (sample.builderError) throw new TypeError(sample.builderError.message.replace(/^cmd: /, ''));
    this.shown = String(sample);
  }

  toCommand({ saved }: PipeRun, line?: string): Builder {
    return this.#fill((placeholder) => {
      if (placeholder === EACH_LINE) return line!;
      const text = decodeStrictly(saved.get(placeholder)!);
      let end = text.length;
      while (text[end - 1] === '\n') end -= text[end - 2] === '\r' ? 2 : 1;
      return text.slice(0, end);
    });
  }

  #addPlaceholder(placeholder: string, before: readonly Stage[]): void {
    const isKnown = placeholder === EACH_LINE || (placeholder === CONTENT && before.length > 0);
    if (!isKnown && !before.some(({ saves }) => saves === placeholder)) {
      const literally = `exec\`echo \${'${placeholder}'}\``;
      throw new TypeError(
        `nothing before this saves ${placeholder}. To pass that text as it is, make it a template value: ${literally}`,
      );
    }
    this.placeholders.add(placeholder);
    this.#values.push({ placeholder });
  }

  #fill(textFor: (placeholder: string) => string): Builder {
    const raw = this.#parts;
    const values = this.#values.map((each) => ('value' in each ? each.value : textFor(each.placeholder)));
    // `cmd` tells a real template, whose escapes are partly JavaScript's, by its being an array.
    return cmd(this.#isTemplate ? Object.assign([...raw], { raw }) : { raw }, ...values);
  }
}

function copyOf(value: Word): Word {
  return Array.isArray(value) ? value.map(copyOf) : value;
}
