import { closeSync, fstatSync, openSync, readSync, writeFileSync } from 'node:fs';
import type { LogChunk } from '@pipewright/core/internal';
import { quote } from '@pipewright/core/internal';
import { readRange, sha256 } from '../../files/read-range.ts';
import { isTurnDue, takeTurn } from '../../files/turns.ts';
import { withFile } from '../../files/with-file.ts';
import type { StoredFile } from '../task/files.ts';
import type { Manifest } from './manifest.ts';
import { FORMAT_VERSION, MOST_ENTRY_BYTES, MOST_PART_BYTES } from './manifest.ts';

// An entry is a plain tar file: `manifest-<its SHA-256>.json`, `log`, and `files/<index in the manifest>`. No name in
// it is ever used as a path, and all that is read from it is checked by a hash.

const BLOCK = 512;
const FRAME_HEAD = 5;
/** One read of this size gets the manifest and the log of most entries. It is shared, so its bytes are always copied. */
const head = Buffer.allocUnsafeSlow(16_384);

const padded = (size: number): number => Math.ceil(size / BLOCK) * BLOCK;

/** Passes a file's bytes to `use`, and throws unless they are those that `file` describes. */
export type ReadFile = (file: StoredFile, use: (chunk: Buffer) => void, signal: AbortSignal) => Promise<void>;

export async function writeArchive(
  fd: number,
  details: Omit<Manifest, 'version' | 'logHash'>,
  chunks: readonly LogChunk[],
  read: ReadFile,
  signal: AbortSignal,
): Promise<void> {
  const { Header } = await import('tar/header');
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
  for (const [index, file] of details.files.entries()) {
    if (isTurnDue()) await takeTurn(signal);
    if (file.type !== 'file') continue;
    begin(`files/${index}`, file.size!);
    await read(file, (chunk) => writeFileSync(fd, chunk), signal);
  }
  writeFileSync(fd, Buffer.alloc(padding + 2 * BLOCK));
}

function frameOf([fd, bytes]: LogChunk): Buffer[] {
  const head = Buffer.of(fd, 0, 0, 0, 0);
  head.writeUInt32BE(bytes.length, 1);
  return bytes.length > 0 ? [head, bytes] : [];
}

export class UnknownVersionError extends Error {}

/** The manifest and the log of an entry. Its files are read only for a restore. */
export class Entry {
  readonly path: string;
  readonly files: readonly StoredFile[];
  readonly isColoured: boolean;
  readonly log: LogChunk[] = [];
  readonly #filesAt: number;

  /** Throws at whatever is not as the manifest says. */
  constructor(path: string, key: string) {
    this.path = path;
    const fd = openSync(path, 'r');
    try {
      const headSize = readSync(fd, head, 0, head.length, 0);
      const { manifest, log, filesAt, size } = readStart(key, (start, length) => {
        if (start + length <= headSize) return head.subarray(start, start + length);
        const bytes = Buffer.alloc(length);
        readSync(fd, bytes, 0, length, start);
        return bytes;
      });
      if ((headSize !== size || size === head.length) && fstatSync(fd).size !== size)
        throw new Error('its size is wrong');
      this.files = manifest.files;
      this.isColoured = manifest.isColoured;
      this.#filesAt = filesAt;
      for (let at = 0, end = 0; at < log.length; at = end) {
        end = at + FRAME_HEAD + log.readUInt32BE(at + 1);
        this.log.push([log[at] === 1 ? 1 : 2, Buffer.from(log.subarray(at + FRAME_HEAD, end))]);
      }
    } finally {
      closeSync(fd);
    }
  }

  withFiles(use: (read: ReadFile) => Promise<void>): Promise<void> {
    const offsets = new Map<StoredFile, number>();
    let offset = this.#filesAt;
    for (const file of this.files) {
      offsets.set(file, offset + BLOCK);
      offset += roomFor(file);
    }
    return withFile(this.path, 'r', (fd) =>
      use(async (file, take, signal) => {
        if ((await readRange(fd, offsets.get(file)!, file.size!, take, signal)) !== file.hash)
          throw new Error(`${quote(file.path)} is damaged`);
      }),
    );
  }
}

function roomFor({ type, size }: StoredFile): number {
  return type === 'file' ? BLOCK + padded(size!) : 0;
}

/** Reads an entry's first two members, and works out the size of the whole. */
function readStart(key: string, bytesAt: (start: number, length: number) => Buffer) {
  const memberAt = (offset: number): { name: string; content: Buffer } => {
    // A tar header has the name at 0, the size in octal at 124, and "ustar" at 257.
    const header = bytesAt(offset, BLOCK).toString('latin1', 0, 262);
    const size = Number.parseInt(header.slice(124, 136), 8);
    if (!header.endsWith('ustar') || !(size >= 0 && size <= 2 * MOST_PART_BYTES))
      throw new Error('it is no archive of ours');
    return { name: header.slice(0, header.indexOf('\0')), content: bytesAt(offset + BLOCK, size) };
  };
  const { name, content: text } = memberAt(0);
  if (name !== `manifest-${sha256(text)}.json`) throw new Error('its manifest is damaged');
  const manifest: Manifest = JSON.parse(text.toString());
  if (manifest.version !== FORMAT_VERSION) throw new UnknownVersionError('its format is of another version');
  if (manifest.key !== key) throw new Error('it is of another key');
  const log = memberAt(BLOCK + padded(text.length)).content;
  if (sha256(log) !== manifest.logHash) throw new Error('its log is damaged');
  const filesAt = 2 * BLOCK + padded(text.length) + padded(log.length);
  return {
    manifest,
    log,
    filesAt,
    size: manifest.files.reduce((sum, file) => sum + roomFor(file), filesAt + 2 * BLOCK),
  };
}

/** Passes on the bytes of an entry as they arrive, and throws as soon as they show that it is none. */
export async function* checkedEntry(chunks: AsyncIterable<Uint8Array>, key: string): AsyncIterable<Uint8Array> {
  const start: Uint8Array[] = [];
  let [total, wanted] = [0, BLOCK];
  let size: number | undefined;
  for await (const chunk of chunks) {
    total += chunk.length;
    if (size === undefined && start.push(chunk) && total >= wanted) {
      const bytes = Buffer.concat(start);
      try {
        size = readStart(key, (at, length) => {
          wanted = at + length;
          if (wanted > total) throw new RangeError('more is to come');
          return bytes.subarray(at, wanted);
        }).size;
      } catch (thrown) {
        if (wanted <= total) throw thrown;
      }
    }
    if (size !== undefined && !(total <= size && size <= MOST_ENTRY_BYTES + 2 ** 30))
      throw new Error('its size is wrong');
    yield chunk;
  }
}
