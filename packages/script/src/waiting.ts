import { currentScript, type ScriptState } from '@pipewright/core/internal';

/** The runs of `$` that will start on the next microtask, each with the `Script` that it is in. */
const waiting = new Map<() => void, ScriptState | undefined>();

export function waitToStart(start: () => void): void {
  waiting.set(start, currentScript());
  void Promise.resolve().then(() => waiting.delete(start) && start());
}

/** Called before the directory or a variable changes, which must not reach a command that was written before it. */
export function startWaiting(): void {
  const script = currentScript();
  for (const [start, own] of waiting) if (own === script && waiting.delete(start)) start();
}
