import type { Readable, Writable } from 'node:stream';
import type { ChildStdio } from '../launch/launcher.ts';

/** A one-way channel in the kernel that children and JavaScript can share. It is never reused. */
export interface OsPipe {
  /** False for the socket that stands in where real pipes cannot be had. */
  readonly isRealPipe: boolean;
  /** With `isForGood`, JavaScript will never read it, and so needs no open file of its own. */
  readEnd(isForGood?: boolean): ChildStdio;
  writeEnd(): ChildStdio;
  /**
   * The same stream on every call. It reads ahead, so after the first call children must not share the read end.
   * With `lends`, it serves only 'data' listeners, and may overwrite a chunk once they have returned.
   */
  reader(lends?: boolean): Readable;
  writer(): Writable;
  /** Lends out what the kernel holds right now, and says whether the end was reached. */
  readWaiting(onChunk: (chunk: Buffer) => void): boolean;
  /** An end for `spliceWhileFlowing`, if it is open and can be had. Asking makes the pipe hold more. */
  bulkEnd?(end: 'read' | 'write'): number | undefined;
  /** What /proc calls it in a process's list of descriptors. */
  procNames(): string[];
  /** Lets this process exit while the reader is still open. */
  unref(): void;
  closeRead(): void;
  closeWrite(): void;
}
