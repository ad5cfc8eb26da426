import { readSync, type Stats } from 'node:fs';
import { open } from 'node:fs/promises';
import { now } from '@pipewright/core/internal';

/** Strings of this size stay in V8's cheap young generation. */
const CHUNK_BYTES = 65_536;
const SLOW_READ_MS = 2;
const READS_AFTER_A_SLOW_ONE = 32;

/**
 * A file in the page cache is read in less time than it takes to ask another thread. So reads are synchronous for as
 * long as they are quick, and never for anything but a regular file. `mostOf` may limit how many bytes are read.
 */
export async function* readChunks(
  path: string | Buffer,
  mostOf?: (file: Stats) => number | undefined,
): AsyncIterable<Buffer> {
  const handle = await open(path);
  try {
    const stats = await handle.stat();
    // Files under /proc claim to be empty.
    const size = stats.size > 0 ? Math.min(stats.size + 1, CHUNK_BYTES) : CHUNK_BYTES;
    let inBackground = stats.isFile() ? 1 : Number.POSITIVE_INFINITY;
    for (let left = mostOf?.(stats) ?? Number.POSITIVE_INFINITY; left > 0; ) {
      const buffer = Buffer.allocUnsafeSlow(size);
      let length: number;
      if (inBackground-- > 0) length = (await handle.read(buffer, 0, size, null)).bytesRead;
      else {
        const began = now();
        length = readSync(handle.fd, buffer, 0, size, null);
        if (now() - began > SLOW_READ_MS) inBackground = READS_AFTER_A_SLOW_ONE;
      }
      length = Math.min(length, left);
      if (length === 0) return;
      left -= length;
      yield length > size / 2 ? buffer.subarray(0, length) : Buffer.from(buffer.subarray(0, length));
    }
  } finally {
    await handle.close();
  }
}
