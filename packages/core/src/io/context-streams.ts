import type { Readable, Writable } from 'node:stream';
import { ignore } from '../errors/thrown.ts';
import { nodeStreams } from '../os/host/node-streams.ts';
import type { Cancel } from '../os/host/timers.ts';
import { onNextTurn } from '../os/host/timers.ts';
import type { ChunkSource, Input, Output } from '../scope/streams.ts';
import { toBuffer } from './chunk-source.ts';

// Both streams finish each step on a later turn of the event loop, so that a busy function cannot starve timers and
// signal handlers.

export interface ContextReader extends Readable {
  /** Puts back what it has not passed on, so that another reader of the shared input can go on from there. */
  handBack(): Promise<void>;
}

export interface ContextWriter extends Writable {
  flush(): Promise<void>;
  finish(): Promise<Error | undefined>;
}

interface Classes {
  readonly ContextReader: new (input: Input) => ContextReader;
  readonly ContextWriter: new (output: Output, onError: (error: Error) => void) => ContextWriter;
}

let classes: Classes | undefined;

/** Defined on first use, as they need Node's streams. */
export function contextStreams(): Classes {
  classes ??= defineClasses();
  return classes;
}

function defineClasses(): Classes {
  const { Readable, Writable } = nodeStreams();
  const { finished } = process.getBuiltinModule('node:stream/promises');

  /** One function's view of the shared input. It never reads ahead, and what is left unread goes to the next member. */
  class ContextReader extends Readable {
    readonly #input: Input;
    #source: ChunkSource | undefined;
    #cancel: Cancel | undefined;

    constructor(input: Input) {
      super({ highWaterMark: 0 });
      this.#input = input;
      this.on('error', ignore);
    }

    override _read(): void {
      this.#cancel = onNextTurn(async () => {
        const cancel = this.#cancel;
        const source = await this.#input.source().catch((error) => void this.destroy(error));
        if (!source || this.#cancel !== cancel) return;
        this.#source = source;
        this.#cancel = source.next((error, chunk) => {
          this.#cancel = undefined;
          if (error) this.destroy(error);
          else this.push(chunk);
        });
      });
    }

    override _destroy(error: Error | null, done: (error: Error | null) => void): void {
      this.removeAllListeners('data');
      this.#putBack();
      done(error);
    }

    async handBack(): Promise<void> {
      if (!this.destroyed && this.listenerCount('data') === 0) {
        // An empty push ends the pending read, so that a later one asks again.
        if (this.#putBack()) this.push(Buffer.alloc(0));
      }
      await this.#input.rest();
    }

    /** Says whether a read was pending. */
    #putBack(): boolean {
      const chunks: Buffer[] = [];
      while (this.readableLength > 0) {
        const chunk = toBuffer(this.read(this.readableLength), this.readableEncoding);
        if (!chunk) break;
        chunks.push(chunk);
      }
      const cancel = this.#cancel;
      this.#cancel = undefined;
      cancel?.();
      if (chunks.length > 0) this.#source?.unread(Buffer.concat(chunks));
      return cancel !== undefined;
    }
  }

  /** One function's view of a shared output. Ending it leaves the output open. */
  class ContextWriter extends Writable {
    readonly #output: Output;
    readonly #onError: (error: Error) => void;

    constructor(output: Output, onError: (error: Error) => void) {
      super({ highWaterMark: 65_536 });
      this.#output = output;
      this.#onError = onError;
      this.on('error', ignore);
    }

    /** Always a copy, since the function may reuse its buffer while a capture still holds it. */
    override _writev(writes: { chunk: Buffer }[], done: (error?: Error) => void): void {
      const chunk = Buffer.concat(writes.map((write) => write.chunk));
      (async () => chunk.length > 0 && this.#output.write(chunk))().then(
        () => onNextTurn(done),
        (error) => {
          this.#onError(error);
          done(error);
        },
      );
    }

    async flush(): Promise<void> {
      if (this.writableLength > 0 && this.writable) await new Promise((flushed) => this.write('', flushed));
    }

    async finish(): Promise<Error | undefined> {
      if (!this.destroyed) await finished(this.end()).catch(ignore);
      return this.errored ?? undefined;
    }
  }

  return { ContextReader, ContextWriter };
}
