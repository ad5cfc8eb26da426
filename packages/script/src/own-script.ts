// What a script asks for itself. The current script is the nearest `Script`, or else the process.

import { fstatSync } from 'node:fs';
import type { FakeMatch } from '@pipewright/core';
import {
  checkFunction,
  checkInteger,
  checkSecrets,
  hideEverywhere,
  ignore,
  isOnGitHub,
  processScript,
  requestToExit,
  type ScriptRun,
  tellRunner,
  toTest,
  watchProcessEnd,
  workflowCommand,
} from '@pipewright/core/internal';
import { currentCall } from '@pipewright/core/sh';
import { watchForUncaught } from './uncaught.ts';
import { startWaiting } from './waiting.ts';

function current(): ScriptRun {
  return currentCall()?.script?.scope.script ?? processScript;
}

/**
 * Gives the value back. From now on the current script masks it as `withSecrets` would, and on GitHub so does the runner.
 * @example const token = secret(await $`gh auth token`.text());
 */
export function secret<Value extends string | undefined>(value: Value): Value {
  const values = checkSecrets([value]);
  const job = currentCall()?.script?.scope.job;
  current().secrets.push(...values);
  if (job) job.secrets.add(values);
  else hideEverywhere(values);
  if (values[0]?.trim() && isOnGitHub(process.env)) {
    // The runner reads both streams, and the value must not land in a file that stdout was sent to.
    tellRunner(fstatSync(1).isFile() ? 2 : 1, workflowCommand('add-mask', values[0])).catch(ignore);
  }
  return value;
}

/**
 * Ends the current script, and prints nothing. It throws, so `finally` blocks and cleanups still run.
 * @example if (await $`npm view my-package@${version}`.ok()) exit();
 */
export function exit(code = 0): never {
  watchForUncaught();
  throw requestToExit(checkInteger('exit: the code', code, 0, 255));
}

/**
 * Runs `cleanup` when the current script ends, however it ends. The last one runs first.
 * @example onExit(() => $`docker rm -f test-db`);
 */
export function onExit(cleanup: () => unknown): void {
  const script = current();
  script.cleanups.push(checkFunction('onExit: the cleanup', cleanup));
  if (script !== processScript) return;
  watchForUncaught();
  watchProcessEnd();
}

/**
 * Lets the commands that match really run in a dry run of the current script. Matches are those of `Fake`.
 * @example readOnly('git rev-parse', 'jq');
 */
export function readOnly(...matches: FakeMatch[]): void {
  const tests = matches.map(toTest);
  startWaiting();
  current().readOnly.push(...tests);
}
