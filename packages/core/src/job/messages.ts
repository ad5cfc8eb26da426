import { PipewrightError } from '../errors/errors.ts';
import { codeOf, ignore, messageOf } from '../errors/thrown.ts';
import type { Send } from '../os/launch/launcher.ts';
import type { Channel } from '../scope/live.ts';

const MOST_UNREAD = 100_000;

type Step = IteratorResult<unknown, undefined>;

/** One iterator of `job.messages()`. */
interface Reader {
  isDone: boolean;
}

/** One call of `next()` that has no answer yet. */
interface Request {
  readonly reader: Reader;
  resolve(step: Step): void;
  reject(reason: unknown): void;
}

/** The application's end of a command's channel. */
export class Messages implements Channel {
  #unread: unknown[] = [];
  #next = 0;
  #hasOverflowed = false;
  #hasEnded = false;
  #send: Send | undefined;
  readonly #senders: (() => void)[] = [];
  readonly #requests = new Set<Request>();

  connect(send: Send | undefined): void {
    this.#send = send;
    for (const wake of this.#senders.splice(0)) wake();
  }

  receive(message: unknown): void {
    this.#hasOverflowed ||= this.#unread.length - this.#next >= MOST_UNREAD;
    if (!this.#hasOverflowed) this.#unread.push(message);
    this.#answer();
  }

  close(): void {
    this.#hasEnded = true;
    this.connect(undefined);
    this.#answer();
  }

  /** Before the start and between two runs, it waits for the command. */
  async send(message: unknown): Promise<void> {
    while (!this.#send && !this.#hasEnded) await new Promise<void>((wake) => this.#senders.push(wake));
    if (!this.#send) throw new PipewrightError('Cannot send the message: the job has ended');
    await this.#send(message).catch((cause) => {
      const isClosed = ['ERR_IPC_CHANNEL_CLOSED', 'EPIPE', 'ECONNRESET'].includes(String(codeOf(cause)));
      throw new PipewrightError(`Cannot send the message: ${isClosed ? 'the channel is closed' : messageOf(cause)}`, {
        cause,
      });
    });
  }

  /** Not a generator, whose `return()` would wait behind a pending `next()` and let that take a message. */
  read(signal: AbortSignal | undefined): AsyncIterableIterator<unknown> {
    const reader = { isDone: false };
    const abort = (): void => this.#end(reader, (request) => request.reject(signal!.reason));
    const next = (): Promise<Step> => {
      if (reader.isDone) return Promise.resolve({ value: undefined, done: true });
      const step = new Promise<Step>((resolve, reject) => this.#requests.add({ reader, resolve, reject }));
      if (signal?.aborted) abort();
      else if (signal) {
        const onAbort = (): void => abort();
        signal.addEventListener('abort', onAbort);
        void step.catch(ignore).then(() => signal.removeEventListener('abort', onAbort));
      }
      this.#answer();
      return step;
    };
    return {
      next,
      return: async (value) => {
        this.#end(reader);
        return { value, done: true };
      },
      throw: async (thrown) => {
        this.#end(reader);
        throw thrown;
      },
      [Symbol.asyncIterator]() {
        return this;
      },
    };
  }

  /** Requests are answered in the order in which they were made. */
  #answer(): void {
    for (const request of this.#requests) {
      if (this.#next < this.#unread.length) {
        this.#requests.delete(request);
        request.resolve({ value: this.#take(), done: false });
      } else if (this.#hasOverflowed) {
        this.#hasOverflowed = false;
        request.reject(
          new PipewrightError(`More than ${MOST_UNREAD} messages were unread, so later ones were dropped`),
        );
        this.#end(request.reader);
      } else if (this.#hasEnded) this.#end(request.reader);
      else return;
    }
  }

  #take(): unknown {
    const message = this.#unread[this.#next++];
    if (this.#next * 2 > this.#unread.length) [this.#unread, this.#next] = [this.#unread.slice(this.#next), 0];
    return message;
  }

  #end(reader: Reader, settle = (request: Request) => request.resolve({ value: undefined, done: true })): void {
    reader.isDone = true;
    for (const request of this.#requests) {
      if (request.reader !== reader) continue;
      this.#requests.delete(request);
      settle(request);
    }
  }
}
