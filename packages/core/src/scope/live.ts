import type { Readable } from 'node:stream';
import type { Send } from '../os/launch/launcher.ts';
import type { TerminalSize } from '../os/pipes/pseudo-terminal.ts';
import type { Sink } from '../text/sink.ts';

/** The ends of a background job that its `Job` gives to the application. They last across retries and restarts. */
export interface LiveEnds {
  readonly stdin?: Readable;
  readonly stdout?: LiveOutput;
  readonly stderr?: LiveOutput;
  readonly channel?: Channel;
  /** Each live descriptor above 2 has the one end for its direction. */
  readonly descriptors?: ReadonlyMap<number, Pick<LiveEnds, 'stdin' | 'stdout' | 'stderr'>>;
  readonly terminal?: LiveTerminal;
}

export interface LiveTerminal {
  /** What `job.resize()` was last given. */
  readonly size: TerminalSize | undefined;
  watch(onResize: (size: TerminalSize) => void): () => void;
}

export interface LiveOutput extends Sink {
  /** True once the application has stopped reading this output. */
  readonly isUnwanted: boolean;
}

export interface Channel {
  /** Gives the channel its way to send, or `undefined` once the command has ended. */
  connect(send: Send | undefined): void;
  receive(message: unknown): void;
}
