import { LimitError } from 'pipewright';

/** Each call of jq compiles the query anew, so a fast source is given to it in pieces of this size. */
const BATCH_BYTES = 2 ** 19;
/** A slow source's values wait this long for company. */
const LINGER_MS = 5;
const IDLE = Symbol('idle');

/** Groups blocks of whole lines into texts of whole JSON values. */
export async function* jsonBatches(
  blocks: AsyncIterable<string>,
  limit: number,
  allAtOnce: boolean,
): AsyncIterable<string> {
  const iterator = blocks[Symbol.asyncIterator]();
  const scanner = new DepthScanner();
  let complete = '';
  let unfinished = '';
  let next: Promise<IteratorResult<string>> | undefined;
  try {
    for (;;) {
      next ??= iterator.next();
      const step = complete === '' ? await next : await orIdle(next);
      if (step !== IDLE) {
        next = undefined;
        if (step.done) break;
        // The last line of a file must not run into the first of the next.
        const block = step.value.endsWith('\n') ? step.value : `${step.value}\n`;
        const end = allAtOnce ? 0 : scanner.endOfLastValue(block);
        if (end > 0) [complete, unfinished] = [complete + unfinished + block.slice(0, end), ''];
        unfinished += block.slice(end);
        if (unfinished.length > limit) throw new LimitError('captureBytes', limit);
        if (complete.length < BATCH_BYTES) continue;
      }
      yield complete;
      complete = '';
    }
    yield complete + unfinished;
  } finally {
    // A source that is silent cannot be closed before it speaks, and must not be waited for.
    if (next) void next.then(() => iterator.return?.()).catch(() => {});
    else await iterator.return?.();
  }
}

function orIdle<Value>(work: Promise<Value>): Promise<Value | typeof IDLE> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(resolve, LINGER_MS, IDLE);
    work.finally(() => clearTimeout(timer)).then(resolve, reject);
  });
}

const [NEWLINE, QUOTE, BACKSLASH] = [0x0a, 0x22, 0x5c];
/** With bit 0x20 set, square brackets read as braces. */
const [OPENING, CLOSING] = [0x7b, 0x7d];

/** Follows only brackets and strings. Whether the rest is valid is for jq to say. */
class DepthScanner {
  #depth = 0;

  /** The offset after the last line end that is outside all brackets, or 0. */
  endOfLastValue(block: string): number {
    let depth = this.#depth;
    let isInString = false;
    let end = 0;
    for (let at = 0; at < block.length; at++) {
      const code = block.charCodeAt(at);
      if (code === NEWLINE) {
        // A string cannot hold a line end, so jq should see this now and refuse it.
        if (isInString || depth <= 0) {
          depth = 0;
          end = at + 1;
        }
        isInString = false;
      } else if (code === QUOTE) isInString = !isInString;
      else if (isInString) at += code === BACKSLASH ? 1 : 0;
      else if ((code | 0x20) === OPENING) depth++;
      else if ((code | 0x20) === CLOSING) depth--;
    }
    this.#depth = depth;
    return end;
  }
}
