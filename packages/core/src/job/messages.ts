import { PipewrightError } from '../errors/errors.ts';
import { codeOf, messageOf } from '../errors/thrown.ts';
import type { Send } from '../os/launch/launcher.ts';
import type { Channel } from '../scope/live.ts';

const MOST_UNREAD = 100_000;

/** The application's end of a command's channel. */
export class Messages implements Channel {
  #unread: unknown[] = [];
  #next = 0;
  #hasOverflowed = false;
  #hasEnded = false;
  #send: Send | undefined;
  readonly #waiting: (() => void)[] = [];

  connect(send: Send | undefined): void {
    this.#send = send;
    this.#wake();
  }

  receive(message: unknown): void {
    this.#hasOverflowed ||= this.#unread.length - this.#next >= MOST_UNREAD;
    if (!this.#hasOverflowed) this.#unread.push(message);
    this.#wake();
  }

  close(): void {
    this.#hasEnded = true;
    this.connect(undefined);
  }

  /** Before the start and between two runs, it waits for the command. */
  async send(message: unknown): Promise<void> {
    while (!this.#send && !this.#hasEnded) await this.#changed();
    if (!this.#send) throw new PipewrightError('Cannot send the message: the job has ended');
    await this.#send(message).catch((cause) => {
      const isClosed = ['ERR_IPC_CHANNEL_CLOSED', 'EPIPE', 'ECONNRESET'].includes(String(codeOf(cause)));
      throw new PipewrightError(`Cannot send the message: ${isClosed ? 'the channel is closed' : messageOf(cause)}`, {
        cause,
      });
    });
  }

  async *read(): AsyncIterableIterator<unknown> {
    for (;;) {
      if (this.#next < this.#unread.length) {
        const message = this.#unread[this.#next++];
        if (this.#next * 2 > this.#unread.length) [this.#unread, this.#next] = [this.#unread.slice(this.#next), 0];
        yield message;
      } else if (this.#hasOverflowed) {
        this.#hasOverflowed = false;
        throw new PipewrightError(`More than ${MOST_UNREAD} messages were unread, so later ones were dropped`);
      } else if (this.#hasEnded) return;
      else await this.#changed();
    }
  }

  #changed(): Promise<void> {
    return new Promise((resolve) => this.#waiting.push(resolve));
  }

  #wake(): void {
    for (const wake of this.#waiting.splice(0)) wake();
  }
}
