import { addon } from '../host/addon.ts';
import { isWorker } from '../host/platform.ts';
import { afterPolling } from '../host/timers.ts';

let isWatching = false;

/**
 * As process 1 we inherit every orphan of the container, and each stays a zombie until we reap it. Node and the addon
 * reap their own children as soon as the loop polls, so a zombie that is still there after that is an orphan.
 */
export function reapOrphansAsInit(): void {
  if (isWatching || process.pid !== 1 || isWorker || !addon) return;
  isWatching = true;
  const { zombie } = addon;
  let isReaping = false;
  const reapNext = (): void => {
    const pid = zombie(0);
    isReaping = pid > 0;
    if (!isReaping) return;
    afterPolling(() => {
      if (zombie(0) === pid) zombie(pid);
      reapNext();
    });
  };
  process.on('SIGCHLD', () => isReaping || reapNext());
}
