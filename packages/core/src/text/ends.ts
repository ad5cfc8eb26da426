/** The first and the last bytes of a stream. Memory stays within twice their sum, however much passes. */
export class Ends {
  readonly #head: number;
  readonly #tail: number;
  #chunks: Buffer[] = [];
  #held = 0;
  #total = 0;

  constructor(head: number, tail: number) {
    this.#head = head;
    this.#tail = tail;
  }

  push(chunk: Buffer): void {
    this.#chunks.push(chunk);
    this.#held += chunk.length;
    this.#total += chunk.length;
    if (this.#held <= 2 * (this.#head + this.#tail)) return;
    this.#chunks = [Buffer.concat(this.#both())];
    this.#held = this.#head + this.#tail;
  }

  /** Both ends, cut between characters, with a line between them that says how much is missing. */
  text(): string {
    if (this.#total <= this.#head + this.#tail) return Buffer.concat(this.#chunks).toString();
    const [first, last] = this.#both();
    const start = first.subarray(0, first.length - unfinishedBytes(first));
    let skipped = 0;
    while (skipped < 3 && continuesCharacter(last[skipped])) skipped++;
    const end = last.subarray(skipped);
    const missing = this.#total - start.length - end.length;
    const lineBreak = start.length === 0 || start.at(-1) === 0x0a ? '' : '\n';
    return `${start}${lineBreak}[${missing} ${missing === 1 ? 'byte' : 'bytes'} left out]\n${end}`;
  }

  #both(): [Buffer, Buffer] {
    const all = Buffer.concat(this.#chunks);
    return [all.subarray(0, this.#head), all.subarray(all.length - this.#tail)];
  }
}

function continuesCharacter(byte: number | undefined): boolean {
  return byte !== undefined && byte >> 6 === 0b10;
}

/** How many bytes at the end begin a character of UTF-8 that is not complete. */
function unfinishedBytes(bytes: Buffer): number {
  for (let count = 1; count <= Math.min(3, bytes.length); count++) {
    const byte = bytes[bytes.length - count]!;
    if (!continuesCharacter(byte)) return Math.clz32(~byte << 24) > count ? count : 0;
  }
  return 0;
}
