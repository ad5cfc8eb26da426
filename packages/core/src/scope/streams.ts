import type { Cancel } from '../os/host/timers.ts';
import type { ChildStdio } from '../os/launch/launcher.ts';
import type { BulkEnd } from '../os/pipes/splice.ts';
import type { Sink } from '../text/sink.ts';
import type { Scope } from './scope.ts';

/** An open destination that processes and functions share. */
export interface Output extends Sink {
  forChild(scope: Scope): ChildStdio | Promise<ChildStdio>;
  /** It leads to this process's own stdout or stderr, and nowhere else. */
  readonly isShown?: boolean;
  /** Which of the two it is. */
  readonly shownOn?: 1 | 2;
  readonly isTerminal?: boolean;
  /** What is written is shown unchanged, except that secrets are masked. */
  readonly isUnchanged?: boolean;
  /** Nothing is kept but the end, for error messages. */
  readonly isTailOnly?: boolean;
  /** Present for a pipe or a file that the kernel can copy into, because no JavaScript needs to see the bytes. */
  readonly bulkEnd?: BulkEnd;
  /** Gives one of several writers its own output to the same place, so that their unfinished lines do not mix. */
  fork?(scope: Scope): Output;
  /** Reads from the pipe all that children have written so far. */
  catchUp?(): Promise<void>;
  /** Returns a function that gives the end of what is written from now on. */
  watchTail?(): () => Promise<string>;
}

/** What a child has at one number. */
export type Stream = Input | Output | 'closed';

export type OnChunk = (error: Error | undefined, chunk: Buffer | null) => void;

/** Gives one chunk at a time, on request, and can take bytes back. */
export interface ChunkSource {
  /** Calls back once, with null at the end. Cancelling loses nothing. */
  next(onChunk: OnChunk): Cancel;
  unread(chunk: Buffer): void;
  readonly isWanted: boolean;
  readonly hasGivenData?: boolean;
}

/** An open source that processes and functions read in turn. */
export interface Input {
  /** It is this process's own stdin. */
  readonly isOwn?: boolean;
  /** It stands for no input at all. */
  readonly isEmpty?: boolean;
  /** The stream behind it, if later runs may read from that too. */
  readonly lasting?: object;
  /** Bytes have been taken from it, or a child has had the chance to take some. */
  readonly mayHaveGivenData?: boolean;
  /** Whether it ended because an earlier stage failed. This waits for that stage, so ask only after the end. */
  wasCutShort?(): Promise<boolean>;
  forChild(): Promise<ChildStdio>;
  /** Its descriptor, if it has one that JavaScript has not read ahead of. */
  descriptor(): ChildStdio | undefined;
  source(): Promise<ChunkSource>;
  /** Says that JavaScript has stopped reading for now. */
  rest(): Promise<void>;
  close(): Promise<void>;
}
