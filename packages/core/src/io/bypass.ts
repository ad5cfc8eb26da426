import { type BulkEnd, type Splicing, spliceWhileFlowing } from '../os/pipes/splice.ts';
import type { Sink } from '../text/sink.ts';

/** Enlarging the kernel's pipe buffers pays off only for this many bytes or more. */
const FLOOD_BYTES = 4 * 2 ** 20;
const FULL_CHUNK_BYTES = 16_384;

/** Wraps a `write` that only passes the bytes of `from` on to `to`. When much data flows, the kernel moves it instead. */
export function withBypass(write: Sink['write'], from: BulkEnd, to: BulkEnd | undefined): Sink {
  if (!to) return { write };
  let total = 0;
  let writes = 0;
  let isEnding = false;
  let splicing: Splicing | undefined;
  return {
    // A borrowing sink gets each chunk as soon as it is read, so no buffered chunk can be overtaken by the kernel's copy.
    borrows: true,
    async write(chunk) {
      splicing?.cancel();
      const own = ++writes;
      const isFull = chunk.length >= FULL_CHUNK_BYTES;
      total += chunk.length;
      await write(Buffer.from(chunk));
      if (!isFull || total < FLOOD_BYTES || own !== writes || isEnding) return;
      splicing = spliceWhileFlowing(from, to);
      await splicing.moved;
    },
    expectEnd() {
      isEnding = true;
      splicing?.cancel();
    },
  };
}
