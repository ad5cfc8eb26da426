import { closeSync, constants, createReadStream, createWriteStream, openSync, writeSync } from 'node:fs';
import type { Readable, Writable } from 'node:stream';
import { PipewrightError } from '../errors/errors.ts';
import { explain, ignore } from '../errors/thrown.ts';
import { openInThread } from '../os/files/open-in-thread.ts';
import { resolveIn, statIfPossible } from '../os/host/paths.ts';
import type { OutputSpec } from '../plan/plan.ts';
import type { Scope } from '../scope/scope.ts';
import type { Input, Output } from '../scope/streams.ts';
import { quote } from '../text/quote.ts';
import { SharedInput } from './input.ts';
import { writeTo } from './write-to.ts';

export async function openFileInput(name: string, scope: Scope): Promise<Input> {
  const path = resolveIn(scope.cwd, name);
  if (statIfPossible(path)?.isDirectory()) throw cannot('read the input', path, 'it is a directory', scope);
  const fd = await openFile('read the input', path, 'r', undefined, scope);
  let stream: Readable | undefined;
  scope.region.defer(() => closeFile(fd, stream, scope));
  return new SharedInput(scope, {
    direct: (wasRead) => (wasRead ? undefined : fd),
    open: () => {
      stream = createReadStream('', { fd }).on('error', ignore);
      return stream;
    },
  });
}

export async function openFileOutput(spec: OutputSpec & { kind: 'file' }, scope: Scope): Promise<Output> {
  const path = resolveIn(scope.cwd, spec.path);
  const fd = await openFile('write the output', path, spec.append ? 'a' : 'w', spec.mode, scope);
  const stats = statIfPossible(path);
  const neverBlocks = stats?.isFile();
  let stream: Writable | undefined;
  scope.region.defer(() => closeFile(fd, stream, scope));
  return {
    forChild: () => (stats?.isFIFO() ? { sharedPipe: fd } : fd),
    // splice refuses to append.
    bulkEnd: neverBlocks && !spec.append ? () => fd : undefined,
    write(chunk) {
      if (neverBlocks) return writeAll(fd, chunk);
      stream ??= createWriteStream('', { fd }).on('error', ignore);
      return writeTo(stream, chunk);
    },
  };
}

/** A shell's `<>`: one open file, made if it is missing, that children both read and write. */
export async function openFileForBoth(name: string, scope: Scope): Promise<Input & Output> {
  const path = resolveIn(scope.cwd, name);
  const fd = await openFile('open the', path, constants.O_RDWR | constants.O_CREAT, undefined, scope);
  let stream: Readable | undefined;
  scope.region.defer(() => closeFile(fd, stream, scope));
  const input = new SharedInput(scope, {
    direct: () => fd,
    open: () => {
      // The position is shared with children and with writes, so it reads byte by byte, and the end closes nothing.
      stream = createReadStream('', { fd, highWaterMark: 1, autoClose: false }).on('error', ignore);
      return stream;
    },
  });
  return Object.assign(input, { write: (chunk: Buffer) => writeAll(fd, chunk) });
}

function writeAll(fd: number, chunk: Buffer): undefined {
  for (let offset = 0; offset < chunk.length; ) offset += writeSync(fd, chunk, offset);
}

/** Whether both names lead to one regular file. */
export function isSameFile(a: string, b: string, cwd: string): boolean {
  const [first, second] = [a, b].map((name) => statIfPossible(resolveIn(cwd, name)));
  if (!first || !second) return resolveIn(cwd, a) === resolveIn(cwd, b);
  return first.isFile() && first.ino !== 0 && first.ino === second.ino && first.dev === second.dev;
}

async function openFile(
  purpose: string,
  path: string,
  flags: string | number,
  mode: number | undefined,
  scope: Scope,
): Promise<number> {
  if (scope.region.stop) throw scope.region.stop.error;
  try {
    return statIfPossible(path)?.isFIFO() ? await openFifo(path, flags, scope) : openSync(path, flags, mode);
  } catch (thrown) {
    throw cannot(purpose, path, explain(thrown), scope);
  }
}

/** Opening a FIFO blocks a thread until the other end is opened. On a stop we open that end, to free the thread. */
export async function openFifo(path: string, flags: string | number, { region }: Scope): Promise<number> {
  let otherSide: number | undefined;
  const cancel = region.onStop(() => {
    try {
      otherSide = openSync(path, constants.O_RDWR | constants.O_NONBLOCK);
    } catch {
      // The FIFO was removed meanwhile, so its other end can no longer be opened.
    }
  });
  try {
    return await openInThread(path, flags);
  } finally {
    cancel();
    if (otherSide !== undefined) closeSync(otherSide);
  }
}

/** A stream owns the descriptor once it exists, since a read or write may be under way. */
async function closeFile(fd: number, stream: Readable | Writable | undefined, { region }: Scope): Promise<void> {
  if (!stream) return closeSync(fd);
  if (stream.closed) return;
  await region.withinGrace(new Promise((closed) => stream.destroy().once('close', closed)), 0);
}

function cannot(purpose: string, path: string, why: string, { cwd }: Scope): PipewrightError {
  return new PipewrightError(`Cannot ${purpose} file ${quote(path)}: ${why}`, { cwd });
}
