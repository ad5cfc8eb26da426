import { LimitError } from '@pipewright/core';
import { startTimer } from '@pipewright/core/internal';
import { FILE_END, INPUT_END } from '../flow/encoding.ts';

/** Each call of jq compiles the query anew, so a fast source is given to it in pieces of this size. */
const BATCH_BYTES = 2 ** 19;
/** The values of a slow source wait this long for more values to join their batch. */
const LINGER_MS = 5;
const IDLE = Symbol('idle');

const [NEWLINE, QUOTE, BACKSLASH] = [0x0a, 0x22, 0x5c];
/** With bit 0x20 set, square brackets read as braces. */
const [OPENING, CLOSING] = [0x7b, 0x7d];

/** Whole JSON values. The bytes are valid only until the next batch is asked for. */
export interface JsonBatch {
  readonly bytes: Buffer;
  readonly linesBefore: number;
}

/** Groups UTF-8 chunks, of which the last is an INPUT_END, into batches. With `allAtOnce` there is only one. */
export async function* jsonBatches(
  chunks: AsyncIterable<Buffer>,
  limit: number,
  allAtOnce: boolean,
  wasCutShort: () => Promise<boolean>,
): AsyncIterable<JsonBatch> {
  const iterator = chunks[Symbol.asyncIterator]();
  const held = new HeldValues();
  let next: Promise<IteratorResult<Buffer>> | undefined;
  try {
    for (;;) {
      next ??= iterator.next();
      const step = held.complete === 0 || allAtOnce ? await next : await orIdle(next);
      if (step !== IDLE) {
        next = undefined;
        if (step.done) break;
        // Half of a number would be valid JSON.
        if (step.value === INPUT_END && held.size > held.complete && (await wasCutShort())) held.size = held.complete;
        held.add(step.value);
        if (held.size - (allAtOnce ? 0 : held.complete) > limit) throw new LimitError('captureBytes', limit);
        if (held.complete < BATCH_BYTES || allAtOnce) continue;
      }
      yield held.peek(held.complete);
      held.dropComplete();
    }
    yield held.peek(held.size);
  } finally {
    // Closing a source waits for its next chunk, which may never come. So the closing is not awaited.
    if (next) void next.then(() => iterator.return?.()).catch(() => {});
    else await iterator.return?.();
  }
}

function orIdle<Value>(work: Promise<Value>): Promise<Value | typeof IDLE> {
  return new Promise((resolve, reject) => {
    work.finally(startTimer(LINGER_MS, () => resolve(IDLE))).then(resolve, reject);
  });
}

/** Follows only brackets and strings, to know where values end. Whether they are valid is for jq to say. */
class HeldValues {
  size = 0;
  /** The offset after the last line end that is outside all brackets. */
  complete = 0;
  #bytes = Buffer.alloc(0);
  #depth = 0;
  #isInString = false;
  #isEscaped = false;
  #lines = { seen: 0, complete: 0, dropped: 0 };

  add(given: Buffer): void {
    // The last line of a file must not run into the first of the next.
    const isUnended =
      (given === FILE_END || given === INPUT_END) && this.size > 0 && this.#bytes[this.size - 1] !== NEWLINE;
    const chunk = isUnended ? Buffer.of(NEWLINE) : given;
    if (this.size + chunk.length > this.#bytes.length) {
      const larger = Buffer.allocUnsafeSlow((this.size + chunk.length) * 2);
      this.#bytes.copy(larger, 0, 0, this.size);
      this.#bytes = larger;
    }
    this.#scan(chunk);
    this.size += chunk.copy(this.#bytes, this.size);
  }

  peek(end: number): JsonBatch {
    return { bytes: this.#bytes.subarray(0, end), linesBefore: this.#lines.dropped };
  }

  dropComplete(): void {
    this.#bytes.copyWithin(0, this.complete, this.size);
    this.size -= this.complete;
    this.complete = 0;
    this.#lines.dropped = this.#lines.complete;
  }

  #scan(chunk: Buffer): void {
    let depth = this.#depth;
    let isInString = this.#isInString;
    let at = this.#isEscaped ? 1 : 0;
    for (const { length } = chunk; at < length; at++) {
      const code = chunk[at]!;
      if (code === QUOTE) isInString = !isInString;
      else if (code === NEWLINE) {
        this.#lines.seen++;
        // A string cannot hold a line end, so jq should see this now and refuse it.
        if (isInString || depth <= 0) {
          depth = 0;
          this.complete = this.size + at + 1;
          this.#lines.complete = this.#lines.seen;
        }
        isInString = false;
      } else if (isInString) at += code === BACKSLASH ? 1 : 0;
      else if ((code | 0x20) === OPENING) depth++;
      else if ((code | 0x20) === CLOSING) depth--;
    }
    this.#depth = depth;
    this.#isInString = isInString;
    this.#isEscaped = at > chunk.length;
  }
}
