import type { AsyncLocalStorage } from 'node:async_hooks';
import { shared } from '../../errors/shared.ts';
import type { Context } from '../../plan/types.ts';
import type { Scope } from '../../scope/scope.ts';
import type { CallContext } from './context.ts';

/** Enumerable, so that `{ ...context, stdout }` still leads back to the run. */
export const CALL = Symbol.for('pipewright.call');

/** One call of a user's function: that of a Func, a Script or a fake. */
export interface Call {
  readonly inCleanup: boolean;
  isActive: boolean;
  /** Present in a script: runs that start here are its members. */
  readonly script?: CallContext;
  /** Present in a function of `onExit`: the runs that it has started, and where its uncaught errors go. */
  exitCleanup?: { readonly runs: Promise<unknown>[]; fail(thrown: unknown): void };
  /** Stops waiting for a function that will never return, as if it had thrown. */
  abandon?(thrown: unknown): void;
  isAbandoned?: true;
}

/** What the code of a `Script` may change for the runs that it starts later. */
export interface ScriptState {
  /** The same object as `context.env`. Assigning and deleting both count. */
  readonly env: Record<string, string | undefined>;
  readonly cwd: string;
  /** Takes an absolute path, and does not check it. */
  changeDirectory(dir: string): void;
}

interface Calls {
  storage?: AsyncLocalStorage<Call | undefined>;
  active: number;
  hasRunScript: boolean;
}

const calls = shared<Calls>('calls', () => ({ active: 0, hasRunScript: false }));

/** Runs users' code so that jobs which it starts can be told from the program's next step. */
export async function insideCall(
  inCleanup: boolean,
  script: CallContext | undefined,
  run: () => unknown,
): Promise<void> {
  const call: Call = { inCleanup, isActive: true, script };
  calls.storage ??= new (process.getBuiltinModule('node:async_hooks').AsyncLocalStorage)();
  calls.active++;
  calls.hasRunScript ||= script !== undefined;
  try {
    await new Promise((resolve, reject) => {
      call.abandon = (thrown) => {
        call.isAbandoned = true;
        reject(thrown);
      };
      Promise.resolve(calls.storage!.run(call, run)).then(resolve, reject);
    });
  } finally {
    call.isActive = false;
    // Tracking slows every promise of the application. It stays on only to catch a run that outlives its script.
    if (--calls.active === 0 && !calls.hasRunScript) calls.storage.disable();
  }
}

/** For work of the whole process, which a user's function has only set off. */
export function outsideCalls(run: () => void): void {
  if (currentCall()) calls.storage!.run(undefined, run);
  else run();
}

export function currentCall(): Call | undefined {
  const call = calls.storage?.getStore();
  return call?.isActive || call?.script ? call : undefined;
}

/** The innermost `Script`, or `Func` within one, that the caller runs in. */
export function currentScript(): ScriptState | undefined {
  return currentCall()?.script;
}

/** What a function needs in order to tell a retry, where its input and output really lead, and whose its commands are. */
export function attemptOf(
  context: Context,
): Partial<Pick<Scope, 'isRetry' | 'retry' | 'retried' | 'stdin' | 'isInputDiscarded' | 'outputFiles' | 'user'>> {
  return (context as { [CALL]?: CallContext })[CALL]?.scope ?? {};
}
