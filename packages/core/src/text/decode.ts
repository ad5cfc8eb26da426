/** Text as an editor or PowerShell may have saved it: UTF-8, or UTF-16 with a byte-order mark. The mark is dropped. */
export function decodeSaved(bytes: Buffer): { text: string; isGarbled: boolean } {
  const mark = bytes.toString('hex', 0, 2);
  if (mark === 'fffe' || mark === 'feff') {
    // TextDecoder refuses a view of a buffer that can grow, which a large capture is.
    const decoder = new TextDecoder(mark === 'fffe' ? 'utf-16le' : 'utf-16be');
    return { text: decoder.decode(Buffer.from(bytes)), isGarbled: false };
  }
  const isGarbled = !process.getBuiltinModule('node:buffer').isUtf8(bytes);
  return { text: bytes.toString().replace(/^\uFEFF/, ''), isGarbled };
}

export function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split('\n').length;
}
