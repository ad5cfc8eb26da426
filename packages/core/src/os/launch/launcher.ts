import type { Socket } from 'node:net';
import type { Limits } from '../../text/limits.ts';
import type { Env } from '../host/environment.ts';

/** The highest number that a child's descriptor can have. */
export const HIGHEST_DESCRIPTOR = 255;

/** 'ignore' is the null device. */
export type Descriptor = number | Socket | 'ignore' | 'closed';

/**
 * A `sharedPipe` is a write end that others use too. Where possible, the pipe is opened again for the child. A child
 * that is Node makes its stdout non-blocking, which would affect everyone who shares the same open file.
 */
export type ChildStdio = Descriptor | { readonly sharedPipe: number };

export interface Launch<Stdio = ChildStdio> {
  /** The program's path, already looked up. */
  readonly file: string;
  readonly argv0: string;
  readonly args: readonly string[];
  readonly env: Env;
  readonly cwd: string;
  /** The child's descriptors by number, three or more. It gets no others. */
  readonly stdio: readonly Stdio[];
  /** The child leads a new session, and so a new process group. */
  readonly ownGroup: boolean;
  /** The child's side of a pseudo-terminal, which becomes its controlling terminal. It needs `ownGroup`. */
  readonly terminal?: { readonly fd: number; readonly path: string };
  readonly umask?: number;
  readonly ignoredSignals?: readonly NodeJS.Signals[];
  /** A text file with no `#!` line fails with ENOEXEC, and is not handed to /bin/sh. */
  readonly refusesPlainText?: boolean;
  /** The child may be left running when this process ends. Windows must know that at the start. */
  readonly mayOutlive?: boolean;
  readonly user?: User;
  /** If set, the child gets Node's IPC channel, at `channelNumber`. */
  readonly channel?: ChannelListener;
  /** Default: the number after `stdio`. */
  readonly channelNumber?: number;
  /** The arguments are a ready command line for cmd.exe. */
  readonly verbatim?: boolean;
}

export interface ChannelListener {
  readonly limits: Limits;
  onMessage(message: unknown): void;
  /** Called with the error of a line that is not JSON, or is too long. No message follows. */
  onGarbage(thrown: unknown): void;
}

export interface User {
  readonly uid: number;
  readonly gid: number;
}

export type Send = (message: unknown) => Promise<void>;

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
  /** Lets this process end while the child runs. */
  unref(): void;
  readonly send?: Send;
  /** Resolves once its last message has been passed on. */
  readonly drained?: Promise<void>;
}

/** Starts a process at once. It may throw the system's error instead of rejecting `exited`. */
export type Launcher<Stdio = ChildStdio> = (launch: Launch<Stdio>) => Child;
