import { afterPolling } from '../../os/host/timers.ts';
import { currentCall } from './current-call.ts';

/**
 * Calls a function of `onExit` within the current call, and waits for the runs that it did not await, too. The script
 * ends right afterwards, which would drop them. Throws the first failure, caught or not.
 */
export async function callExitCleanup(run: () => Promise<void>): Promise<void> {
  const runs: Promise<unknown>[] = [];
  const failures: unknown[] = [];
  await new Promise<void>((resolve) => {
    const fail = (thrown: unknown): void => {
      failures.push(thrown);
      resolve();
    };
    currentCall()!.exitCleanup = { runs, fail };
    run().then(resolve, fail);
  });
  do {
    await Promise.all(runs.splice(0));
    // The code that waited for those runs may start more, or leave a failure uncaught.
    await new Promise<void>((resolve) => afterPolling(resolve));
  } while (runs.length > 0);
  if (failures.length > 0) throw failures[0];
}
