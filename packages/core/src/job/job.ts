import type { Readable, Writable } from 'node:stream';
import { KilledError, PipewrightError } from '../errors/errors.ts';
import { hasMethod, refuse } from '../errors/mistakes.ts';
import { limitMethods } from '../errors/surplus.ts';
import { ignore } from '../errors/thrown.ts';
import { signalNumber } from '../os/host/signal-numbers.ts';
import { plansIn } from '../plan/late.ts';
import type { Plan } from '../plan/plan.ts';
import type { Result } from '../plan/types.ts';
import { LiveInput, LiveReader } from './live-streams.ts';
import { Messages } from './messages.ts';
import { orThrow, type Started, start } from './start.ts';

/**
 * One run in the background. A job that nobody waits for causes no unhandled rejection.
 * @example
 * await using server = Command('node', 'server.js').withReady({ port: 3000 }).start();
 * await server.ready();
 */
export class Job implements AsyncDisposable {
  readonly #started: Started;

  readonly #stdin: LiveInput | undefined;
  readonly #stdout: LiveReader | undefined;
  readonly #stderr: LiveReader | undefined;
  readonly #messages: Messages | undefined;

  /** @internal */
  constructor(plan: Plan) {
    const all = [...plansIn(plan)].map(({ settings }) => settings);
    const outputs = all.flatMap(({ stdout, stderr }) => [stdout, stderr]);
    for (const spec of outputs) if (spec?.kind === 'tee') outputs.push(...spec.branches);
    const readerOf = (stream: 'stdout' | 'stderr'): LiveReader | undefined =>
      outputs.some((spec) => spec?.kind === 'live' && spec.stream === stream) ? new LiveReader() : undefined;
    this.#stdin = all.some(({ stdin }) => stdin?.kind === 'live') ? new LiveInput() : undefined;
    this.#stdout = readerOf('stdout');
    this.#stderr = readerOf('stderr');
    this.#messages = all.filter(({ ipc }) => ipc).length === 1 ? new Messages() : undefined;
    const live = { stdin: this.#stdin?.readable, stdout: this.#stdout, stderr: this.#stderr, channel: this.#messages };
    this.#started = start(plan, { live });
    void this.#started.result.then(() => {
      for (const end of [this.#stdin, this.#stdout, this.#stderr, this.#messages]) end?.close();
    });
  }

  /** What the builder with `liveIn` reads. A write after the job has ended fails. */
  get stdin(): Writable {
    return this.#stdin?.writable ?? notSetUp('stdin', 'withStreams(liveIn)');
  }

  /** What the builder with `liveOut` writes. It ends with the job, however that ends, so also call `wait()`. */
  get stdout(): Readable {
    return this.#stdout?.readable ?? notSetUp('stdout', 'withStreams(liveOut)');
  }

  /** What the builder with `liveErr` writes. */
  get stderr(): Readable {
    return this.#stderr?.readable ?? notSetUp('stderr', 'withStreams(liveErr)');
  }

  /** The ids of the processes that it started and that are running now. It is empty until the first has started. */
  get pids(): number[] {
    return [...this.#started.pids];
  }

  /**
   * Settles as `run()` does. After `kill()` it rejects with a `KilledError`, once every process is gone.
   * @example const { durationMs } = await job.wait();
   */
  async wait(): Promise<Result> {
    return orThrow(await this.#started.result);
  }

  /**
   * Like `wait()`, but resolves either way, as `tryRun()` does.
   * @example
   * await job.stop();
   * const { stopped } = await job.tryWait();
   */
  tryWait(): Promise<Result> {
    return this.#started.result;
  }

  /**
   * Resolves when every `withReady` condition in the tree holds or, if there is none, when the first command has
   * started. Rejects if the job ends before that.
   * @example await job.ready();
   */
  async ready(): Promise<void> {
    if (await (await this.#started.running)?.ready()) return;
    await this.wait();
    throw new PipewrightError('The job ended before it was ready. If it exits at the end of its stdin, give it idleIn');
  }

  /**
   * Sends `signal` (default: SIGTERM, or what `withStopSignal` says) to the whole process tree, and SIGKILL after the
   * grace period. It does not wait; `stop()` does. Does nothing once the job has ended.
   * @example process.once('SIGUSR2', () => job.kill());
   */
  kill(signal?: NodeJS.Signals): void {
    this.#started.kill(signal === undefined ? signal : checkSignal('kill', signal));
  }

  /**
   * Like `kill()`, but resolves when all is gone. It rejects only if a cleanup fails meanwhile.
   * @example await job.stop('SIGINT');
   */
  async stop(signal?: NodeJS.Signals): Promise<void> {
    await stopQuietly(this.#started, signal === undefined ? signal : checkSignal('stop', signal));
  }

  /**
   * Sends the signal to the running commands, and stops nothing. Says whether any got it.
   * @example job.signal('SIGHUP'); // Many servers read their configuration again.
   */
  signal(name: NodeJS.Signals): boolean {
    return this.#started.signal(checkSignal('signal', name));
  }

  /**
   * Stops all that has `withRestart` and starts it again at once. Resolves when the old trees are gone.
   * @example
   * await job.restart();
   * await job.ready();
   */
  restart(): Promise<void> {
    return withoutCrash(this.#started.restart());
  }

  /**
   * Sends a value, as JSON, to the command with `withIpc()`. Resolves once it has been written.
   * @example await job.send({ resize: 'photo.jpg' });
   */
  send(message: unknown): Promise<void> {
    return withoutCrash((async () => this.#channel('send').send(message))());
  }

  /**
   * The messages of the command with `withIpc()`, each once, until the job ends. Up to 100,000 wait to be read. To give
   * up a wait without losing a message, abort `signal` or call the iterator's `return()`.
   * @example const { value } = await job.messages({ signal: AbortSignal.timeout(5000) }).next();
   */
  messages<Message = unknown>({ signal }: { readonly signal?: AbortSignal } = {}): AsyncIterableIterator<Message> {
    const unknown = Object.keys(arguments[0] ?? {}).find((key) => key !== 'signal');
    if (unknown !== undefined) throw new TypeError(`messages: unknown option "${unknown}"; expected signal`);
    if (signal !== undefined && !hasMethod(signal, 'addEventListener'))
      refuse('messages: signal', 'an AbortSignal', signal);
    return this.#channel('messages').read(signal) as AsyncIterableIterator<Message>;
  }

  #channel(method: string): Messages {
    return this.#messages ?? notSetUp(`${method}()`, 'withIpc() on exactly one command');
  }

  /** Stops the job and waits until it is gone. It throws only if a cleanup fails meanwhile. */
  async [Symbol.asyncDispose](): Promise<void> {
    await stopQuietly(this.#started);
  }
}

limitMethods(
  Job.prototype,
  { wait: 0, tryWait: 0, ready: 0, restart: 0, kill: 1, stop: 1, signal: 1, send: 1, messages: 1 },
  (_job, name, mistake) => {
    throw new TypeError(`${name}: ${mistake}`);
  },
);

function notSetUp(what: string, needed: string): never {
  throw new PipewrightError(`job.${what} needs ${needed}, set before start()`);
}

function checkSignal(method: string, name: NodeJS.Signals): NodeJS.Signals {
  if (!signalNumber(name)) throw new TypeError(`${method}: "${String(name)}" is not the name of a signal`);
  return name;
}

/** A child's end may come at any moment, so a call that nobody awaits must not become an unhandled rejection. */
function withoutCrash(promise: Promise<void>): Promise<void> {
  promise.catch(ignore);
  return promise;
}

/** @internal */
export async function stopQuietly(started: Started, signal?: NodeJS.Signals): Promise<void> {
  const wasRunning = !(await started.running)?.ended;
  started.kill(signal);
  const { error } = await started.result;
  if (wasRunning && error && !(error instanceof KilledError)) throw error;
}
