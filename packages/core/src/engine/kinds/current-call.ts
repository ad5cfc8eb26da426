import { AsyncLocalStorage } from 'node:async_hooks';
import type { CallContext } from './context.ts';

/** One call of a user's function: that of a Func, a Script or a fake. */
export interface Call {
  readonly inCleanup: boolean;
  isActive: boolean;
  /** Present in a script: runs that start here are its members. */
  readonly script?: CallContext;
}

const calls = new AsyncLocalStorage<Call>();
let activeCalls = 0;
let hasRunScript = false;

/** Runs users' code so that jobs which it starts can be told from the program's next step. */
export async function insideCall(
  inCleanup: boolean,
  script: CallContext | undefined,
  run: () => unknown,
): Promise<void> {
  const call = { inCleanup, isActive: true, script };
  activeCalls++;
  hasRunScript ||= script !== undefined;
  try {
    await calls.run(call, run);
  } finally {
    call.isActive = false;
    // Tracking slows every promise of the application. It stays on only to catch a run that outlives its script.
    if (--activeCalls === 0 && !hasRunScript) calls.disable();
  }
}

export function currentCall(): Call | undefined {
  const call = calls.getStore();
  return call?.isActive || call?.script ? call : undefined;
}

export function isInScript(): boolean {
  return currentCall()?.script !== undefined;
}
