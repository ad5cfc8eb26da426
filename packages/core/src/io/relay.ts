import type { Readable } from 'node:stream';
import type { PipewrightError } from '../errors/errors.ts';
import { ExitError } from '../errors/errors.ts';
import { BROKEN_PIPE, toFailure } from '../errors/outcome.ts';
import { codeOf, ignore } from '../errors/thrown.ts';
import type { Cancel } from '../os/host/timers.ts';
import type { ChildStdio } from '../os/launch/launcher.ts';
import type { OsPipe } from '../os/pipes/pipe.ts';
import type { Scope } from '../scope/scope.ts';
import type { Output } from '../scope/streams.ts';
import { after, afterEvents, unless } from '../scope/timing.ts';
import type { Sink } from '../text/sink.ts';
import { Tail } from '../text/tail.ts';
import { hearingMasks } from './announced-masks.ts';
import { type ClaimedPipe, openClaimedPipe } from './claimed-pipe.ts';
import { writeTo } from './write-to.ts';

/** How long we wait before making a stream. Most commands end sooner and write less than a pipe holds, so need none. */
const LAZY_MS = 12;
/** A socket cannot be emptied synchronously, so its last bytes get this long to arrive. */
const SOCKET_SETTLE_MS = 50;

export function writeFailure(thrown: unknown, cwd: string): PipewrightError {
  return codeOf(thrown) === 'EPIPE'
    ? new ExitError('The reader of the output has gone', { exitCode: BROKEN_PIPE, signal: 'SIGPIPE', cwd })
    : toFailure(thrown, 'Writing the output', cwd);
}

export interface RelayOptions {
  /** The bytes are needed only at the end, so reading may begin late. */
  readonly isLazy?: boolean;
  readonly drainTimeout?: number;
  /** The output that the sink passes everything on to. */
  readonly leadsTo?: Pick<Output, 'isShown' | 'shownOn' | 'isTerminal'>;
  readonly isTailOnly?: boolean;
  readonly fork?: Output['fork'];
}

/** An output that ends in JavaScript. It gets a pipe only once a child needs one, and closes with the scope's region. */
export class Relay implements Output {
  readonly isShown: boolean | undefined;
  readonly shownOn: 1 | 2 | undefined;
  readonly isTerminal: boolean | undefined;
  readonly isTailOnly: boolean | undefined;
  readonly fork: Output['fork'];
  readonly #scope: Scope;
  readonly #sink: Sink;
  readonly #options: RelayOptions;
  readonly #tail = new Tail();
  readonly #inFlight = new Set<Promise<void>>();
  #opening: Promise<ChildStdio> | undefined;
  #claimed: ClaimedPipe | undefined;
  #reader: Readable | undefined;
  #readerEnded: Promise<void> | undefined;
  #cancelLazy: Cancel = ignore;
  #isAccepting = true;
  #isClosed = false;

  constructor(scope: Scope, sink: Sink, options: RelayOptions = {}) {
    this.#scope = scope;
    this.shownOn = options.leadsTo?.shownOn;
    this.#sink = this.shownOn ? hearingMasks(sink, this.shownOn, scope) : sink;
    this.#options = options;
    this.isShown = options.leadsTo?.isShown;
    this.isTerminal = options.leadsTo?.isTerminal;
    this.isTailOnly = options.isTailOnly;
    this.fork = options.fork;
    scope.region.defer(() => this.#close());
  }

  forChild(): Promise<ChildStdio> {
    this.#opening ??= openClaimedPipe(this.#scope).then(
      (claimed) => {
        this.#claimed = claimed;
        if (this.#options.isLazy) this.#cancelLazy = after(LAZY_MS, () => this.#startReading(claimed.pipe));
        else this.#startReading(claimed.pipe);
        return claimed.pipe.writeEnd();
      },
      (thrown) => {
        this.#opening = undefined;
        throw thrown;
      },
    );
    return this.#opening;
  }

  /** The relay's pipe, which exists only once a child has needed it. */
  get pipe(): OsPipe | undefined {
    return this.#claimed?.pipe;
  }

  /** Once there is a pipe, the chunk goes through it, so that it stays in order with what children wrote. */
  write(chunk: Buffer): Promise<void> | undefined {
    return this.#claimed && this.#isAccepting && !this.#isClosed
      ? this.#writeThrough(this.#claimed.pipe, chunk)
      : this.#deliver(chunk);
  }

  expectEnd(): void {
    this.#sink.expectEnd?.();
  }

  async catchUp(): Promise<void> {
    const pipe = this.#claimed?.pipe;
    if (!pipe || this.#takeWaiting(pipe) || pipe.isRealPipe) return;
    await unless(this.#startReading(pipe), (giveUp) => afterEvents(SOCKET_SETTLE_MS, giveUp));
    this.#takeWaiting(pipe);
  }

  watchTail(): () => Promise<string> {
    // What earlier members wrote may still be in the pipe, and is not this one's.
    if (this.#claimed && this.#inFlight.size === 0) this.#takeWaiting(this.#claimed.pipe);
    const since = this.#tail.total;
    return async () => {
      if (this.isTailOnly && !this.#claimed?.pipe.isRealPipe) this.#claimed?.pipe.closeWrite();
      await this.catchUp();
      return this.#tail.text(this.#scope.job.secrets.hide, since);
    };
  }

  async #writeThrough(pipe: OsPipe, chunk: Buffer): Promise<void> {
    return writeTo(pipe.writer(), chunk);
  }

  #deliver(chunk: Buffer): Promise<void> | undefined {
    if (!this.#isAccepting) return undefined;
    this.#tail.push(chunk);
    return this.#guard(() => this.#sink.write(chunk));
  }

  /** A sink's failure stops the region. It is not passed to the writer, which need not be at fault. */
  #guard(use: () => ReturnType<Sink['write']>): Promise<void> | undefined {
    try {
      const waiting = use();
      if (!waiting) return undefined;
      const tracked: Promise<void> = waiting.then(ignore, this.#fail).finally(() => this.#inFlight.delete(tracked));
      this.#inFlight.add(tracked);
      return tracked;
    } catch (thrown) {
      this.#fail(thrown);
      return undefined;
    }
  }

  readonly #fail = (thrown: unknown): void => {
    this.#isAccepting = false;
    const { region, cwd } = this.#scope;
    region.fail(writeFailure(thrown, cwd));
  };

  #startReading(pipe: OsPipe): Promise<void> {
    this.#readerEnded ??= new Promise((resolve) => {
      const reader = pipe.reader(this.#sink.borrows);
      this.#reader = reader;
      reader.on('data', (chunk: Buffer) => {
        const waiting = this.#deliver(chunk);
        if (!waiting) return;
        reader.pause();
        void waiting.then(() => this.#inFlight.size === 0 && reader.resume());
      });
      reader.on('end', resolve).on('close', resolve).resume();
    });
    return this.#readerEnded;
  }

  /** Delivers what has been written so far, whatever the backpressure. Says whether the pipe has ended. */
  #takeWaiting(pipe: OsPipe): boolean {
    // The loop needs no body, since each read() emits 'data' and so delivers its chunk.
    while (this.#reader && this.#reader.readableLength > 0 && this.#reader.read() !== null);
    const isAll = pipe.readWaiting((chunk) => this.#deliver(this.#sink.borrows ? chunk : Buffer.from(chunk)));
    if (this.#reader?.isPaused()) void Promise.all(this.#inFlight).then(() => this.#reader!.resume());
    return isAll;
  }

  async #close(): Promise<void> {
    const { region, killGrace } = this.#scope;
    if (this.#opening && !this.#claimed) await this.#opening.catch(ignore);
    this.#cancelLazy();
    this.#isClosed = true;
    this.#sink.expectEnd?.();
    if (this.#claimed) await this.#drain(this.#claimed);
    if (this.#isAccepting && this.#sink.end) this.#guard(() => this.#sink.end!());
    if (this.#inFlight.size > 0) await region.withinGrace(Promise.all(this.#inFlight), killGrace);
    // What a daemon writes later is still shown, for as long as this process lives.
    if (!this.isShown || region.stop) this.#isAccepting = false;
  }

  async #drain({ pipe, close }: ClaimedPipe): Promise<void> {
    pipe.closeWrite();
    if (this.#inFlight.size === 0 && this.#takeWaiting(pipe)) return close();
    const { region } = this.#scope;
    const { drainTimeout } = this.#scope;
    // Showing output must not change when a step ends.
    const timeout = this.#options.drainTimeout ?? (this.isShown && !Number.isFinite(drainTimeout) ? 0 : drainTimeout);
    const ended = this.#startReading(pipe);
    if (timeout > 0) {
      await unless(ended, (giveUp) => {
        const cancels = [after(timeout, giveUp), region.onStop(() => void region.stop!.treeStop.done.then(giveUp))];
        return () => cancels.map((cancel) => cancel());
      });
    }
    await this.catchUp();
    if (this.#takeWaiting(pipe) || region.stop) return close();
    // A background process still holds the pipe, and would die of SIGPIPE if we closed our end.
    pipe.unref();
    void ended.then(close);
    if (this.isShown) void ended.then(() => this.#guard(() => this.#sink.end?.()));
    else this.#reader!.removeAllListeners('data').resume();
  }
}
