import { ignore } from '@pipewright/core/internal';
import {
  Capture,
  DISCARDED,
  inputFromPipe,
  type Output,
  openClaimedPipe,
  openInput,
  outputToPipe,
  Region,
  Relay,
  type Scope,
} from '@pipewright/core/sh';
import { Channel, OutputChannel } from './channel.ts';
import { InputChannel } from './input-channel.ts';

/** What the engine opens closes with a region, and a descriptor may outlast any command. So each gets a region of its own. */
function apart(outer: Scope): { scope: Scope; close(): Promise<void> } {
  const region = new Region(outer.region);
  return { scope: { ...outer, region }, close: () => region.close(ignore) };
}

export interface ShellPipe {
  readonly from: Channel;
  readonly to: Channel;
  /** Otherwise it is a pair of sockets, which has no name under /dev/fd. */
  readonly isRealPipe: boolean;
  /** Resolves when no shell can write to it any more. */
  readonly lastWritten: Promise<void>;
}

/** Where there is no SIGPIPE, `stopWriter` is called for output that comes after the reader has gone. */
export async function openPipe(outer: Scope, stopWriter: () => void): Promise<ShellPipe> {
  const { scope, close } = apart(outer);
  const claimed = await openClaimedPipe(scope);
  const { pipe } = claimed;
  scope.region.defer(claimed.close);
  let openEnds = 2;
  const input = inputFromPipe(pipe, scope);
  const from = new InputChannel(input, async () => {
    await input.close();
    if (pipe.isRealPipe) pipe.closeRead();
    else pipe.reader().once('data', stopWriter).resume();
    if (--openEnds === 0) await close();
  });
  let onLastWrite = ignore;
  const lastWritten = new Promise<void>((resolve) => {
    onLastWrite = resolve;
  });
  const to = new OutputChannel(outputToPipe(pipe), () => {
    pipe.closeWrite();
    onLastWrite();
    return --openEnds === 0 ? close() : undefined;
  });
  return { from, to, isRealPipe: pipe.isRealPipe, lastWritten };
}

/** For a here-document. */
export function feed(bytes: Buffer, outer: Scope): Channel {
  const { scope, close } = apart(outer);
  return new InputChannel(openInput({ kind: 'bytes', bytes }, scope) as Scope['stdin'], close);
}

/** The stdout of a `$( )`. It needs a pipe only once a program writes to it. */
export class CaptureChannel extends Channel {
  override readonly output: Output;
  readonly #capture: Capture;
  #relay: { output: Relay; close(): Promise<void> } | undefined;
  #isClosed = false;
  #onClosed = ignore;

  constructor(outer: () => Scope, limits: Scope['limits']) {
    super();
    this.#capture = new Capture(limits);
    this.output = {
      write: (bytes) => (this.#relay?.output ?? this.#capture).write(bytes),
      forChild: () => {
        if (!this.#relay) {
          const { scope, close } = apart(outer());
          this.#relay = { output: new Relay(scope, this.#capture, { isLazy: true }), close };
        }
        return this.#relay.output.forChild();
      },
    };
  }

  /** As in bash, it is whole only when all who could write to it have let go, also those in the background. */
  whenClosed(): Promise<void> | undefined {
    if (this.#isClosed) return undefined;
    return new Promise((resolve) => {
      this.#onClosed = resolve;
    });
  }

  bytes(): Buffer {
    return this.#capture.view();
  }

  protected close(): undefined {
    const finish = (): void => {
      this.#isClosed = true;
      this.#onClosed();
    };
    if (this.#relay) void this.#relay.close().then(finish);
    else finish();
  }
}

/** What a dry run writes to in the place of a file. */
export function nowhere(): Channel {
  return Object.assign(new OutputChannel(DISCARDED), { isUnknown: true });
}
