import { codeOf, isOutOfDescriptors } from '../../errors/thrown.ts';
import type { Cancel } from '../host/timers.ts';
import type { OsPipe } from '../pipes/pipe.ts';

// Nothing in this process can act on SIGKILL, so a small process outside it is told what to end if we vanish.

/** Commands that end sooner than this start no guardian. */
const LONG_LIVED_MS = 50;
/** The guardian is sent away when no command has been long-lived for this long. Short commands then cost less again. */
const RETIRE_MS = 1000;

/** One line of the guardian's input. guardian-script.ts lists the names. */
export type Entry = readonly [name: string, value: string];

export type Channel = Pick<OsPipe, 'writer' | 'closeWrite'>;

/** What a {@link GuardianKeeper} needs from the system. */
export interface GuardianHost {
  now(): number;
  /** The timer must not keep this process alive. */
  startTimer(milliseconds: number, act: () => void): Cancel;
  isSwitchedOff(): boolean;
  /** Starts the process, and gives the pipe to it. `onFailure` hears of a failure that shows only later. */
  start(onFailure: (thrown: unknown) => void): Promise<Channel>;
}

interface Watched {
  readonly since: number;
  readonly describe: () => Entry[];
  /** Present once the guardian has been told. */
  names?: string[];
}

/** Decides when the guardian process runs, and keeps its list of what to end up to date. */
export class GuardianKeeper {
  readonly #host: GuardianHost;
  readonly #watched = new Map<object, Watched>();
  #channel: Channel | undefined;
  #isStarting = false;
  #isPossible = true;
  #cancelReview: Cancel | undefined;
  #lastNeeded = 0;

  constructor(host: GuardianHost) {
    this.#host = host;
  }

  /** `describe` is called only when there is a process to tell. A key that is guarded already keeps its entries. */
  guard(key: object, describe: Watched['describe']): void {
    if (!this.#isPossible || this.#watched.has(key)) return;
    const item = { since: this.#host.now(), describe };
    this.#watched.set(key, item);
    if (this.#channel) this.#tell(item);
    else this.#reviewLater();
  }

  unguard(key: object): void {
    const item = this.#watched.get(key);
    this.#watched.delete(key);
    if (!item?.names) return;
    const now = this.#host.now();
    if (now - item.since >= LONG_LIVED_MS) this.#lastNeeded = now;
    this.#send(item.names);
    this.#reviewLater();
  }

  /** Lets the process exit without ending anything. */
  retire(): void {
    this.#cancelReview?.();
    this.#cancelReview = undefined;
    for (const item of this.#watched.values()) {
      this.#send(item.names ?? []);
      item.names = undefined;
    }
    const pipe = this.#channel;
    this.#channel = undefined;
    // Lines that are still being written must arrive, or finished jobs would look like running ones.
    if (pipe?.writer().writableLength) pipe.writer().write('', () => pipe.closeWrite());
    else pipe?.closeWrite();
  }

  #reviewLater(): void {
    this.#cancelReview ??= this.#host.startTimer(LONG_LIVED_MS, () => this.#review());
  }

  #review(): void {
    this.#cancelReview = undefined;
    const now = this.#host.now();
    const [oldest] = this.#watched.values();
    if (oldest && now - oldest.since >= LONG_LIVED_MS - 1) {
      this.#lastNeeded = now;
      if (!this.#channel && !this.#isStarting && !this.#host.isSwitchedOff()) void this.#start();
      return;
    }
    if (this.#channel && now - this.#lastNeeded > RETIRE_MS) this.retire();
    if (this.#channel || oldest) this.#reviewLater();
  }

  async #start(): Promise<void> {
    this.#isStarting = true;
    try {
      const pipe = await this.#host.start((thrown) => this.#noteFailure(thrown));
      // Someone has ended the process. The next long-lived command starts another.
      pipe.writer().once('error', () => this.#channel === pipe && this.retire());
      this.#channel = pipe;
      for (const item of this.#watched.values()) this.#tell(item);
      if (this.#watched.size === 0) this.retire();
    } catch (thrown) {
      this.#noteFailure(thrown);
    }
    this.#isStarting = false;
  }

  /** A shortage of descriptors or processes is temporary. After any other failure, such as no shell, we stop trying. */
  #noteFailure(thrown: unknown): void {
    if (!isOutOfDescriptors(thrown) && codeOf(thrown) !== 'EAGAIN') this.#isPossible = false;
  }

  #tell(item: Watched): void {
    const entries = item.describe();
    item.names = entries.map(([name]) => name);
    this.#send(entries.map((entry) => entry.join(' ')));
  }

  #send(lines: readonly string[]): void {
    if (lines.length > 0) this.#channel?.writer().write(`${lines.join('\n')}\n`);
  }
}
