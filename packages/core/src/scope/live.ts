import type { Readable } from 'node:stream';
import type { Send } from '../os/launch/launcher.ts';
import type { Sink } from '../text/sink.ts';

/** The ends of a background job that its `Job` gives to the application. They last across retries and restarts. */
export interface LiveEnds {
  readonly stdin?: Readable;
  readonly stdout?: LiveOutput;
  readonly stderr?: LiveOutput;
  readonly channel?: Channel;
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
