import { ignore } from '../errors/thrown.ts';
import { type Cancel, startTimer } from '../os/host/timers.ts';
import type { Scope } from '../scope/scope.ts';
import type { Sink } from '../text/sink.ts';

/** Output that has paused for this long may be a prompt. */
const QUIET_MS = 100;

/** Writes to all, and waits for the slowest. It does not end them. */
export function toAll(sinks: readonly Pick<Sink, 'write'>[]): Sink {
  return {
    write(chunk) {
      const waits = sinks.map((sink) => sink.write(chunk)).filter(Boolean);
      return waits.length > 0 ? Promise.all(waits) : undefined;
    },
  };
}

/** The last letters of a prompt may look like the start of a secret, so a few are let out when no more output comes. */
export function hidingSecrets(scope: Scope, target: Pick<Sink, 'write'>): Sink {
  const filter = scope.job.secrets.createFilter();
  const send = (chunk: Buffer): ReturnType<Sink['write']> => (chunk.length > 0 ? target.write(chunk) : undefined);
  let cancelTimer: Cancel = ignore;
  // If this write fails, so does the next, which has a caller to tell.
  const showTail = (): void => void send(filter.releaseShortTail())?.catch(ignore);
  return {
    write(chunk) {
      cancelTimer();
      const safe = filter.push(chunk);
      cancelTimer = filter.isHolding() ? startTimer(QUIET_MS, showTail, false) : ignore;
      return send(safe);
    },
    end() {
      cancelTimer();
      return send(filter.finish());
    },
  };
}
