import { AsyncLocalStorage } from 'node:async_hooks';
import type { StageContext } from './context.ts';

/** The function that some running JavaScript was called from. */
export interface Stage {
  readonly inCleanup: boolean;
  isActive: boolean;
  /** Present in a script: runs that start here are its members. */
  readonly script?: StageContext;
}

const stages = new AsyncLocalStorage<Stage>();
let activeStages = 0;
let hasRunScript = false;

/** Runs users' code so that jobs which it starts can be told from the program's next step. */
export async function insideStage(
  inCleanup: boolean,
  script: StageContext | undefined,
  run: () => unknown,
): Promise<void> {
  const stage = { inCleanup, isActive: true, script };
  activeStages++;
  hasRunScript ||= script !== undefined;
  try {
    await stages.run(stage, run);
  } finally {
    stage.isActive = false;
    // Tracking slows every promise of the application. It stays on only to catch a run that outlives its script.
    if (--activeStages === 0 && !hasRunScript) stages.disable();
  }
}

export function currentStage(): Stage | undefined {
  const stage = stages.getStore();
  return stage?.isActive || stage?.script ? stage : undefined;
}

export function isInScript(): boolean {
  return currentStage()?.script !== undefined;
}
