import { closeSync, readSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { openNameless } from '../os/host/paths.ts';

const MEMORY_BYTES = 2 ** 20;

/** Holds output until it can be printed: in memory at first, then in a file that has no name and so cannot be left. */
export class Spool {
  #chunks: Buffer[] = [];
  #inMemory = 0;
  #fd: number | undefined;
  #lastByte: number | undefined;

  get isEmpty(): boolean {
    return this.#lastByte === undefined;
  }

  write(chunk: Buffer): void {
    this.#lastByte = chunk.at(-1) ?? this.#lastByte;
    this.#chunks.push(chunk);
    this.#inMemory += chunk.length;
    if (this.#inMemory <= MEMORY_BYTES) return;
    this.#fd ??= openNameless(tmpdir());
    writeFileSync(this.#fd, Buffer.concat(this.#chunks.splice(0)));
    this.#inMemory = 0;
  }

  /** All that was written, with a line end added if the last was missing. */
  *contents(): Iterable<Buffer> {
    for (let position = 0; this.#fd !== undefined; ) {
      const chunk = Buffer.allocUnsafe(65_536);
      const size = readSync(this.#fd, chunk, 0, chunk.length, position);
      if (size === 0) break;
      position += size;
      yield chunk.subarray(0, size);
    }
    const ending = this.isEmpty || this.#lastByte === 0x0a ? [] : [Buffer.from('\n')];
    yield Buffer.concat([...this.#chunks, ...ending]);
  }

  close(): void {
    if (this.#fd !== undefined) closeSync(this.#fd);
    this.#fd = undefined;
  }
}
