// biome-ignore-all lint/suspicious/noControlCharactersInRegex: escape sequences are the subject

/** A control sequence, a string command such as a window title, any other escape, or a CR with more to come. */
const CONTROL = /\x1b\[[0-?]*[ -/]*[@-~]|\x1b\][^\x07\x1b]*(?:\x07|\x1b\\)|\x1b[ -/]*[0-~]|\r+(?=[^\r])/g;
const TO_LINE_START = /^(\r|\x1b\[[01]?G)/;
/** Sequences that are let through: erasing to the end of the line, and links. They change no other writer's text. */
const HARMLESS = /^\x1b(\[0?K|\]8;)/;
const COLOUR = /^\x1b\[([\d;:]*)m$/;
/** One attribute of a colour sequence. An extended colour takes several numbers. */
const ATTRIBUTE = /(?:[345]8;5;\d*|[345]8;2;\d*;\d*;\d*|[\d:]*)(?:;|$)/g;
const ENDED_BY: Record<number, number> = { 1: 22, 2: 22, 3: 23, 4: 24, 5: 25, 6: 25, 7: 27, 8: 28, 9: 29, 58: 59 };

/** Places the lines of one writer among those of others: it cannot move the cursor off its line, or leave a colour on. */
export class LineLayout {
  readonly #isTerminal: boolean;
  /** The colour attributes in force. The key is the code that switches the attribute off. */
  readonly #open = new Map<number, string>();

  constructor(isTerminal: boolean) {
    this.#isTerminal = isTerminal;
  }

  place(line: string, prefix: string): string {
    if (this.#open.size === 0 && !line.includes('\x1b') && !line.includes('\r')) return prefix + line;
    const start = prefix + this.#resume();
    const body = line.replace(CONTROL, (sequence) => {
      if (TO_LINE_START.test(sequence)) {
        return `${this.#reset()}\r${prefix}${this.#isTerminal ? '\x1b[K' : ''}${this.#resume()}`;
      }
      const colour = COLOUR.exec(sequence);
      if (colour) this.#note(colour[1]!);
      return colour || HARMLESS.test(sequence) ? sequence : '';
    });
    return start + body + this.#reset();
  }

  #resume(): string {
    return this.#open.size > 0 ? `\x1b[${[...this.#open.values()].join(';')}m` : '';
  }

  #reset(): string {
    return this.#open.size > 0 ? '\x1b[0m' : '';
  }

  #note(parameters: string): void {
    for (const found of parameters.match(ATTRIBUTE)!.filter((each, index) => each !== '' || index === 0)) {
      const code = Number.parseInt(found, 10) || 0;
      const end = endOf(code);
      if (code === 0) this.#open.clear();
      else if (end === undefined) this.#open.delete(code);
      else this.#open.set(end, found.replace(/;$/, ''));
    }
  }
}

function endOf(code: number): number | undefined {
  if ((code >= 30 && code <= 38) || (code >= 90 && code <= 97)) return 39;
  return (code >= 40 && code <= 48) || (code >= 100 && code <= 107) ? 49 : ENDED_BY[code];
}
