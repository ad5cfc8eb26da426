import { fstatSync, readFileSync, readSync } from 'node:fs';
import { toFailure } from '../errors/outcome.ts';
import { ignore } from '../errors/thrown.ts';
import { forgetLastStat } from '../os/host/paths.ts';
import { hasProc } from '../os/host/platform.ts';
import { type Cancel, nextTurn } from '../os/host/timers.ts';
import type { OsPipe } from '../os/pipes/pipe.ts';
import { spliceWhileFlowing } from '../os/pipes/splice.ts';
import type { Scope } from '../scope/scope.ts';
import type { ChunkSource } from '../scope/streams.ts';
import { writeTo } from './write-to.ts';

// The input of a Via, in the frames that shell/far-side.ts describes.

/** Each frame costs the far side a process, so input that comes faster than it leaves is gathered. */
const FRAME_BYTES = 8 * 2 ** 20;
const PIECE_BYTES = 2 ** 20;

export interface FrameSender {
  /** A frame has been begun and not finished, so anything else that is written would become part of it. */
  readonly isWithinFrame: boolean;
  cancel(): void;
}

/** Sends the scope's input until it is cancelled. */
export function sendFrames({ stdin, region, cwd }: Scope, pipe: OsPipe): FrameSender {
  let isOver = false;
  let cancel = ignore;
  const sender = {
    isWithinFrame: false,
    cancel() {
      isOver = true;
      cancel();
    },
  };
  const fail = (thrown: unknown): void => region.fail(toFailure(thrown, 'Reading the input', cwd));
  const send = async (): Promise<void> => {
    const fd = stdin.descriptor();
    const size = typeof fd === 'number' ? bytesLeftIn(fd) : 0;
    if (typeof fd === 'number' && size >= FRAME_BYTES) {
      sender.isWithinFrame = true;
      await sendLargeFile(() => (isOver ? undefined : fd), size, pipe);
      if (!isOver) sender.isWithinFrame = false;
    }
    const source = isOver ? undefined : await stdin.source();
    if (source && !isOver) cancel = sendChunks(source, pipe, fail);
  };
  send().catch((thrown) => isOver || fail(thrown));
  return sender;
}

/** The size of a regular file is known, so the rest of it is one frame, whose bytes the kernel can move by itself. */
async function sendLargeFile(file: () => number | undefined, bytes: number, pipe: OsPipe): Promise<void> {
  let left = bytes;
  const writer = pipe.writer();
  const piece = Buffer.allocUnsafe(PIECE_BYTES);
  // A write fails only if the transport has ended, and the transport's own failure says more.
  const write = (bytes: Buffer | string): Promise<unknown> => writeTo(writer, bytes).then(nextTurn, ignore);
  await write(`${left}\n`);
  while (left > 0) {
    left -= await spliceWhileFlowing(file, () => pipe.bulkEnd?.('write'), left).moved;
    const fd = file();
    if (left === 0 || fd === undefined || writer.destroyed) return;
    const size = readSync(fd, piece, 0, Math.min(left, PIECE_BYTES), null);
    if (size === 0) throw new Error('the file became shorter while it was being sent');
    left -= size;
    await write(piece.subarray(0, size));
  }
}

/** The bytes between a regular file's offset and its end, or 0 if that cannot be told. */
function bytesLeftIn(fd: number): number {
  const stats = hasProc ? fstatSync(fd) : undefined;
  forgetLastStat();
  if (!stats?.isFile() || stats.size < FRAME_BYTES) return 0;
  return (
    stats.size - Number(/^pos:\s*(\d+)/.exec(readFileSync(`/proc/self/fdinfo/${fd}`, 'latin1'))?.[1] ?? stats.size)
  );
}

function sendChunks(source: ChunkSource, pipe: OsPipe, fail: (error: Error) => void): Cancel {
  const writer = pipe.writer();
  const chunks: Buffer[] = [];
  let size = 0;
  let state: 'reading' | 'full' | 'ended' | 'over' = 'full';
  let isWriting = false;
  let cancelRead = ignore;

  const advance = (): void => {
    if (state !== 'over' && !isWriting && (size > 0 || state === 'ended')) {
      if (size === 0) state = 'over';
      // A wider pipe wakes us less often.
      if (size > PIECE_BYTES) pipe.bulkEnd?.('write');
      isWriting = true;
      writer.cork();
      for (const chunk of [`${size}\n`, ...chunks.splice(0)]) writer.write(chunk);
      writer.write('', () => {
        isWriting = false;
        advance();
      });
      writer.uncork();
      size = 0;
    }
    if (state !== 'full' || size >= FRAME_BYTES) return;
    state = 'reading';
    cancelRead = source.next((error, chunk) => {
      if (error) return fail(error);
      state = chunk ? 'full' : 'ended';
      if (chunk) chunks.push(chunk);
      size += chunk?.length ?? 0;
      advance();
    });
  };
  advance();
  return () => {
    state = 'over';
    cancelRead();
  };
}
