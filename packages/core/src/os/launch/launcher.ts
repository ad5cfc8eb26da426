import type { Socket } from 'node:net';
import type { Env } from '../host/environment.ts';

export type ChildStdio = number | Socket | 'ignore';

export interface Launch {
  /** The program's path, already looked up. */
  readonly file: string;
  readonly argv0: string;
  readonly args: readonly string[];
  readonly env: Env;
  readonly cwd: string;
  readonly stdio: readonly [ChildStdio, ChildStdio, ChildStdio];
  readonly ownGroup: boolean;
  /** The arguments are a ready command line for cmd.exe. */
  readonly verbatim?: boolean;
}

export interface ExitStatus {
  /** 128 + the signal's number after death by signal. */
  readonly code: number;
  readonly signal?: string;
}

export interface Child {
  /** Missing if it could not start. */
  readonly pid: number | undefined;
  /** Rejects with the system's error if it could not start. */
  readonly exited: Promise<ExitStatus>;
}

/** Starts a process at once. It may throw the system's error instead of rejecting `exited`. */
export type Launcher = (launch: Launch) => Child;
