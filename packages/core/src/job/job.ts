import type { Readable, Writable } from 'node:stream';
import { KilledError, PipewrightError } from '../errors/errors.ts';
import { hasMethod, refuse } from '../errors/mistakes.ts';
import { limitMethods } from '../errors/surplus.ts';
import { ignore } from '../errors/thrown.ts';
import { signalNumber } from '../os/host/signal-numbers.ts';
import { plansIn } from '../plan/late.ts';
import type { Plan } from '../plan/plan.ts';
import type { Result } from '../plan/types.ts';
import { LiveStreams, liveDescriptors, WantedSize } from './live-ends.ts';
import { Messages } from './messages.ts';
import { loadedEngine, orThrow, type Started, start } from './start.ts';

/**
 * One run in the background. If it fails while nobody waits for it, that is said on stderr, and is no unhandled rejection.
 * @example
 * await using server = Command('node', 'server.js').withReady({ port: 3000 }).start();
 * await server.ready();
 */
export class Job implements AsyncDisposable {
  readonly #started: Started;
  readonly #streams: LiveStreams;
  readonly #descriptors: ReadonlyMap<number, LiveStreams>;
  readonly #messages: Messages | undefined;
  readonly #terminal: WantedSize | undefined;
  /** Whether the program has asked how the job ended, or has ended it. */
  #isWatched = false;
  #cancelReport = ignore;

  /** @internal */
  constructor(plan: Plan) {
    const all = [...plansIn(plan)].map(({ settings }) => settings);
    this.#streams = new LiveStreams(all);
    this.#descriptors = liveDescriptors(all);
    this.#messages = all.filter(({ ipc }) => ipc).length === 1 ? new Messages() : undefined;
    this.#terminal = all.some(({ terminal }) => terminal) ? new WantedSize() : undefined;
    const { stdin, stdout, stderr } = this.#streams;
    const more = { channel: this.#messages, descriptors: this.#descriptors, terminal: this.#terminal };
    this.#started = start(plan, { live: { stdin, stdout, stderr, ...more } });
    void this.#started.result().then(async ({ error }) => {
      for (const end of [this.#streams, ...this.#descriptors.values(), this.#messages]) end?.close();
      if (!error || (await this.#started.running)?.endedWithScript || this.#isWatched) return;
      this.#cancelReport = loadedEngine()?.reportUnwatched(plan, error) ?? ignore;
    });
  }

  /**
   * What the builder with `liveIn` reads. A write after the job has ended fails.
   * @example cmd`sort`.withStreams(liveIn, forwardOut).start().stdin.end('b\na\n');
   */
  get stdin(): Writable {
    return this.#streams.input?.writable ?? notSetUp('stdin', 'withStreams(liveIn)');
  }

  /**
   * What the builder with `liveOut` writes. It ends with the job, however that ends, so also call `wait()`.
   * @example cmd`tail -f app.log`.withStreams(liveOut).start().stdout.pipe(logStream);
   */
  get stdout(): Readable {
    return this.#streams.stdout?.readable ?? notSetUp('stdout', 'withStreams(liveOut)');
  }

  /**
   * What the builder with `liveErr` writes.
   * @example cmd`node server.js`.withStreams(liveErr).start().stderr.pipe(logStream);
   */
  get stderr(): Readable {
    return this.#streams.stderr?.readable ?? notSetUp('stderr', 'withStreams(liveErr)');
  }

  /**
   * The stream of a descriptor that `withDescriptors` has made live: writable for `liveIn`, and readable for `liveOut`.
   * @example job.descriptor(3).write('next\n');
   */
  descriptor(number: number): Readable & Writable {
    const { input, stdout, stderr } = this.#descriptors.get(number) ?? {};
    const stream = input?.writable ?? (stdout ?? stderr)?.readable;
    return (stream ?? notSetUp(`descriptor(${number})`, `withDescriptors({ ${number}: liveIn or liveOut })`)) as never;
  }

  /**
   * Resizes the terminal of the command with `withTerminal()`. The size also holds after a restart.
   * @example job.resize(120, 40);
   */
  resize(columns: number, rows: number): void {
    for (const [name, value] of Object.entries({ columns, rows })) {
      if (!Number.isInteger(value) || value < 1 || value > 65_535)
        refuse(`resize: ${name}`, 'an integer from 1 to 65535', value);
    }
    (this.#terminal ?? notSetUp('resize()', 'withTerminal()')).set({ columns, rows });
  }

  /**
   * The ids of the processes that it started and that are running now. It is empty until the first has started.
   * @example
   * await job.ready();
   * console.log(job.pids);
   */
  get pids(): number[] {
    return [...this.#started.pids];
  }

  /**
   * Settles as `run()` does. After `kill()` it rejects with a `KilledError`, once every process is gone.
   * @example const { durationMs } = await job.wait();
   */
  async wait(): Promise<Result> {
    return orThrow(await this.#watched().result());
  }

  /**
   * Like `wait()`, but resolves either way, as `tryRun()` does.
   * @example
   * await job.stop();
   * const { stopped } = await job.tryWait();
   */
  tryWait(): Promise<Result> {
    return this.#watched().result();
  }

  /**
   * Resolves when every `withReady` condition in the tree holds or, if there is none, when the first command has
   * started. During a restart it waits for the new run. Rejects if the job has ended, or cannot get ready in time.
   * @example await job.ready();
   */
  async ready(): Promise<void> {
    const running = await this.#started.running;
    const answer = await running?.ready();
    if (answer === true) return;
    if (typeof answer === 'object') throw answer;
    if (typeof answer !== 'number') {
      await this.wait();
      if (await running!.wasReady()) throw new PipewrightError('The job has ended, so it is no longer ready');
    }
    const what = typeof answer === 'number' ? 'A part of the job' : 'The job';
    throw new PipewrightError(`${what} ended before it was ready. If it exits at the end of its stdin, give it idleIn`);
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
    await this.#stop(signal === undefined ? signal : checkSignal('stop', signal));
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

  #watched(): Started {
    this.#isWatched = true;
    this.#cancelReport();
    return this.#started;
  }

  #channel(method: string): Messages {
    return this.#messages ?? notSetUp(`${method}()`, 'withIpc() on exactly one command');
  }

  /** Stops the job and waits until it is gone. It throws only if a cleanup fails meanwhile. */
  async [Symbol.asyncDispose](): Promise<void> {
    await this.#stop(undefined);
  }

  /** A job that had failed already is still reported, as this call does not tell of that failure. */
  #stop(signal: NodeJS.Signals | undefined): Promise<void> {
    this.#isWatched = true;
    return stopQuietly(this.#started, signal);
  }
}

limitMethods(
  Job.prototype,
  {
    wait: 0,
    tryWait: 0,
    ready: 0,
    restart: 0,
    kill: 1,
    stop: 1,
    signal: 1,
    send: 1,
    messages: 1,
    resize: 2,
    descriptor: 1,
  },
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
  const { error } = await started.result();
  if (wasRunning && error && !(error instanceof KilledError)) throw error;
}
