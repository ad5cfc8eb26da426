import { createHash, hash } from 'node:crypto';
import { readSync } from 'node:fs';
import { takeTurn } from './turns.ts';

const chunk = Buffer.allocUnsafe(2 ** 20);

export function sha256(data: string | Buffer): string {
  return hash('sha256', data);
}

/** Gives the SHA-256 of part of a file. `use` must be done with a chunk when it returns. */
export async function readRange(
  fd: number,
  start: number,
  size: number,
  use?: (chunk: Buffer) => void,
  signal?: AbortSignal,
): Promise<string> {
  const digest = createHash('sha256');
  for (let done = 0; done < size; ) {
    // Most files are small, and are read many times faster without the thread pool.
    if (done > 0) await takeTurn(signal);
    const length = readSync(fd, chunk, 0, Math.min(chunk.length, size - done), start + done);
    if (length === 0) throw new Error('a file ended early');
    digest.update(chunk.subarray(0, length));
    use?.(chunk.subarray(0, length));
    done += length;
  }
  return digest.digest('hex');
}
