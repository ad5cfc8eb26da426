import { countOf } from '../flow/byte-strings.ts';
import { toUtf8 } from '../flow/encoding.ts';
import { byteFilter } from '../stage-model/kinds.ts';
import type { Stage } from '../stage-model/stage.ts';

export function encodeBase64(): Stage {
  async function* encode(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
    let held: Buffer = Buffer.alloc(0);
    for await (const chunk of chunks) {
      const bytes = Buffer.concat([held, chunk]);
      const whole = bytes.length - (bytes.length % 3);
      held = bytes.subarray(whole);
      yield Buffer.from(bytes.toString('base64', 0, whole));
    }
    yield Buffer.from(held.toString('base64'));
  }
  return byteFilter('encodeBase64()', encode, { isForeign: false });
}

/** Node's decoder skips what it does not understand, so the text is checked here. */
export function decodeBase64(): Stage {
  async function* decode(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
    let held = '';
    let line = 1;
    let column = 1;
    const pass = (text: string): void => {
      const lastEnd = text.lastIndexOf('\n');
      line += countOf('\n', text);
      column = lastEnd < 0 ? column + text.length : text.length - lastEnd;
    };
    const invalid = (problem: string): Error =>
      new Error(`invalid base64 on line ${line}, column ${column}: ${problem}`);

    for await (const chunk of toUtf8(chunks)) {
      for (const [piece, digits] of chunk.toString('latin1').matchAll(/([\w+/\- \t\r\n]+)|./gs)) {
        if (digits !== undefined) {
          const clean = digits.replace(/\s+/g, '');
          if (clean && held.endsWith('=')) throw invalid('the padding is incomplete');
          held += clean;
        } else if (piece === '=' && held.length >= 2) held += piece;
        else throw invalid(`unexpected ${JSON.stringify(piece)}`);
        pass(piece);
        const whole = held.length - (held.length % 4);
        if (whole > 0) yield Buffer.from(held.slice(0, whole), 'base64');
        held = held.slice(whole);
      }
    }
    if (held.length === 1) throw invalid('the input ends in the middle of a byte');
    yield Buffer.from(held, 'base64');
  }
  return byteFilter('decodeBase64()', decode, { isForeign: true });
}
