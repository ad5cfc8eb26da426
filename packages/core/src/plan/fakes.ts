import type { Context } from './types.ts';

/** One command that a {@link Fake} answered. */
export interface FakeCall {
  readonly program: string;
  readonly args: readonly string[];
  /** The program and its arguments, quoted as for a shell. */
  readonly command: string;
  readonly cwd: string;
  /** Only the variables that builders set, not this process's own. */
  readonly env: Readonly<Record<string, string | undefined>>;
}

/** What a faked command writes, and how it exits. By default: nothing, and 0. */
export interface FakeResult {
  readonly stdout?: string | Uint8Array;
  readonly stderr?: string | Uint8Array;
  readonly exitCode?: number;
}

/** What the engine needs of a fake. */
export interface FakeRule {
  readonly calls: FakeCall[];
  /** The program that it stands for. This is known only if the fake matches by words. */
  readonly program?: string;
  readonly matches: (call: FakeCall) => boolean;
  /** Missing for a `Real`. */
  readonly answer?: (call: FakeCall, context: Context) => Promise<FakeResult>;
}
