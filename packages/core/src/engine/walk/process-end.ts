// The end of a script that is the whole process: its `onExit` cleanups run, however it ends.

import { isRequestToExit, requestToExit } from '../../errors/exits.ts';
import { hasMethod } from '../../errors/mistakes.ts';
import { ownFailure } from '../../errors/outcome.ts';
import { ignore, messageOf } from '../../errors/thrown.ts';
import { warn, writeOwn, writeOwnNow } from '../../io/console.ts';
import { processScript } from '../../scope/script-run.ts';
import { currentCall, insideCall } from '../kinds/current-call.ts';
import { callExitCleanup } from '../kinds/exit-cleanup.ts';
import { endOtherJobs, hasRunningJobs, register, type Stoppable } from '../supervision/shutdown.ts';

let holder: Stoppable | undefined;
let cleaning: Promise<number> | undefined;
/** Gives up on the cleanup that is running, with an exit code. */
let abandon: ((code: number) => void) | undefined;
let isEnding = false;

export function isProcessEnding(): boolean {
  return isEnding;
}

/** From now on, the process runs its cleanups before it ends by itself or by a signal. */
export function watchProcessEnd(): void {
  if (holder) return;
  holder = {
    inCleanup: false,
    interrupt() {
      if (isEnding) return;
      isEnding = true;
      void endOtherJobs(holder).then(runCleanups).then(unregister);
    },
  };
  const unregister = register(holder);
  process.on('beforeExit', () => {
    if (abandon) {
      warn('a cleanup did not reach its end: it awaits a promise that nothing can settle');
      // The loop needs work, or the process would end before the next cleanup.
      setImmediate(abandon, 1);
    } else if (processScript.cleanups.length > 0) {
      setImmediate(async () => {
        const code = await runCleanups();
        process.exitCode ||= code || undefined;
      });
    }
  });
  process.on('exit', () => {
    if (abandon || processScript.cleanups.length > 0)
      writeOwnNow(
        2,
        'pipewright: process.exit() has skipped a cleanup of onExit(). Use exit() from pipewright/script\n',
      );
  });
}

/** Stops what still runs, runs the cleanups, and exits. It never returns. */
export async function endProcess(code: number): Promise<never> {
  const call = currentCall();
  // The jobs and cleanups must not wait for the function that has called this.
  call?.abandon?.(requestToExit(code));
  if (!isEnding && !(abandon && call?.inCleanup)) {
    isEnding = true;
    let status = code;
    if (hasRunningJobs() || cleaning || processScript.cleanups.length > 0) {
      // A job's cleanup may await a promise that nothing can settle, and Node then ends the process by itself.
      process.exitCode = code;
      watchProcessEnd();
      const ofCleanups = await endOtherJobs(holder).then(runCleanups);
      status ||= ofCleanups;
    }
    for (const fd of [1, 2] as const) await writeOwn(fd, '').catch(ignore);
    process.exit(status);
  }
  return new Promise(ignore);
}

/** Gives the exit code of the first that failed, or 0. */
function runCleanups(): Promise<number> {
  cleaning ??= (async () => {
    let code = 0;
    for (let cleanup = processScript.cleanups.pop(); cleanup; cleanup = processScript.cleanups.pop()) {
      const own = await new Promise<number>((resolve) => {
        abandon = resolve;
        runCleanup(cleanup).then(resolve);
      });
      abandon = undefined;
      code ||= own;
    }
    return code;
  })().finally(() => {
    cleaning = undefined;
  });
  return cleaning;
}

async function runCleanup(cleanup: () => unknown): Promise<number> {
  const run = async (): Promise<void> => {
    const result = await cleanup();
    if (hasMethod(result, 'runAsScript')) await (result as { runAsScript(): unknown }).runAsScript();
  };
  try {
    await insideCall(true, undefined, () => callExitCleanup(run));
    return 0;
  } catch (thrown) {
    if (isRequestToExit(thrown)) return thrown.exitCode;
    const failure = ownFailure(thrown);
    await writeOwn(2, `A cleanup failed: ${messageOf(failure ?? thrown)}\n`).catch(ignore);
    return failure?.exitCode ?? 1;
  }
}
