/** Where bytes end up in JavaScript. Calls arrive in order; a returned promise asks the writer to wait. */
export interface Sink {
  /** True if the sink is done with a chunk when `write` returns, so one buffer can serve for every read. */
  readonly borrows?: boolean;
  write(chunk: Buffer): Promise<unknown> | void;
  /** Called when no command writes any more. The little that is left should then not wait for a slow reader. */
  expectEnd?(): void;
  end?(): Promise<unknown> | void;
}
