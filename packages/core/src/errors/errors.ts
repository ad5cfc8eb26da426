/** What every {@link PipewrightError} may carry besides its message. */
export interface ErrorDetails {
  readonly exitCode?: number;
  readonly command?: string;
  readonly cwd?: string;
  readonly stderr?: string;
  readonly cause?: unknown;
}

/** How one command ended after it was told to stop. */
export interface StoppedCommand {
  /** The command, quoted as for a shell. */
  readonly command: string;
  readonly pid: number;
  /** Its own exit code, or 128 + n if it died of a signal. Missing if even SIGKILL did not end it. */
  readonly exitCode: number | undefined;
  /** The signal that it died of, if any. */
  readonly signal: string | undefined;
}

/** What a stop did. An error's own `exitCode` tells only why the run was stopped. */
export interface Stopped {
  /** The commands that were running, in the order in which they ended. */
  readonly commands: readonly StoppedCommand[];
  /** Whether SIGKILL was sent, to one of them or to a descendant. */
  readonly neededSigkill: boolean;
}

/** The base of every error that a run fails with. It never holds the environment. */
export class PipewrightError extends Error {
  override name = 'PipewrightError';
  /** The status that a shell would give. */
  readonly exitCode: number;
  /** The command that failed, quoted as for a shell. */
  declare readonly command?: string;
  /** The directory that it ran in. */
  declare readonly cwd?: string;
  /** The end of its stderr, unless that went straight to a file or a terminal. */
  declare readonly stderr?: string;
  /** What `text()`, `json()` or `bytes()` had read before the failure. It is not enumerable, and is not masked. */
  declare readonly stdout?: string;
  /** Present if processes had to be stopped: how they really ended. */
  declare readonly stopped?: Stopped;

  constructor(message: string, details: ErrorDetails = {}) {
    super(message + describeStderr(details.stderr), 'cause' in details ? { cause: details.cause } : undefined);
    this.exitCode = details.exitCode ?? 1;
    if (details.command) this.command = details.command;
    if (details.cwd) this.cwd = details.cwd;
    if (details.stderr) this.stderr = details.stderr;
  }

  /** @internal An error from another copy of the package is an instance of the class with the same name here. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    if (typeof value !== 'object' || value === null) return false;
    // biome-ignore lint/complexity/noThisInStatic: it is the class on the right of `instanceof`, which may be a subclass
    const [mark, { prototype }] = [marks.get(this), this];
    return mark ? mark in value : Object.prototype.isPrototypeOf.call(prototype, value);
  }
}

/** A factory or a `with…` call got a bad argument. Nothing was started. Exit code 2. */
export class BuilderError extends PipewrightError {
  override name = 'BuilderError';
  /** Where the bad call was made, as `file:line:column`. */
  readonly callSite: string | undefined;

  constructor(message: string) {
    super(message, { exitCode: 2 });
    // The library's own frames could fill a stack of the usual length.
    const { stackTraceLimit } = Error;
    Reflect.set(Error, 'stackTraceLimit', stackTraceLimit + 20);
    Error.captureStackTrace(this);
    Reflect.set(Error, 'stackTraceLimit', stackTraceLimit);
    this.callSite = findCaller(this.stack);
  }
}

/** Why a program could not start. */
export type SpawnFailure =
  'program' | 'directory' | 'interpreter' | 'permission' | 'arguments' | 'descriptors' | 'unfaked' | 'other';

/** A program could not start. Exit code 127 if it was not found, 126 otherwise. */
export class SpawnError extends PipewrightError {
  override name = 'SpawnError';
  /** What was missing or wrong. */
  readonly reason: SpawnFailure;
  /** The system's name for the failure, such as `'ENOENT'`. Missing if the system was never asked. */
  declare readonly code?: string;

  constructor(message: string, reason: SpawnFailure, details: ErrorDetails & { readonly code?: string } = {}) {
    super(message, { ...details, exitCode: reason === 'program' || reason === 'unfaked' ? 127 : 126 });
    this.reason = reason;
    if (details.code) this.code = details.code;
  }
}

/** A program exited with a failing code, or died of a signal (exit code 128 + its number). */
export class ExitError extends PipewrightError {
  override name = 'ExitError';
  /** The signal that it died of, if any. */
  readonly signal: string | undefined;

  constructor(message: string, details: ErrorDetails & { readonly signal?: string } = {}) {
    super(message, details);
    this.signal = details.signal;
  }
}

/** The run was stopped by `kill()`, disposal or an abort, whose reason is the `cause`. Exit code 128 + the signal. */
export class KilledError extends PipewrightError {
  override name = 'KilledError';
  /** The first signal that was sent. */
  readonly signal: string;

  constructor(message: string, details: ErrorDetails & { readonly signal?: string } = {}) {
    super(message, { exitCode: 143, ...details });
    this.signal = details.signal ?? 'SIGTERM';
  }
}

/** The time given to `withTimeout` or `withReady` ran out. Exit code 124. */
export class TimeoutError extends PipewrightError {
  override name = 'TimeoutError';

  constructor(message: string, details: ErrorDetails = {}) {
    super(message, { ...details, exitCode: 124 });
  }
}

/** The transport of a `Via` failed or was cut, so how the far side ended is not known. */
export class TransportError extends PipewrightError {
  override name = 'TransportError';
}

/** A capture or a line outgrew its limit, which stops the whole job. See `withLimits`. */
export class LimitError extends PipewrightError {
  override name = 'LimitError';
  /** Which limit it was. */
  readonly limit: 'captureBytes' | 'lineBytes';

  constructor(limit: 'captureBytes' | 'lineBytes', bytes: number) {
    const what = limit === 'lineBytes' ? 'A line' : 'The captured output';
    super(`${what} is longer than ${bytes} bytes. Raise the limit with withLimits({ ${limit} }).`);
    this.limit = limit;
  }
}

const ERRORS_IN_MESSAGE = 10;
const CHARACTERS_PER_ERROR = 8192;

/** More than one member failed. */
export class MultiProcessError extends PipewrightError {
  override name = 'MultiProcessError';
  /** Every failure, in member order. */
  readonly errors: readonly PipewrightError[];

  constructor(errors: readonly PipewrightError[], exitCode: number) {
    const listed = errors
      .slice(0, ERRORS_IN_MESSAGE)
      .map(({ message }) => `- ${clipAtLine(message).replaceAll('\n', '\n  ')}`);
    if (errors.length > listed.length) listed.push(`- and ${errors.length - listed.length} more`);
    super(`${errors.length} failures:\n${listed.join('\n')}`, { exitCode });
    this.errors = errors;
  }
}

/** The symbol that the instances of each class have, in every copy of the package. */
const marks = new Map<object, symbol>();
for (const [name, Class] of Object.entries({
  PipewrightError,
  BuilderError,
  SpawnError,
  ExitError,
  KilledError,
  TimeoutError,
  TransportError,
  LimitError,
  MultiProcessError,
})) {
  const mark = Symbol.for(`pipewright.${name}`);
  marks.set(Class, mark);
  Object.defineProperty(Class.prototype, mark, { value: true });
}

/** @internal Without this, the messages of nested lists would grow with the square of their depth. */
export function clipAtLine(message: string): string {
  if (message.length <= CHARACTERS_PER_ERROR) return message;
  const end = message.lastIndexOf('\n', CHARACTERS_PER_ERROR);
  return end < 0 ? message : `${message.slice(0, end)}\n…`;
}

/** @internal */
export function describeStderr(stderr: string | undefined): string {
  return stderr ? `\n${stderr.replace(/^/gm, '  ')}` : '';
}

/** @internal The first frame outside the folder that the library was loaded from. */
export function findCaller(stack = ''): string | undefined {
  const places = [...stack.matchAll(/^ +at (?:async )?(?:.*? \()?(.+:\d+:\d+)\)?$/gm)].map((match) => match[1]!);
  if (!places[0]) return undefined;
  // With source maps, our frames name files in all the packages' source folders, and not in one folder.
  const root = /^(.*[/\\])packages[/\\]\w+[/\\]src[/\\]/.exec(places[0])?.[1];
  const ours = root ? [`${root}packages`, `${root}dist`] : [places[0].replace(/[^/\\]*$/, '')];
  return places.find((place) => ![...ours, 'node:'].some((start) => place.startsWith(start)));
}
