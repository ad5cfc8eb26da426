import { SpawnError } from '../errors/errors.ts';
import { isOutOfDescriptors } from '../errors/thrown.ts';
import { thisMoment } from '../os/host/clock.ts';
import { openPipe } from '../os/pipes/open-pipe.ts';
import type { OsPipe } from '../os/pipes/pipe.ts';
import type { Scope } from '../scope/scope.ts';

export interface ClaimedPipe {
  readonly pipe: OsPipe;
  close(): void;
}

/** A pipe that is private to the scope's region, so that whoever holds it when that is stopped belongs to it. */
export async function openClaimedPipe(scope: Scope): Promise<ClaimedPipe> {
  const pipe = await openPipe().catch((thrown) => {
    if (!isOutOfDescriptors(thrown)) throw thrown;
    throw new SpawnError('Cannot make a pipe: too many open files (see ulimit -n)', 'descriptors', {
      cwd: scope.cwd,
      code: thrown.code,
    });
  });
  const since = thisMoment();
  const { killGrace: graceMs, stopSignal, isOwned } = scope;
  const release = scope.region.claim({ pipe, since, graceMs, stopSignal, isOwned });
  return {
    pipe,
    close() {
      release();
      pipe.closeWrite();
      pipe.closeRead();
    },
  };
}
