/** One call of jq. */
export interface JqCall {
  readonly input: Uint8Array;
  readonly query: string;
  readonly flags: readonly string[];
}

export interface JqEnd {
  readonly exitCode: number;
  readonly stderr: string;
  /** jq did not end by itself, but ran out of this. */
  readonly exhausted?: 'memory' | 'stack';
}

/** What the worker sends. After output that is not the last, it waits until the shared flag is set. */
export interface JqReply {
  readonly output: Uint8Array;
  readonly end?: JqEnd & { readonly isReusable: boolean };
}

export const MEMORY_GIB = 2;
