import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Worker } from 'node:worker_threads';
import type { Cancel } from '@pipewright/core/internal';
import { ignore, startTimer } from '@pipewright/core/internal';

/**
 * Most calls end sooner than a new thread starts. So when all threads are busy, a call first waits this long for one.
 */
const PATIENCE_MS = 50;
const IDLE_MS = 5000;
/** V8 checks its own stack and not jq's, so V8's must be small enough to run out first. */
const LIMITS = { stackSizeMb: 16, maxYoungGenerationSizeMb: 2 };

export interface JqThread {
  readonly worker: Worker;
  readonly mayGoOn: Int32Array;
}

const idle = new Map<JqThread, Cancel>();
const waiting: ((thread: JqThread) => void)[] = [];
let busy = 0;
let cancelExtra: Cancel | undefined;

/** Undefined in a bundle, which has no such file beside it. */
export function workerFile(): string | undefined {
  try {
    // Not `new URL(name, import.meta.url)`: webpack would copy the worker to where it cannot find jq.
    const path = join(dirname(fileURLToPath(import.meta.url)), 'pipewright-jq.js');
    return existsSync(path) ? path : undefined;
  } catch {
    // A bundler has left no URL, or one from another system.
    return undefined;
  }
}

export async function takeThread(file: string): Promise<JqThread> {
  busy++;
  for (const [thread, cancel] of idle) {
    idle.delete(thread);
    cancel();
    thread.worker.ref();
    return thread;
  }
  if (busy === 1) return startThread(file);
  const turn = new Promise<JqThread>((resolve) => waiting.push(resolve));
  addThreadLater(file);
  return turn;
}

export function releaseThread(thread: JqThread, isReusable: boolean): void {
  busy--;
  const { worker } = thread;
  if (!isReusable) return void worker.terminate();
  cancelExtra?.();
  cancelExtra = undefined;
  const next = waiting.shift();
  if (next) {
    addThreadLater(workerFile()!);
    next(thread);
    return;
  }
  worker.unref();
  const end = (): unknown => idle.delete(thread) && worker.terminate();
  idle.set(thread, startTimer(IDLE_MS, end, false));
}

/** Adds a thread after a short wait. A slow query then delays no other, and many quick queries share few threads. */
function addThreadLater(file: string): void {
  if (waiting.length === 0) return;
  cancelExtra ??= startTimer(PATIENCE_MS, () => {
    cancelExtra = undefined;
    waiting.shift()?.(startThread(file));
    addThreadLater(file);
  });
}

function startThread(file: string): JqThread {
  const mayGoOn = new Int32Array(new SharedArrayBuffer(4));
  // The host's own flags and preloads, such as a TypeScript loader, are not for this thread.
  const options = { workerData: mayGoOn, resourceLimits: LIMITS, execArgv: [], env: {} };
  const worker = new (process.getBuiltinModule('node:worker_threads').Worker)(file, options);
  return { worker: worker.on('error', ignore), mayGoOn };
}
