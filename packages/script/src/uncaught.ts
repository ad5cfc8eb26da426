import { ExitError, PipewrightError } from '@pipewright/core';
import {
  asReason,
  checkInteger,
  exitAfterFailure,
  loadEngine,
  loadedEngine,
  processScript,
} from '@pipewright/core/internal';
import { currentCall, findCaller, outsideCalls, shared } from '@pipewright/core/sh';

/** Errors whose message is meant for the script's user, who has no use for a line number. */
const lastWords = shared('last-words', () => new WeakSet<object>());
type Report = (thrown: unknown) => string;
const watching = shared<{ isOn: boolean; report?: Report }>('watching-uncaught', () => ({ isOn: false }));

/**
 * From now on, one of our failures that nobody catches ends the process as `runAsScript()` does. `report` puts any other
 * error into words. Without it those are left to Node, unless there are jobs to stop or cleanups to run.
 */
export function watchForUncaught(report?: Report): void {
  watching.report ??= report;
  if (watching.isOn) return;
  watching.isOn = true;
  // A monitor changes nothing for a program that has a handler of its own.
  process.on('uncaughtExceptionMonitor', (error) => {
    const call = currentCall();
    const cleanup = call?.isActive ? call.exitCleanup : undefined;
    const isOurs = error instanceof PipewrightError || watching.report || isEnding || cleanup || hasWorkToEnd();
    if (!isOurs || process.listenerCount('uncaughtException') > 0) return;
    // Node calls the handlers right after the monitors, and does not crash if there is one.
    process.once('uncaughtException', () => (cleanup ? cleanup.fail(error) : outsideCalls(() => endScript(error))));
  });
}

function hasWorkToEnd(): boolean {
  return processScript.cleanups.length > 0 || loadedEngine()?.hasRunningJobs() === true;
}

let isEnding = false;

function endScript(error: unknown): void {
  if (isEnding) return;
  isEnding = true;
  // The process may run out of work before the message is out.
  process.exitCode = error instanceof PipewrightError ? error.exitCode : 1;
  if (error instanceof PipewrightError) {
    void exitAfterFailure(error, lastWords.has(error) ? undefined : findCaller(error.stack));
  } else {
    const report = watching.report ?? process.getBuiltinModule('node:util').inspect;
    void loadEngine().then((engine) => engine.failProcess(report(error), 1));
  }
}

/**
 * Ends the script with a message and an exit code. It throws, so `finally` blocks still run.
 * @example if (!version) die('usage: release VERSION', 2);
 */
export function die(message: string, code = 1): never {
  watchForUncaught();
  const error = asReason(new ExitError(String(message), { exitCode: checkInteger('die: the code', code, 1, 255) }));
  lastWords.add(error);
  throw error;
}
