import { addon } from '../host/addon.ts';
import { type Cancel, onNextTurn, startTimer } from '../host/timers.ts';

const MOST_BYTES = 2 ** 20;
const MOST_IDLE_TICKS = 3;

/** Returns the descriptor, or undefined once it is closed. */
export type BulkEnd = () => number | undefined;

export interface Splicing {
  /** How many bytes were moved. An end of file or an error is left for the next ordinary read or write to report. */
  readonly moved: Promise<number>;
  readonly cancel: Cancel;
}

/**
 * Has the kernel move bytes, with no copy, for as long as they keep coming. It polls once a millisecond, since waking
 * for every small write would cost more than the copy does.
 */
export function spliceWhileFlowing(from: BulkEnd, to: BulkEnd, most = Number.POSITIVE_INFINITY): Splicing {
  const { EAGAIN } = process.getBuiltinModule('node:os').constants.errno;
  let [total, idleTicks] = [0, 0];
  let cancelStep: Cancel | undefined;
  let finish!: () => void;
  const moved = new Promise<number>((resolve) => {
    finish = () => {
      cancelStep?.();
      resolve(total);
    };
  });
  const step = (): void => {
    const [source, target] = [from(), to()];
    const isOpen = addon && source !== undefined && target !== undefined;
    const count = isOpen ? addon!.splice(source, target, Math.min(most - total, MOST_BYTES)) : 0;
    total += Math.max(count, 0);
    idleTicks = count > 0 ? 0 : idleTicks + 1;
    if (total === most || idleTicks > MOST_IDLE_TICKS || (count <= 0 && count !== -EAGAIN)) finish();
    else cancelStep = count > MOST_BYTES / 2 ? onNextTurn(step) : startTimer(1, step);
  };
  step();
  return { moved, cancel: finish };
}
