import type { Readable, Writable } from 'node:stream';
import { PipewrightError } from '../errors/errors.ts';
import { toFailure } from '../errors/outcome.ts';
import { codeOf, ignore } from '../errors/thrown.ts';
import { nodeStreams } from '../os/host/node-streams.ts';
import { nextTurn, onNextTurn } from '../os/host/timers.ts';
import type { InputSpec } from '../plan/plan.ts';
import type { Scope } from '../scope/scope.ts';
import type { Input } from '../scope/streams.ts';
import { after, unless } from '../scope/timing.ts';
import { openFileInput } from './files.ts';
import { NO_INPUT, SharedInput } from './input.ts';
import { usedUpError } from './one-time-input.ts';

export function openInput(spec: InputSpec, scope: Scope): Input | Promise<Input> {
  switch (spec.kind) {
    case 'discard':
      return NO_INPUT;
    case 'forward':
      return Object.assign(ownInput(scope), { isOwn: true, lasting: process });
    case 'idle':
      return new SharedInput(scope, { open: () => new (nodeStreams().Readable)({ read: ignore }) });
    case 'live': {
      const stream = scope.job.live?.stdin ?? needsStart('liveIn', scope);
      return Object.assign(new SharedInput(scope, { open: () => stream, outlivesRun: true }), { lasting: stream });
    }
    case 'file':
      return openFileInput(spec.path, scope);
    case 'bytes':
      return new SharedInput(scope, {
        open: () => nodeStreams().Readable.from(inPieces(spec.bytes), { objectMode: false }),
      });
    case 'reader':
      return fromStream(spec.stream, scope);
    case 'func':
      return fromFunction(spec, scope);
  }
}

export function needsStart(setter: string, { cwd }: Scope): never {
  throw new PipewrightError(`${setter} needs a Job: call start() on a builder that holds it from the beginning`, {
    cwd,
  });
}

function* inPieces(bytes: Buffer): Iterable<Buffer> {
  const size = 2 ** 20;
  // These are copies, since a function may change a chunk that the builder needs again.
  for (let at = 0; at < bytes.length; at += size) yield Buffer.from(bytes.subarray(at, at + size));
}

let hasReadOwnStdin = false;

/** `process.stdin` is not touched unless a function reads it. */
function ownInput(scope: Scope): Input {
  return new SharedInput(scope, {
    outlivesRun: true,
    direct: () => (hasReadOwnStdin && !process.stdin.isTTY ? undefined : 0),
    open() {
      hasReadOwnStdin = true;
      return process.stdin;
    },
    // Node stops reading the descriptor only on a pause that no read follows. A read follows each chunk, so we wait a turn
    // and pause again.
    async rest() {
      await nextTurn();
      if (process.stdin.listenerCount('data') > 0) return;
      process.stdin.resume().pause();
      await nextTurn();
    },
  });
}

const usedStreams = new WeakSet<object>();

function fromStream(given: Readable | ReadableStream, scope: Scope): Input {
  const { region, cwd } = scope;
  const isWeb = !('pause' in given);
  if ((scope.isRetry || (isWeb && given.locked)) && usedStreams.has(given))
    throw usedUpError('The input stream', scope);
  usedStreams.add(given);
  const stream = isWeb ? nodeStreams().Readable.fromWeb(given as never) : given;
  const onError = (error: Error): void => region.fail(toFailure(error, 'Reading the input', cwd));
  if (stream.errored) onError(stream.errored);
  stream.on('error', onError);
  region.defer(() => {
    stream.off('error', onError);
    if (isWeb) stream.on('error', ignore).destroy();
  });
  return Object.assign(new SharedInput(scope, { open: () => stream, outlivesRun: !isWeb }), { lasting: given });
}

const READER_LEFT: unknown[] = ['EPIPE', 'ABORT_ERR', 'ERR_STREAM_DESTROYED', 'ERR_STREAM_PREMATURE_CLOSE'];

function fromFunction({ run }: InputSpec & { kind: 'func' }, scope: Scope): Input {
  const { region, limits, killGrace, cwd } = scope;
  const { readable, writable } = createChannel();
  const controller = new AbortController();
  const signal = region.createSignal(controller);
  const written = (async () => run(writable, { signal, limits }))().then(
    () => void writable.end(),
    (thrown) => {
      const isOurDoing = signal.aborted && (thrown === signal.reason || READER_LEFT.includes(codeOf(thrown)));
      if (!isOurDoing) region.fail(toFailure(thrown, 'The function given to funcIn', cwd));
    },
  );
  region.defer(() => {
    const gone = Object.assign(new Error('nobody reads this input any more'), { code: 'EPIPE' });
    writable.destroy(gone);
    controller.abort(gone);
    const bounded = unless(written, (giveUp) => after(killGrace, giveUp));
    return region.withinGrace(region.stop ? written : bounded, killGrace);
  });
  return new SharedInput(scope, { open: () => readable });
}

/** Unlike a PassThrough, it tells a write that is waiting when the reader has gone. */
function createChannel(): { readable: Readable; writable: Writable } {
  let waiting: ((error?: Error | null) => void) | undefined;
  const release = (error?: Error | null): void => {
    const done = waiting;
    waiting = undefined;
    done?.(error);
  };
  const readable = new (nodeStreams().Readable)({ read: () => release() }).on('error', ignore);
  const writable = new (nodeStreams().Writable)({
    write(chunk: Buffer, _encoding, done) {
      waiting = done;
      if (readable.push(Buffer.from(chunk))) onNextTurn(release);
    },
    final(done) {
      readable.push(null);
      done();
    },
    destroy(error, done) {
      release(error);
      if (!writable.writableFinished) readable.destroy(error ?? undefined);
      done(error);
    },
  }).on('error', ignore);
  return { readable, writable };
}
