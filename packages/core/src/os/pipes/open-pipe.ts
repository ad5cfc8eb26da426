import { closeSync, constants } from 'node:fs';
import { type Addon, addon, orErrno } from '../host/addon.ts';
import { reopen } from '../host/paths.ts';
import { hasProc, isWorker, usesFifos } from '../host/platform.ts';
import type { PipeFds } from './fd-pipe.ts';
import { FdPipe } from './fd-pipe.ts';
import type { OsPipe } from './pipe.ts';
import { makeFifos, pipesFromShell } from './pipe-batches.ts';
import { PipePool } from './pipe-pool.ts';
import { openSocketPipe } from './socket-pipe.ts';

const pool = hasProc ? new PipePool(pipesFromShell, 128) : usesFifos ? new PipePool(makeFifos, 16) : undefined;

/** The best kind of pipe that this machine offers. */
export async function openPipe(): Promise<OsPipe> {
  const fds = addon ? nativePipe(addon) : await pool?.take();
  return fds ? new FdPipe(fds) : openSocketPipe();
}

/** Closes the unused pipes to free their descriptors. Returns true if there were any. */
export function closeSparePipes(): boolean {
  return pool?.closeSpares() ?? false;
}

const ends = new Int32Array(2);

function nativePipe(native: Addon): PipeFds {
  orErrno(native.pipe(ends), 'pipe');
  const fds = { ownRead: ends[0]!, childWrite: ends[1]! };
  if (!isWorker) return fds;
  // A worker tracks the descriptors that `fs` has opened, and warns if `fs` closes another, such as the addon's.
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
