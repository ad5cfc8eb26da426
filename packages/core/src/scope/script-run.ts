import type { PipewrightError } from '../errors/errors.ts';
import { shared } from '../errors/shared.ts';
import type { FakeCall } from '../plan/fakes.ts';

/** What a script has asked for itself, with `secret`, `readOnly` and `onExit`. It is a `Script`, or the process. */
export interface ScriptRun {
  readonly secrets: string[];
  readonly readOnly: ((call: FakeCall) => boolean)[];
  readonly cleanups: (() => unknown)[];
  /** The script around it. The process has none. */
  readonly outer?: ScriptRun;
  /** Ends it from a function that it runs, where an `Or` might otherwise take the request for a failure. */
  readonly end?: (request: PipewrightError) => void;
}

export const processScript: ScriptRun = shared('process-script', () => ({ secrets: [], readOnly: [], cleanups: [] }));

export function isMarkedReadOnly(call: FakeCall, script: ScriptRun | undefined): boolean {
  return (
    script !== undefined && (script.readOnly.some((matches) => matches(call)) || isMarkedReadOnly(call, script.outer))
  );
}
