import { open } from 'node:fs/promises';

const CHUNK_BYTES = 65_536;
const READ_BYTES = 4 * CHUNK_BYTES;

/** Reads a regular file one step ahead. Anything else may never answer, so it is read only on request. */
export async function* readChunks(path: string | Buffer): AsyncIterable<Buffer> {
  const handle = await open(path);
  let ahead: Promise<Buffer> | undefined;
  try {
    const stats = await handle.stat();
    // Files under /proc claim to be empty.
    const size = stats.size > 0 ? Math.min(stats.size, READ_BYTES) : CHUNK_BYTES;
    const read = async (): Promise<Buffer> => {
      const { buffer, bytesRead } = await handle.read(Buffer.allocUnsafeSlow(size), 0, size, null);
      return bytesRead > size / 2 ? buffer.subarray(0, bytesRead) : Buffer.from(buffer.subarray(0, bytesRead));
    };
    for (;;) {
      const bytes = await (ahead ?? read());
      if (bytes.length === 0) return;
      ahead = stats.isFile() ? read() : undefined;
      ahead?.catch(() => {});
      // Strings of this size stay in V8's cheap young generation.
      for (let at = 0; at < bytes.length; at += CHUNK_BYTES) yield bytes.subarray(at, at + CHUNK_BYTES);
    }
  } finally {
    await handle.close();
  }
}
