import { KilledError, PipewrightError } from '../errors/errors.ts';
import { signalNumber } from '../os/host/signal-numbers.ts';
import type { Plan } from '../plan/plan.ts';
import type { Result } from '../plan/types.ts';
import { orThrow, type Started, start } from './start.ts';

/**
 * One run in the background. A job that nobody waits for causes no unhandled rejection.
 * @example
 * await using server = Command('node', 'server.js').withReady({ port: 3000 }).start();
 * await server.ready();
 */
export class Job implements AsyncDisposable {
  readonly #started: Started;

  /** @internal */
  constructor(plan: Plan) {
    this.#started = start(plan, true);
  }

  /** The ids of the processes that it started and that are running now. It is empty until the first has started. */
  get pids(): number[] {
    return [...this.#started.pids];
  }

  /** Settles as `run()` does. After `kill()` it rejects with a `KilledError`, once every process is gone. */
  async wait(): Promise<Result> {
    return orThrow(await this.#started.result);
  }

  /**
   * Resolves when every `withReady` condition in the tree holds or, if there is none, when the first command has
   * started. Rejects if the job ends before that.
   */
  async ready(): Promise<void> {
    if (await (await this.#started.running)?.ready) return;
    await this.wait();
    throw new PipewrightError('The job ended before it was ready');
  }

  /** Sends `signal` to the whole process tree, and SIGKILL after the grace period. Does nothing once it has ended. */
  kill(signal: NodeJS.Signals = 'SIGTERM'): void {
    if (!signalNumber(signal)) throw new TypeError(`kill: "${String(signal)}" is not the name of a signal`);
    this.#started.kill(signal);
  }

  /** Stops the job and waits until it is gone. It throws only if a cleanup fails meanwhile. */
  async [Symbol.asyncDispose](): Promise<void> {
    await stopQuietly(this.#started);
  }
}

/** @internal */
export async function stopQuietly(started: Started): Promise<void> {
  const wasRunning = !(await started.running)?.ended;
  started.kill('SIGTERM');
  const { error } = await started.result;
  if (wasRunning && error && !(error instanceof KilledError)) throw error;
}
