import { TextDecoder } from 'node:util';

/** Marks the end of a file among chunks, so that the next one's byte-order mark is seen. It has no bytes. */
export const FILE_END = Buffer.alloc(0);
/** Marks the end of all the text. Unlike the end of a file, it may come in the middle of a line, after a failure. */
export const INPUT_END = Buffer.alloc(0);
/** Says that the bytes which follow are compressed, encrypted or hashed, and so are no text in any encoding. */
export const BINARY = Buffer.alloc(0);

export const GZIP_START = '1f8b08';
/** How the files of gzip, zip, xz, zstd and bzip2 begin, in hexadecimal. */
const ARCHIVE = new RegExp(`^(${GZIP_START}|504b0304|fd377a585a00|28b52ffd|425a683[1-9]314159265359)`);

const MARKS = [
  ['efbbbf', undefined],
  ['fffe0000', 'utf-32'],
  ['0000feff', 'utf-32'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
] as const;

/**
 * Drops a UTF-8 byte-order mark and decodes UTF-16 that has one, for each file. Other files are decoded from
 * `encoding`, or pass unchanged. The last chunk is always an {@link INPUT_END}.
 */
export async function* toUtf8(
  chunks: AsyncIterable<Buffer>,
  encoding?: string,
  { keepsBinary = false } = {},
): AsyncIterable<Buffer> {
  let isBinary = false;
  let start: Buffer | undefined = Buffer.alloc(0);
  let decoder: TextDecoder | undefined;

  function* take(chunk: Buffer): Iterable<Buffer> {
    const isEnd = chunk === FILE_END || chunk === INPUT_END;
    let bytes = chunk;
    if (start) {
      bytes = start.length > 0 ? Buffer.concat([start, chunk]) : chunk;
      const head = bytes.toString('hex', 0, 10);
      // Waits only while the bytes may still become a mark, so that a slow source's first line is not held up.
      if (!isEnd && MARKS.some(([mark]) => mark.length > head.length && mark.startsWith(head))) {
        start = bytes;
        return;
      }
      const isKept = keepsBinary && (isBinary || ARCHIVE.test(head));
      const [mark = '', marked] = MARKS.find(([known]) => !isKept && head.startsWith(known)) ?? [];
      if (marked === 'utf-32') throw new Error('the text is UTF-32, which is not supported. Save it as UTF-8');
      if (!mark && !encoding) refuseUnmarkedUtf16(bytes);
      const label = mark ? marked : encoding;
      decoder = label && !isKept ? new TextDecoder(label, { ignoreBOM: true }) : undefined;
      bytes = bytes.subarray(mark.length / 2);
      start = undefined;
    }
    if (decoder) bytes = Buffer.from(decoder.decode(bytes, { stream: true }) + (isEnd ? decoder.decode() : ''));
    if (bytes.length > 0) yield bytes;
    if (!isEnd) return;
    start = Buffer.alloc(0);
    yield chunk;
  }

  for await (const chunk of chunks) {
    isBinary ||= chunk === BINARY;
    // An earlier decoder may have marked its own end.
    if (chunk !== INPUT_END) yield* take(chunk);
  }
  yield* take(INPUT_END);
}

function refuseUnmarkedUtf16(bytes: Buffer): void {
  const head = bytes.toString('latin1', 0, 16);
  const order = /^([^\0]\0){8}/.test(head) ? 'le' : /^(\0[^\0]){8}/.test(head) ? 'be' : undefined;
  if (order) throw new Error(`the text looks like UTF-16 with no byte-order mark. Use withEncoding('utf-16${order}')`);
}
