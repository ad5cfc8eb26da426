import { closeSync, constants } from 'node:fs';
import { codeOf, ignore } from '../../errors/thrown.ts';
import { type Addon, addon, orErrno } from '../host/addon.ts';
import { reopen } from '../host/paths.ts';
import { hasProc, isWorker, usesFifos } from '../host/platform.ts';
import { startTimer } from '../host/timers.ts';
import type { PipeFds } from './fd-pipe.ts';
import { FdPipe } from './fd-pipe.ts';
import type { OsPipe } from './pipe.ts';
import { closeAll, makeFifos, pipesFromShell } from './pipe-batches.ts';
import { openSocketPipe } from './socket-pipe.ts';

const SMALLEST_BATCH = 8;
const SPARE_LIFETIME_MS = 500;
const SHORTAGES: unknown[] = ['EMFILE', 'ENFILE', 'EAGAIN', 'ENOMEM'];

let makeBatch = hasProc ? pipesFromShell : usesFifos ? makeFifos : undefined;
let largestBatch = usesFifos ? 16 : 128;
let batchSize = SMALLEST_BATCH;
let refilling: Promise<void> | undefined;
let cancelExpiry = ignore;
const spare: PipeFds[] = [];

/** The best kind of pipe that this machine offers. */
export async function openPipe(): Promise<OsPipe> {
  if (addon) return new FdPipe(nativePipe(addon));
  while (makeBatch) {
    const fds = spare.pop();
    if (fds) {
      keepSparesLonger();
      return new FdPipe(fds);
    }
    refilling ??= refill(makeBatch).finally(() => {
      refilling = undefined;
    });
    await refilling;
  }
  return openSocketPipe();
}

/** Gives back the descriptors of unused pipes. Says whether there were any. */
export function closeSparePipes(): boolean {
  cancelExpiry();
  batchSize = SMALLEST_BATCH;
  return spare.splice(0).map(closeAll).length > 0;
}

async function refill(make: (count: number) => Promise<PipeFds[]>): Promise<void> {
  const size = batchSize;
  try {
    spare.push(...(await make(size)));
  } catch (thrown) {
    // A shortage passes, so it is no reason to settle for sockets for good.
    if (SHORTAGES.includes(codeOf(thrown))) throw thrown;
  }
  if (spare.length === 0 && size === SMALLEST_BATCH) makeBatch = undefined;
  // The helper has our limit on open files, and a large batch may exceed it.
  else if (spare.length === 0) largestBatch = Math.max(size / 4, SMALLEST_BATCH);
  batchSize = Math.min(size * 4, largestBatch);
  keepSparesLonger();
}

function keepSparesLonger(): void {
  cancelExpiry();
  cancelExpiry = startTimer(SPARE_LIFETIME_MS, closeSparePipes, false);
}

const ends = new Int32Array(2);

function nativePipe(native: Addon): PipeFds {
  orErrno(native.pipe(ends), 'pipe');
  const fds = { ownRead: ends[0]!, childWrite: ends[1]! };
  if (!isWorker) return fds;
  // A worker closes at its end the descriptors that `fs` opened, and warns about any other that `fs` closes.
  let ownRead: number | undefined;
  try {
    ownRead = reopen(fds.ownRead, constants.O_RDONLY | constants.O_NONBLOCK);
    return { ownRead, childWrite: reopen(fds.childWrite, constants.O_WRONLY) };
  } catch (thrown) {
    if (ownRead !== undefined) closeSync(ownRead);
    throw thrown;
  } finally {
    native.close(fds.ownRead);
    native.close(fds.childWrite);
  }
}
