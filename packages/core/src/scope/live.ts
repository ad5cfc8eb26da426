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
  /** Its reader has left. */
  readonly isUnwanted: boolean;
}

export interface Channel {
  /** With `undefined`, the command has ended. */
  connect(send: Send | undefined): void;
  receive(message: unknown): void;
}
