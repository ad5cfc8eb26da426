/** A file's text as an editor shows it, and the way back to bytes in the file's own form. */
export interface Editable {
  readonly text: string;
  encode(text: string): Buffer;
}

const MARK = '\uFEFF';

/** The text has no byte-order mark, and has LF where every line of the file ends in CRLF. */
export function toEditable(bytes: Buffer): Editable {
  const { text, encode } = decode(bytes);
  if (text.includes('\0')) throw new Error('it has NUL bytes, so it is binary, or UTF-16 without a byte-order mark');
  const mark = text.startsWith(MARK) ? MARK : '';
  // A file with mixed line ends is given as it is, since they could not be put back.
  const isCRLF = text.includes('\r\n') && !/(?<!\r)\n|\r\r\n/.test(text);
  const body = text.slice(mark.length);
  return {
    text: isCRLF ? body.replaceAll('\r\n', '\n') : body,
    encode(edited) {
      const marked = edited.startsWith(mark) ? edited : mark + edited;
      return encode(isCRLF ? marked.replace(/\r?\n/g, '\r\n') : marked);
    },
  };
}

function decode(bytes: Buffer): Editable {
  const mark = bytes.toString('hex', 0, 2);
  if (mark === 'fffe' || mark === 'feff') {
    if (bytes.length % 2 !== 0) throw new Error('it begins as UTF-16 does, but has an odd number of bytes');
    const ordered = (units: Buffer): Buffer => (mark === 'feff' ? units.swap16() : units);
    return {
      text: ordered(Buffer.from(bytes)).toString('utf16le'),
      encode: (text) => ordered(Buffer.from(text, 'utf16le')),
    };
  }
  if (process.getBuiltinModule('node:buffer').isUtf8(bytes)) return { text: bytes.toString(), encode: toUtf8 };
  // Latin-1 maps each byte to one character and back, so the bytes of any code page survive.
  const hasMark = bytes.toString('hex', 0, 3) === 'efbbbf';
  const text = bytes.toString('latin1', hasMark ? 3 : 0);
  const start = bytes.subarray(0, hasMark ? 3 : 0);
  return { text, encode: (edited) => Buffer.concat([start, toLegacy(edited, text)]) };
}

function toUtf8(text: string): Buffer {
  if (/\p{Cs}/u.test(text)) throw new Error('the new text has half of a surrogate pair, which UTF-8 cannot hold');
  return Buffer.from(text);
}

/** We do not know the file's code page, so we know the bytes of no other characters than ASCII and its own. */
function toLegacy(text: string, original: string): Buffer {
  const known = new Set(original);
  for (const [char] of text.matchAll(/\P{ASCII}/gu)) {
    if (!known.has(char))
      throw new Error(`it is not UTF-8, so ${JSON.stringify(char)} cannot be added in its encoding`);
  }
  return Buffer.from(text, 'latin1');
}
