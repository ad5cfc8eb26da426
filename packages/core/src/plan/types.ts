import type { Readable, Writable } from 'node:stream';
import type { PipewrightError, Stopped } from '../errors/errors.ts';
import type { Limits } from '../text/limits.ts';

/** Milliseconds, or a number with a unit: `'250ms'`, `'30s'`, `'10m'`, `'2h'`, `'1m30s'`. */
export type Duration = number | string;

/** A path, as text or a `file:` URL. */
export type PathLike = string | URL;

/** One argument of a command, or an array of them. */
export type Argument = string | number | bigint | URL | readonly Argument[];

/** One word that is worked out each time its command runs: see `outputOf`, `fileOf` and `envVar`. */
export interface LateValue {
  readonly [Symbol.toStringTag]: 'LateValue';
}

/** Any number of words that are worked out each time their command runs: see `glob` and `linesOf`. */
export interface LateList {
  readonly [Symbol.toStringTag]: 'LateList';
}

/** An {@link Argument} that may also be late. */
export type Word = Argument | LateValue | LateList | readonly Word[];

/** One or more paths, which may be late. */
export type Paths = PathLike | LateValue | LateList | readonly Paths[];

/** {@link Variables} whose values may also be late. */
export type LateVariables = Readonly<Record<string, string | number | LateValue | undefined>>;

/** Environment variables. `undefined` unsets one. */
export type Variables = Readonly<Record<string, string | number | undefined>>;

/** What a `Func` or a {@link Commander} runs with. */
export interface Context {
  /** Takes nothing from the shared input until it is read. */
  readonly stdin: Readable;
  /** Ending it ends only this function's part of the shared output. */
  readonly stdout: Writable;
  readonly stderr: Writable;
  /** A copy of the environment that a command would get here. */
  readonly env: Record<string, string | undefined>;
  /** The absolute working directory. `process.cwd()` is never changed, so resolve paths against this. */
  readonly cwd: string;
  /** Aborts when this function is being stopped. */
  readonly signal: AbortSignal;
  /** The limits in force, for functions that hold lines or captures. */
  readonly limits: Limits;
}

/** What a `Script` runs with. */
export interface ScriptContext extends Context {
  /** True if its builders print instead of running. The function must hold back its other effects by itself. */
  readonly dryRun: boolean;
}

/** Anything that can be a member of a combinator. Every builder is one. */
export interface Commander {
  /** Does the work, and rejects on failure. */
  execute(context: Context): Promise<void>;
}

/** How a run ended. */
export interface Result {
  readonly ok: boolean;
  /** 0, a code allowed by `withExitCodes`, or the failure's. */
  readonly exitCode: number;
  readonly error?: PipewrightError;
  readonly durationMs: number;
  /** Present if it failed and processes had to be stopped: how they really ended. */
  readonly stopped?: Stopped;
}

/** A {@link Result} with all that was written. */
export interface OutputResult extends Result {
  readonly stdout: string;
  readonly stderr: string;
}

/** Decides, after the member at `index` has ended, whether a `Sequence` goes on. */
export type Gate = (step: {
  readonly index: number;
  readonly error: PipewrightError | undefined;
}) => boolean | Promise<boolean>;

/** Options of `withEnvFile`. */
export interface EnvFileOptions {
  /** Whether the file replaces a variable that is set already. Default: true. */
  readonly override?: boolean;
  /** A missing file adds nothing, and is no error. */
  readonly optional?: boolean;
}

/** Options of `withRetry`. */
export interface RetryOptions {
  /** The pause before the second attempt. Default: none. */
  readonly delay?: Duration;
  /** Multiplies the pause after each attempt. Default: 1. */
  readonly backoff?: number;
  /** Whether this failure, of the 1-based `attempt`, is worth another. Default: always. */
  readonly when?: (error: PipewrightError, attempt: number) => boolean | Promise<boolean>;
}

/** Options of `withRestart`. */
export interface RestartOptions {
  /** After a failure only (the default), or after any end. */
  readonly on?: 'failure' | 'exit';
  /** The pause before the first restart. Default: 100 ms. */
  readonly delay?: Duration;
  /** Multiplies the pause after each restart. Default: 2. */
  readonly backoff?: number;
  /** The longest pause. Default: 30 seconds, or `delay` if that is longer. */
  readonly maxDelay?: Duration;
  /** The most restarts in a row. Default: no limit. */
  readonly limit?: number;
  /** After a run this long, the pause and the count start again. Default: 10 seconds. */
  readonly stableAfter?: Duration;
  /** Whether the new process gets what the old one left unread of `job.stdin`. Default: `'keep'`. */
  readonly input?: 'keep' | 'discard';
  /** Whether this failure, the `attempt`th in a row, is worth a restart. Default: always. */
  readonly when?: (error: PipewrightError, attempt: number) => boolean | Promise<boolean>;
}

/** Options of `withHealthCheck`. With several checks, all must pass. */
export interface HealthCheckOptions extends Pick<ReadyOptions, 'port' | 'url' | 'check' | 'insecure'> {
  /** The pause between two checks. A check fails if it takes longer than this, and than a second. Default: 10 seconds. */
  readonly interval?: Duration;
  /** After this many failures in a row, the builder is stopped and fails. Default: 3. */
  readonly failures?: number;
}

/** Options of `withTerminal`. */
export interface TerminalOptions {
  /** Default: 80. */
  readonly columns?: number;
  /** Default: 24. */
  readonly rows?: number;
}

/** When a service counts as ready. With several conditions, all must hold. */
export interface ReadyOptions {
  /** A line of its stdout or stderr, colours aside, contains this text or matches this pattern. */
  readonly line?: string | RegExp;
  /** This TCP port accepts connections on the loopback interface. */
  readonly port?: number;
  /** A GET of this URL answers with a status of 200 to 299. */
  readonly url?: string | URL;
  /**
   * This builder succeeds, or this function gives true, a result that is `ok`, or a builder that succeeds. It is polled,
   * and throwing counts as "not yet".
   */
  readonly check?:
    | Commander
    | ((signal: AbortSignal) => boolean | Commander | { ok: boolean } | Promise<boolean | Commander | { ok: boolean }>);
  /** With `withIpc()`: it has sent a message that equals this value, or that passes this test. */
  readonly message?: string | number | boolean | object | ((message: unknown) => boolean);
  /** Accepts any certificate at `url`, such as a self-signed one. */
  readonly insecure?: boolean;
  /**
   * What to do if `port` or `url` answers before the service has been started: say so on stderr and start it (the
   * default), fail, or use what is there and start nothing.
   */
  readonly alreadyUp?: 'warn' | 'fail' | 'reuse';
  /** How long to wait. Default: `'60s'`. */
  readonly timeout?: Duration;
}

/** What all events tell. */
export interface EventBase {
  /** The quoted command, or the description of a function. */
  readonly command: string;
  /** The nearest `withName` or task name. */
  readonly name: string | undefined;
  readonly cwd: string;
}

/** A command or a function has begun. */
export interface StartEvent extends EventBase {
  readonly type: 'start';
  /** The same number as in the matching exit event. */
  readonly id: number;
  /** Missing for a function, a fake, and a program that could not start. */
  readonly pid: number | undefined;
}

/** A command or a function has ended. */
export interface ExitEvent extends EventBase, Result {
  readonly type: 'exit';
  readonly id: number;
  /** True if nothing ran, since the result came from the cache. */
  readonly cached?: boolean;
}

/** An attempt has failed, and another follows after `delayMs`. */
export interface RetryEvent extends EventBase {
  readonly type: 'retry';
  /** The 1-based number of the attempt that failed. */
  readonly attempt: number;
  readonly delayMs: number;
  readonly error: PipewrightError;
}

/** What a function given to `withListener` receives. */
export type RunEvent = StartEvent | ExitEvent | RetryEvent;

/** The second argument of a function given to `funcIn`, `funcOut` or `funcErr`. */
export interface StreamContext {
  /** Aborts when the builder is being stopped. */
  readonly signal: AbortSignal;
  readonly limits: Limits;
  /** @internal Runs `keep` unless this attempt is retried. */
  readonly ifLastAttempt?: (keep: () => void) => void;
}
