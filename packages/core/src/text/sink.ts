/** Where bytes end up in JavaScript. Calls arrive in order; a returned promise asks the writer to wait. */
export interface Sink {
  /** It is done with a chunk when `write` returns, so one buffer can serve for every read. */
  readonly borrows?: boolean;
  write(chunk: Buffer): Promise<unknown> | void;
  /** No command writes any more, and the little that is left should not wait for a slow reader. */
  expectEnd?(): void;
  end?(): Promise<unknown> | void;
}
