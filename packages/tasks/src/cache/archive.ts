import { fstatSync, readSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { LogChunk } from '@pipewright/core/internal';
import { quote } from '@pipewright/core/internal';
import { Header } from 'tar/header';
import { readRange, sha256 } from '../files/read-range.ts';
import { isTurnDue, takeTurn } from '../files/turns.ts';
import { withFile } from '../files/with-file.ts';
import type { Manifest, StoredFile } from './manifest.ts';
import { FORMAT_VERSION, MOST_PART_BYTES } from './manifest.ts';

// An entry is a plain tar file: `manifest-<its SHA-256>.json`, `log`, and `files/<index in the manifest>`. No name in
// it is ever used as a path.

const BLOCK = 512;
const FRAME_HEAD = 5;
/** One read of this size gets the manifest and the log of most entries. It is shared, so its bytes are always copied. */
const head = Buffer.allocUnsafeSlow(16_384);

const padded = (size: number): number => Math.ceil(size / BLOCK) * BLOCK;

export async function writeArchive(
  fd: number,
  root: string,
  details: Omit<Manifest, 'version' | 'logHash'>,
  chunks: readonly LogChunk[],
  signal: AbortSignal,
): Promise<void> {
  const log = Buffer.concat(chunks.flatMap(frameOf));
  const manifest = Buffer.from(JSON.stringify({ version: FORMAT_VERSION, ...details, logHash: sha256(log) }));
  if (manifest.length > MOST_PART_BYTES) throw new Error('it has too many outputs');
  let padding = 0;
  const begin = (path: string, size: number, content: Buffer = Buffer.alloc(0)): void => {
    const block = Buffer.alloc(padding + BLOCK);
    new Header({ path, size, type: 'File', mode: 0o644, mtime: new Date(0) }).encode(block, padding);
    writeFileSync(fd, Buffer.concat([block, content]));
    padding = padded(size) - size;
  };
  begin(`manifest-${sha256(manifest)}.json`, manifest.length, manifest);
  begin('log', log.length, log);
  for (const [index, { path, type, size, hash }] of details.files.entries()) {
    if (isTurnDue()) await takeTurn(signal);
    if (type !== 'file') continue;
    begin(`files/${index}`, size!);
    const copied = await withFile(resolve(root, path), 'r', (source) =>
      readRange(source, 0, size!, (chunk) => writeFileSync(fd, chunk)),
    );
    if (copied !== hash) throw new Error(`${quote(path)} changed while it was being stored`);
  }
  writeFileSync(fd, Buffer.alloc(padding + 2 * BLOCK));
}

function frameOf([fd, bytes]: LogChunk): Buffer[] {
  const head = Buffer.of(fd, 0, 0, 0, 0);
  head.writeUInt32BE(bytes.length, 1);
  return bytes.length > 0 ? [head, bytes] : [];
}

export class UnknownVersionError extends Error {}

/** An open entry. Throws at whatever is not as the manifest says. */
export class Archive {
  readonly manifest: Manifest;
  readonly log: LogChunk[] = [];
  readonly #fd: number;
  readonly #offsets = new Map<StoredFile, number>();

  constructor(fd: number, key: string) {
    this.#fd = fd;
    const headSize = readSync(fd, head, 0, head.length, 0);
    const [name, text] = this.#readPart(0, headSize);
    if (name !== `manifest-${sha256(text)}.json`) throw new Error('its manifest is damaged');
    this.manifest = JSON.parse(text.toString());
    if (this.manifest.version !== FORMAT_VERSION) throw new UnknownVersionError('its format is of another version');
    if (this.manifest.key !== key) throw new Error('it is of another key');
    const [, log] = this.#readPart(BLOCK + padded(text.length), headSize);
    if (sha256(log) !== this.manifest.logHash) throw new Error('its log is damaged');
    for (let at = 0; at < log.length; at += FRAME_HEAD + log.readUInt32BE(at + 1))
      this.log.push([log[at] === 1 ? 1 : 2, log.subarray(at + FRAME_HEAD, at + FRAME_HEAD + log.readUInt32BE(at + 1))]);
    let offset = 2 * BLOCK + padded(text.length) + padded(log.length);
    for (const file of this.manifest.files) {
      if (file.type !== 'file') continue;
      this.#offsets.set(file, offset + BLOCK);
      offset += BLOCK + padded(file.size!);
    }
    const size = offset + 2 * BLOCK;
    if ((headSize !== size || size === head.length) && fstatSync(fd).size !== size)
      throw new Error('its size is wrong');
  }

  async read(file: StoredFile, use?: (chunk: Buffer) => void): Promise<void> {
    if ((await readRange(this.#fd, this.#offsets.get(file)!, file.size!, use)) !== file.hash)
      throw new Error(`${quote(file.path)} is damaged`);
  }

  #readPart(offset: number, headSize: number): [name: string | undefined, content: Buffer] {
    const bytesAt = (start: number, length: number): Buffer => {
      if (start + length <= headSize) return Buffer.from(head.subarray(start, start + length));
      const bytes = Buffer.alloc(length);
      readSync(this.#fd, bytes, 0, length, start);
      return bytes;
    };
    const { cksumValid, type, size = -1, path } = new Header(bytesAt(offset, BLOCK));
    if (!cksumValid || type !== 'File' || size < 0 || size > 2 * MOST_PART_BYTES)
      throw new Error('it is no archive of ours');
    return [path, bytesAt(offset + BLOCK, size)];
  }
}
