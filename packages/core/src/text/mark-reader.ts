/** Takes lines that begin with a mark out of a stream, in which they may stand anywhere. */
export class MarkReader {
  readonly #mark: Buffer;
  readonly #onWord: (word: string) => void;
  #held: Buffer = Buffer.alloc(0);

  constructor(mark: string, onWord: (word: string) => void) {
    this.#mark = Buffer.from(`${mark} `);
    this.#onWord = onWord;
  }

  /** Gives the bytes before each mark, and those after the last. It holds back only what may be the start of one. */
  push(chunk: Buffer): Buffer[] {
    const pieces: Buffer[] = [];
    let rest = this.#held.length > 0 ? Buffer.concat([this.#held, chunk]) : chunk;
    let at = rest.indexOf(this.#mark);
    for (let end = rest.indexOf('\n', at); at >= 0 && end >= 0; end = rest.indexOf('\n', at)) {
      pieces.push(rest.subarray(0, at));
      const word = rest.toString('utf8', at + this.#mark.length, end).trim();
      rest = rest.subarray(end + 1);
      at = rest.indexOf(this.#mark);
      this.#onWord(word);
    }
    if (at < 0) {
      at = rest.lastIndexOf(this.#mark[0]!);
      if (at < 0 || !rest.subarray(at).equals(this.#mark.subarray(0, rest.length - at))) at = rest.length;
    }
    this.#held = rest.subarray(at);
    return [...pieces, rest.subarray(0, at)];
  }

  /** Gives what was held back as the possible start of a mark. A whole mark still waits for its line end. */
  release(): Buffer[] {
    return this.#held.length > 0 && this.#held.length < this.#mark.length ? [this.finish()] : [];
  }

  finish(): Buffer {
    const held = this.#held;
    this.#held = Buffer.alloc(0);
    return held;
  }
}
