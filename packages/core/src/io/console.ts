import { closeSync, fstatSync, write } from 'node:fs';
import { promisify } from 'node:util';
import { codeOf, ignore } from '../errors/thrown.ts';
import { forgetLastStat, reopenForWriting } from '../os/host/paths.ts';
import { isNode, isWindows, isWorker } from '../os/host/platform.ts';
import { pause } from '../os/host/timers.ts';
import type { ChildStdio } from '../os/launch/launcher.ts';
import { hideAll } from '../text/secrets.ts';
import { writeTo } from './write-to.ts';

/** Something drawn below the scrolling output, that must make way for it. */
export interface Overlay {
  erase(): void;
}

let overlay: Overlay | undefined;

/** The terminal can show only one overlay at a time. Says whether this one got the place. */
export function showOverlay(next: Overlay): boolean {
  overlay ??= next;
  return overlay === next;
}

export function hideOverlay(): void {
  overlay?.erase();
  overlay = undefined;
}

/** For the overlay itself, which must not be erased first. */
export function drawOverlay(text: string): void {
  writeTo(process.stderr, hideAll(text)).catch(ignore);
}

export function ownStream(fd: 1 | 2): NodeJS.WriteStream {
  return fd === 1 ? process.stdout : process.stderr;
}

/** The one way out for Pipewright's own words. No secret passes it. */
export function writeOwn(fd: 1 | 2, text: string): Promise<void> {
  return passOn(fd, text && hideAll(text));
}

/** The same, where nobody can wait for the write: in an exit handler, or outside any job. */
export function writeOwnNow(fd: 1 | 2, text: string): void {
  overlay?.erase();
  ownStream(fd).write(hideAll(text));
}

const endsInsideLine = [false, false, false];

/** Gives an `::add-mask::` line to GitHub's runner, which reads it only at the start of a line. */
export function tellRunner(fd: 1 | 2, line: Buffer | string): Promise<void> {
  return passOn(fd, endsInsideLine[fd] ? Buffer.concat([Buffer.from('\n'), Buffer.from(line)]) : line);
}

/** Writes the bytes as they are. Only for the output of users' commands and functions, which has filters of its own. */
export function passOn(fd: 1 | 2, chunk: Buffer | string): Promise<void> {
  const stream = ownStream(fd);
  if (chunk.length > 0) endsInsideLine[fd] = chunk.at(-1) !== '\n' && chunk.at(-1) !== 0x0a;
  if (stream.isTTY) overlay?.erase();
  // Whoever has replaced `write`, as a test does, wants to see it all.
  if (!mayBlock || kindOf(fd) !== 'shared' || Object.hasOwn(stream, 'write')) return writeTo(stream, chunk);
  const written = lastWrite.then(async () => {
    if (stream.writableLength > 0) await writeTo(stream, '');
    await writeInBackground(fd, Buffer.from(chunk));
  });
  lastWrite = written.catch(ignore);
  return written;
}

/** A warning of our own. */
export function warn(text: string): void {
  writeOwn(2, `pipewright: ${text}\n`).catch(ignore);
}

const BUSY_PAUSE_MS = 5;

/** Starting a child makes the open file that it is given blocking. A write to a full one would then stall the loop. */
let mayBlock = false;
/** stdout and stderr share one queue, since they may lead to the same file or terminal. */
let lastWrite: Promise<void> = Promise.resolve();
const kinds: ('reopenable' | 'shared' | 'never full')[] = [];

export function ownOutputForChild(fd: 1 | 2): ChildStdio {
  if (kindOf(fd) === 'reopenable') return { sharedPipe: fd };
  mayBlock ||= kindOf(fd) === 'shared';
  return fd;
}

export function isWritingOwn(fd: 1 | 2): boolean {
  return ownStream(fd).writableLength > 0 || (mayBlock && kindOf(fd) === 'shared');
}

function kindOf(fd: 1 | 2): (typeof kinds)[number] {
  kinds[fd] ??= (() => {
    const stats = isWindows || isWorker || !isNode ? undefined : fstatSync(fd);
    forgetLastStat();
    const copy = stats?.isFIFO() ? reopenForWriting(fd) : undefined;
    if (copy === undefined) return stats?.isFIFO() || stats?.isSocket() ? 'shared' : 'never full';
    closeSync(copy);
    return 'reopenable';
  })();
  return kinds[fd];
}

async function writeInBackground(fd: number, bytes: Buffer): Promise<void> {
  for (let offset = 0; offset < bytes.length; ) {
    try {
      offset += (await promisify(write)(fd, bytes, offset)).bytesWritten;
    } catch (thrown) {
      if (codeOf(thrown) !== 'EAGAIN') throw thrown;
      await pause(BUSY_PAUSE_MS);
    }
  }
}
