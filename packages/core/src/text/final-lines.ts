// biome-ignore-all lint/suspicious/noControlCharactersInRegex: escape sequences are the subject

/** A control sequence, a string command such as a link, any other escape, a newline, a CR or a backspace, or else text. */
const TOKEN =
  /\x1b\[[0-?]*[ -/]*[@-~]|\x1b\][^\x07\x1b]*(?:\x07|\x1b\\)|\x1b[ -/]*[0-~]|\r*\n|[\r\x08\x1b]|[^\x1b\r\n\x08]+/g;
/** The start of an escape sequence, or of a CR LF, whose end is in the next chunk. */
const UNFINISHED = /(?:\x1b(?:\[[0-?]{0,64}[ -/]{0,8}|\][^\x07\x1b]{0,4096}\x1b?|[ -/]{0,8})|\r{1,8})$/;
const CONTROL_SEQUENCE = /^\x1b\[([0-?]*)[ -/]*([@-~])$/;
/** One character, as the bytes of its UTF-8. */
const CHARACTER = /[\xc0-\xff][\x80-\xbf]{0,3}|./gs;

interface Row {
  /** One character for each byte, with the colours. */
  text: string;
  width: number;
  /** The line goes on in the next row. */
  isWrapped: boolean;
}

const emptyRow = (): Row => ({ text: '', width: 0, isWrapped: false });

/**
 * Turns what a program writes to a terminal into the lines that would stay there, with their colours. A spinner, a
 * progress bar or a block of status that the program erases again is left out.
 *
 * A line is passed on as soon as it has ended, unless the program may still go back to it. A program shows that by
 * hiding the cursor, by starting a synchronized update, or by moving up. Its lines then wait until it has drawn again
 * below them, or until they have left the screen.
 */
export class FinalLines {
  readonly #columns: number;
  readonly #height: number;
  /** Those that have not been passed on. */
  readonly #rows: Row[] = [emptyRow()];
  #at = 0;
  /** The cursor is at the start of its row, so text replaces that row. */
  #isAtStart = false;
  #mayGoBack = false;
  #hasErased = false;
  #unfinished = '';
  #final = '';

  constructor({ columns, rows }: { columns: number; rows: number }) {
    this.#columns = columns;
    this.#height = rows;
  }

  /** Gives the lines that have become final. */
  push(chunk: Buffer): Buffer {
    const text = this.#unfinished + chunk.toString('latin1');
    this.#unfinished = UNFINISHED.exec(text.slice(-4200))?.[0] ?? '';
    for (const [token] of text.slice(0, text.length - this.#unfinished.length).matchAll(TOKEN)) this.#follow(token);
    return this.#take();
  }

  /** Gives all the rest. */
  finish(): Buffer {
    while (this.#rows.length > this.#at + 1 && this.#rows.at(-1)!.width === 0) this.#rows.pop();
    this.#passOn(this.#rows.length - 1);
    const [last] = this.#rows.splice(0, 1, emptyRow());
    if (last!.width > 0) this.#final += last!.text;
    this.#at = 0;
    return this.#take();
  }

  #follow(token: string): void {
    if (token.endsWith('\n') && token[0] !== '\x1b') this.#moveDown(false);
    else if (token === '\r') this.#isAtStart = true;
    else if (token === '\x08') this.#rubOut();
    else if (token[0] !== '\x1b') this.#write(token);
    else if (token.startsWith('\x1b]8;')) this.#decorate(token);
    else {
      const [, parameters, command] = CONTROL_SEQUENCE.exec(token) ?? [];
      if (command === 'm') this.#decorate(token);
      else if (command) this.#obey(command, parameters!);
    }
  }

  /** What clears the whole screen, or jumps to a place on it, is ignored: a log keeps what came before. */
  #obey(command: string, parameters: string): void {
    const count = Math.min(Number.parseInt(parameters, 10) || 1, this.#height);
    if (command === 'A' || command === 'F') {
      this.#at = Math.max(0, this.#at - count);
      this.#mayGoBack = this.#hasErased = this.#isAtStart = true;
    } else if (command === 'B' || command === 'E') {
      for (let moved = 0; moved < count; moved++) this.#moveDown(false);
    } else if (command === 'G') {
      if (count === 1) this.#isAtStart = true;
    } else if (command === 'D') {
      if ((Number.parseInt(parameters, 10) || 1) >= this.#rows[this.#at]!.width) this.#isAtStart = true;
    } else if (command === 'C') this.#write(' '.repeat(Math.min(Number.parseInt(parameters, 10) || 1, this.#columns)));
    else if (command === 'K' || (command === 'J' && /^0?$/.test(parameters))) {
      if (command === 'J') this.#rows.length = this.#at + 1;
      if (this.#isAtStart || /^[12]$/.test(parameters)) this.#erase();
    } else if (parameters + command === '?25l' || parameters + command === '?2026h') this.#mayGoBack = true;
    else if (parameters + command === '?25h' && this.#at === this.#rows.length - 1) {
      this.#mayGoBack = false;
      this.#passOn(this.#at);
    }
  }

  #erase(): void {
    this.#hasErased ||= this.#rows[this.#at]!.width > 0;
    this.#rows[this.#at] = emptyRow();
    this.#isAtStart = false;
  }

  #decorate(sequence: string): void {
    // A colour that is only switched off says nothing of what comes next.
    if (this.#isAtStart && !/^\x1b\[(0?|2\d|[34]9)m$/.test(sequence)) this.#erase();
    this.#rows[this.#at]!.text += sequence;
  }

  #rubOut(): void {
    const row = this.#rows[this.#at]!;
    const [last] = /(?:[\xc0-\xff][\x80-\xbf]{0,3}|[^m])$/.exec(row.text.slice(-4)) ?? [];
    if (last && row.width > 0) Object.assign(row, { text: row.text.slice(0, -last.length), width: row.width - 1 });
  }

  #write(text: string): void {
    if (this.#isAtStart) this.#erase();
    // The program draws again from here, so what is above has stayed.
    if (this.#hasErased) this.#passOn(this.#at);
    this.#hasErased = false;
    for (const [character] of text.matchAll(CHARACTER)) {
      // The rest of a character that a chunk has split takes no room of its own.
      const width = /^[\x80-\xbf]/.test(character) ? 0 : 1;
      if (this.#rows[this.#at]!.width + width > this.#columns) {
        this.#moveDown(true);
        this.#erase();
      }
      const row = this.#rows[this.#at]!;
      row.text += character;
      row.width += width;
    }
  }

  #moveDown(isWrapped: boolean): void {
    this.#rows[this.#at]!.isWrapped = isWrapped;
    this.#rows[++this.#at] ??= emptyRow();
    this.#isAtStart = this.#rows[this.#at]!.width > 0;
    this.#passOn(this.#mayGoBack ? this.#at - this.#height : this.#at);
  }

  #passOn(count: number): void {
    for (const { text, isWrapped } of this.#rows.splice(0, count)) this.#final += isWrapped ? text : `${text}\n`;
    this.#at = Math.max(0, this.#at - Math.max(0, count));
  }

  #take(): Buffer {
    const bytes = Buffer.from(this.#final, 'latin1');
    this.#final = '';
    return bytes;
  }
}
