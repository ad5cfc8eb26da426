import type { Readable, Writable } from 'node:stream';
import type { ChildStdio } from '../launch/launcher.ts';

/** A one-way channel in the kernel that children and JavaScript can share. It is never reused. */
export interface OsPipe {
  /** False for a pair of sockets, which we use on machines that cannot give us a real pipe. */
  readonly isRealPipe: boolean;
  /** The read end for a child. `isForGood` promises that JavaScript will never read the pipe, which saves a descriptor. */
  readEnd(isForGood?: boolean): ChildStdio;
  writeEnd(): ChildStdio;
  /**
   * Gives the same stream on every call. The stream reads ahead, so children must not share the read end afterwards.
   * With `lends`, the stream reuses one buffer. Only 'data' listeners get chunks, and must copy what they keep.
   */
  reader(lends?: boolean): Readable;
  writer(): Writable;
  /** Reads what is in the pipe right now, and returns true at its end. `onChunk` must copy what it keeps. */
  readWaiting(onChunk: (chunk: Buffer) => void): boolean;
  /** A descriptor for `spliceWhileFlowing`, if that end is open and the addon is in use. This also enlarges the pipe. */
  bulkEnd?(end: 'read' | 'write'): number | undefined;
  /** The names by which the pipe shows in /proc/PID/fd, such as `pipe:[123]`. */
  procNames(): string[];
  /** Lets this process exit while the reader is still open. */
  unref(): void;
  closeRead(): void;
  closeWrite(): void;
}
