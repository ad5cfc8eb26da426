import type { Stats } from 'node:fs';
import {
  chmodSync,
  constants,
  copyFileSync,
  createReadStream,
  createWriteStream,
  lchownSync,
  lutimesSync,
  mkdirSync,
  readlinkSync,
  symlinkSync,
  unlinkSync,
} from 'node:fs';
import { copyFile, rename } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { codeOf } from '../../errors/thrown.ts';
import { quote } from '../../text/quote.ts';
import { isWindows } from '../host/platform.ts';
import type { FilePath, FileWork } from './work.ts';
import { entriesIn, FileError, failure, inFolder, lookAt, nextTo } from './work.ts';

/** Larger files are copied on another thread, and the largest in pieces, so that a stop is heard. */
const SMALL_BYTES = 2 ** 18;
const WHOLE_BYTES = 64 * 2 ** 20;
const PIECE_BYTES = 4 * 2 ** 20;

/** Copies `from` onto `to`. `old` is what is there now. A file that is replaced stays whole until its successor is. */
export async function copyTree(
  from: FilePath,
  stats: Stats,
  to: FilePath,
  old: Stats | undefined,
  work: FileWork,
): Promise<void> {
  refuseMismatch(stats, to, old);
  try {
    if (stats.isDirectory()) await copyFolder(from, stats, to, old, work);
    else if (!old) await copyNew(from, stats, to, work);
    else {
      const beside = nextTo(to, `.pipewright-${crypto.randomUUID()}`);
      await copyNew(from, stats, beside, work);
      await rename(beside, to).catch((thrown) => discard(beside, thrown));
    }
  } catch (thrown) {
    throw failure(`copy ${quote(String(from))} to`, to, thrown);
  }
}

export function refuseMismatch(stats: Stats, to: FilePath, old: Stats | undefined, advice = ''): void {
  if (!old || old.isDirectory() === stats.isDirectory()) return;
  throw new FileError('replace', to, old.isDirectory() ? `it is a folder${advice}` : 'it is not a folder');
}

async function copyFolder(
  from: FilePath,
  stats: Stats,
  to: FilePath,
  old: Stats | undefined,
  work: FileWork,
): Promise<void> {
  const entries = await entriesIn(from);
  // The folder gets its final mode last, because that mode may forbid writing.
  if (!old) mkdirSync(to, 0o700);
  else if ((old.mode & 0o200) === 0) chmodSync(to, old.mode | 0o200);
  for (const { name } of entries) {
    if (work.isDue) await work.pause();
    const [source, target] = [inFolder(from, name), inFolder(to, name)];
    const found = lookAt(source);
    if (!found) throw new FileError('copy', source, 'it has vanished');
    await copyTree(source, found, target, old && lookAt(target), work);
  }
  keepAttributes(to, stats);
}

async function copyNew(from: FilePath, stats: Stats, to: FilePath, work: FileWork): Promise<void> {
  if (!stats.isFile() && !stats.isSymbolicLink())
    throw new FileError('copy', from, 'it is a FIFO, a socket or a device');
  try {
    const flags = constants.COPYFILE_EXCL;
    if (stats.isSymbolicLink()) symlinkSync(readlinkSync(from, 'buffer'), to, lookAtTarget(from));
    else if (stats.size <= SMALL_BYTES) copyFileSync(from, to, flags);
    else if (stats.size <= WHOLE_BYTES) await copyFile(from, to, flags | constants.COPYFILE_FICLONE);
    else await copyInPieces(from, to, stats, work);
    keepAttributes(to, stats);
  } catch (thrown) {
    if (codeOf(thrown) === 'EEXIST') throw thrown;
    discard(to, thrown);
  }
}

/** Windows must be told which kind of link to make. */
function lookAtTarget(link: FilePath): 'dir' | 'file' | undefined {
  return isWindows ? (lookAt(link, true)?.isDirectory() ? 'dir' : 'file') : undefined;
}

function discard(path: FilePath, thrown: unknown): never {
  if (lookAt(path)) unlinkSync(path);
  throw thrown;
}

async function copyInPieces(from: FilePath, to: FilePath, { mode }: Stats, { signal }: FileWork): Promise<void> {
  const written = createWriteStream(to, { flags: 'wx', mode: 0o600, highWaterMark: PIECE_BYTES });
  await pipeline(createReadStream(from, { highWaterMark: PIECE_BYTES }), written, { signal });
  chmodSync(to, mode);
}

function keepAttributes(path: FilePath, stats: Stats): void {
  const isOthers = !isWindows && (stats.uid !== process.geteuid!() || stats.gid !== process.getegid!());
  let { mode } = stats;
  try {
    if (isOthers) lchownSync(path, stats.uid, stats.gid);
  } catch {
    // Only root may give a file away. As with cp, the copy is then ours, and must not run with our rights.
    mode &= ~0o6000;
  }
  // Copying a file also copied its mode, except for the set-id bits, which a write or a change of owner clears.
  if (stats.isDirectory() || (stats.isFile() && (stats.mode & 0o6000) !== 0)) chmodSync(path, mode);
  // As text, since Node takes a negative number to mean now.
  lutimesSync(path, String(stats.atimeMs / 1000), String(stats.mtimeMs / 1000));
}
