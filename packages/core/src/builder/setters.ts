import type { Readable, Writable } from 'node:stream';
import { BuilderError } from '../errors/errors.ts';
import { attempt, hasMethod, refuse } from '../errors/mistakes.ts';
import { shared } from '../errors/shared.ts';
import { refuseSurplus } from '../errors/surplus.ts';
import { THIS_COPY } from '../plan/copies.ts';
import type { LateText } from '../plan/late.ts';
import type { OutputSpec, Streams } from '../plan/plan.ts';
import type { LateValue, PathLike, StreamContext } from '../plan/types.ts';
import { checkFunction, checkInteger, checkOne, checkOptions, checkPath } from './check.ts';

const STREAMS = Symbol.for(`pipewright.streams.${THIS_COPY.revision}`);

/** Says where one or more of the three streams go. Pass it to `withStreams`. */
export interface StreamSetter {
  readonly [Symbol.toStringTag]: 'StreamSetter';
}

/** Options of {@link fileOut} and {@link fileErr}. */
export interface FileOptions {
  /** Adds to the file (`>>`) instead of truncating it. */
  readonly append?: boolean;
  /** The permissions of a newly made file, before the umask. */
  readonly mode?: number;
}

function setter(caller: string, make: () => Streams<LateText>): StreamSetter {
  return { [Symbol.toStringTag]: 'StreamSetter', [STREAMS]: attempt(caller, make) } as StreamSetter;
}

function fixed(streams: Streams): StreamSetter {
  return setter('', () => streams);
}

/** @internal */
export function streamsOf(value: unknown, place: number | string): Streams<LateText> {
  const streams = (value as { [STREAMS]?: Streams<LateText> | BuilderError } | undefined)?.[STREAMS];
  if (streams instanceof BuilderError) throw streams;
  const what = typeof place === 'string' ? place : `argument ${place + 1}`;
  return streams ?? refuse(what, 'a stream setter such as forwardOut or fileOut(path)', value);
}

const stdin = { kind: 'forward' } as const;
const stdout = { kind: 'forward', fd: 1 } as const;
const stderr = { kind: 'forward', fd: 2 } as const;

/** Hands over this process's stdin, without Node reading from it. */
export const forwardIn: StreamSetter = fixed({ stdin });
/** Hands over this process's stdout, so a terminal stays a terminal. */
export const forwardOut: StreamSetter = fixed({ stdout });
/** Hands over this process's stderr. */
export const forwardErr: StreamSetter = fixed({ stderr });
/** Hands over stdin and stdout. */
export const forwardInOut: StreamSetter = fixed({ stdin, stdout });
/** Hands over stdin and stderr, so that a program can talk to the user while its stdout is captured. */
export const forwardInErr: StreamSetter = fixed({ stdin, stderr });
/** Hands over stdout and stderr. */
export const forwardOutErr: StreamSetter = fixed({ stdout, stderr });
/** Hands over all three streams. */
export const forwardAll: StreamSetter = fixed({ stdin, stdout, stderr });
/** Gives `job.stdin`, to write to while it runs. */
export const liveIn: StreamSetter = fixed({ stdin: { kind: 'live' } });
/** Gives `job.stdout`, to read while it runs. */
export const liveOut: StreamSetter = fixed({ stdout: { kind: 'live', stream: 'stdout' } });
/** Gives `job.stderr`, to read while it runs. */
export const liveErr: StreamSetter = fixed({ stderr: { kind: 'live', stream: 'stderr' } });
/** A stdin that stays open and silent, for watchers that exit at its end. */
export const idleIn: StreamSetter = fixed({ stdin: { kind: 'idle' } });
/** `</dev/null` */
export const discardIn: StreamSetter = fixed({ stdin: { kind: 'discard' } });
/** `>/dev/null` */
export const discardOut: StreamSetter = fixed({ stdout: { kind: 'discard' } });
/** `2>/dev/null`: not even a tail is kept for the error message. */
export const discardErr: StreamSetter = fixed({ stderr: { kind: 'discard' } });
/** `2>&1`: one shared descriptor, so order holds. */
export const errToOut: StreamSetter = fixed({ stderr: { kind: 'other' } });
/** `>&2`: one shared descriptor, so order holds. */
export const outToErr: StreamSetter = fixed({ stdout: { kind: 'other' } });

function prefixed(fd: 1 | 2, prefix: string): OutputSpec {
  return {
    kind: 'forward',
    fd,
    prefix: typeof prefix === 'string' ? prefix : refuse('the prefix', 'a string', prefix),
  };
}

/**
 * Writes each whole line of stdout to this process's stdout, behind `prefix`.
 * @example cmd`npm run dev`.withStreams(forwardOutWithPrefix('web | '))
 */
export function forwardOutWithPrefix(prefix: string): StreamSetter {
  return setter('forwardOutWithPrefix', () => {
    refuseSurplus(arguments, 1);
    return { stdout: prefixed(1, prefix) };
  });
}

/**
 * Writes each whole line of stderr to this process's stderr, behind `prefix`.
 * @example cmd`npm run dev`.withStreams(forwardErrWithPrefix('web ! '))
 */
export function forwardErrWithPrefix(prefix: string): StreamSetter {
  return setter('forwardErrWithPrefix', () => {
    refuseSurplus(arguments, 1);
    return { stderr: prefixed(2, prefix) };
  });
}

/**
 * Both {@link forwardOutWithPrefix} and {@link forwardErrWithPrefix}.
 * @example cmd`npm run dev`.withStreams(forwardOutErrWithPrefix('web | '))
 */
export function forwardOutErrWithPrefix(prefix: string): StreamSetter {
  return setter('forwardOutErrWithPrefix', () => {
    refuseSurplus(arguments, 1);
    return { stdout: prefixed(1, prefix), stderr: prefixed(2, prefix) };
  });
}

/**
 * `< path`
 * @example cmd`psql`.withStreams(fileIn('schema.sql'))
 */
export function fileIn(path: PathLike | LateValue): StreamSetter {
  return setter('fileIn', () => {
    refuseSurplus(arguments, 1);
    return { stdin: { kind: 'file', path: checkOne('the path', path, checkPath) } };
  });
}

function toFile(path: PathLike | LateValue, options: FileOptions): OutputSpec<LateText> {
  const { append = false, mode } = checkOptions(options, ['append', 'mode']);
  return {
    kind: 'file',
    path: checkOne('the path', path, checkPath),
    append: typeof append === 'boolean' ? append : refuse('append', 'true or false', append),
    mode: mode === undefined ? mode : checkInteger('mode', mode, 0, 0o7777),
  };
}

/**
 * `> path`, or `>> path` with `{ append: true }`.
 * @example cmd`make`.withStreams(fileOut('build.log', { append: true }))
 */
export function fileOut(path: PathLike | LateValue, options: FileOptions = {}): StreamSetter {
  return setter('fileOut', () => {
    refuseSurplus(arguments, 2);
    return { stdout: toFile(path, options) };
  });
}

/**
 * `2> path`, or `2>> path` with `{ append: true }`.
 * @example cmd`make`.withStreams(fileErr('errors.log'))
 */
export function fileErr(path: PathLike | LateValue, options: FileOptions = {}): StreamSetter {
  return setter('fileErr', () => {
    refuseSurplus(arguments, 2);
    return { stderr: toFile(path, options) };
  });
}

function content(caller: string, make: () => Buffer): StreamSetter {
  return setter(caller, () => ({ stdin: { kind: 'bytes', bytes: make() } }));
}

/**
 * Feeds exactly this text, as UTF-8. A child that does not read it is no error.
 * @example cmd`docker login -u ci --password-stdin`.withStreams(stringIn(token))
 */
export function stringIn(text: string): StreamSetter {
  return content('stringIn', () => {
    refuseSurplus(arguments, 1);
    return Buffer.from(typeof text === 'string' ? text : refuse('the text', 'a string', text));
  });
}

/**
 * Feeds a copy of these bytes.
 * @example cmd`tar -xz`.withStreams(bytesIn(archive))
 */
export function bytesIn(bytes: Uint8Array): StreamSetter {
  return content('bytesIn', () => {
    refuseSurplus(arguments, 1);
    return Buffer.from(bytes instanceof Uint8Array ? bytes : refuse('the bytes', 'a Uint8Array', bytes));
  });
}

/**
 * Feeds `JSON.stringify(value)`.
 * @example cmd`kubectl apply -f -`.withStreams(jsonIn(manifest))
 */
export function jsonIn(value: unknown): StreamSetter {
  return content('jsonIn', () => {
    refuseSurplus(arguments, 1);
    return Buffer.from(JSON.stringify(value) ?? refuse('the value', 'expressible as JSON', value));
  });
}

/**
 * Feeds a Node or web stream. What nobody read of a Node stream stays in it.
 * @example cmd`gzip`.withStreams(readerIn(createReadStream('app.log')))
 */
export function readerIn(stream: Readable | ReadableStream): StreamSetter {
  return setter('readerIn', () => {
    refuseSurplus(arguments, 1);
    return hasMethod(stream, 'read') || hasMethod(stream, 'getReader')
      ? { stdin: { kind: 'reader', stream } }
      : refuse('the argument', 'a readable stream', stream);
  });
}

function toWriter(stream: Writable | WritableStream): OutputSpec {
  const isWritable = hasMethod(stream, 'write') || hasMethod(stream, 'getWriter');
  return isWritable ? { kind: 'writer', stream } : refuse('the argument', 'a writable stream', stream);
}

/**
 * Writes stdout to a Node or web stream, which is not ended.
 * @example cmd`git archive HEAD`.withStreams(writerOut(response))
 */
export function writerOut(stream: Writable | WritableStream): StreamSetter {
  return setter('writerOut', () => {
    refuseSurplus(arguments, 1);
    return { stdout: toWriter(stream) };
  });
}

/**
 * Writes stderr to a Node or web stream, which is not ended.
 * @example cmd`make`.withStreams(writerErr(logStream))
 */
export function writerErr(stream: Writable | WritableStream): StreamSetter {
  return setter('writerErr', () => {
    refuseSurplus(arguments, 1);
    return { stderr: toWriter(stream) };
  });
}

/**
 * Feeds what `write` writes. Input ends when its promise resolves, and a rejection fails the run.
 * @example cmd`psql`.withStreams(funcIn((stdin) => pipeline(['SELECT 1;\n'], stdin)))
 */
export function funcIn(write: (writable: Writable, context: StreamContext) => unknown): StreamSetter {
  return setter('funcIn', () => {
    refuseSurplus(arguments, 1);
    return { stdin: { kind: 'func', run: checkFunction('the argument', write) } };
  });
}

/** Reads stdout or stderr for {@link funcOut} and {@link funcErr}. */
export type OutputReader = (readable: Readable, context: StreamContext) => unknown;

const readerErrors = shared('reader-errors', () => new WeakMap<OutputReader, BuilderError>());

/** @internal Remembers a mistake in making `read`, for the setter that it is given to. */
export function checkedReader(caller: string, check: () => unknown, read: OutputReader): OutputReader {
  const checked = attempt(caller, check);
  if (checked instanceof BuilderError) readerErrors.set(read, checked);
  return read;
}

function toReader(read: OutputReader): OutputSpec {
  const error = readerErrors.get(checkFunction('the argument', read));
  if (error) throw error;
  return { kind: 'func', run: read };
}

/**
 * Hands stdout to `read`. A rejection fails the run. Returning early is like `| head`: further output stops the writer.
 * @example Command('ls').withStreams(funcOut(eachLine(console.log)))
 */
export function funcOut(read: OutputReader): StreamSetter {
  return setter('funcOut', () => {
    refuseSurplus(arguments, 1);
    return { stdout: toReader(read) };
  });
}

/**
 * Like {@link funcOut}, for stderr.
 * @example cmd`make`.withStreams(funcErr(eachLine(console.warn)))
 */
export function funcErr(read: OutputReader): StreamSetter {
  return setter('funcErr', () => {
    refuseSurplus(arguments, 1);
    return { stderr: toReader(read) };
  });
}

function toSeveral(own: 'stdout' | 'stderr', setters: readonly StreamSetter[]): OutputSpec<LateText> {
  if (setters.length === 0) throw new TypeError('give at least one destination');
  const branches = setters.map(streamsOf).map((streams, index) => {
    const branch = streams[own] ?? streams.stdout ?? streams.stderr;
    if (branch && branch.kind !== 'other') return branch;
    throw new TypeError(`argument ${index + 1} must name a destination, as fileOut(path) or forwardOut does`);
  });
  return { kind: 'tee', branches };
}

/**
 * Sends stdout to several destinations.
 * @example Command('make').withStreams(teeOut(forwardOut, fileOut('build.log')))
 */
export function teeOut(...setters: StreamSetter[]): StreamSetter {
  return setter('teeOut', () => ({ stdout: toSeveral('stdout', setters) }));
}

/**
 * Sends stderr to several destinations.
 * @example cmd`make`.withStreams(teeErr(forwardErr, fileErr('errors.log')))
 */
export function teeErr(...setters: StreamSetter[]): StreamSetter {
  return setter('teeErr', () => ({ stderr: toSeveral('stderr', setters) }));
}
