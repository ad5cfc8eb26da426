import type { Writable } from 'node:stream';
import { PipewrightError } from '../errors/errors.ts';
import { toFailure } from '../errors/outcome.ts';
import { ignore } from '../errors/thrown.ts';
import { nodeStreams } from '../os/host/node-streams.ts';
import { resolveIn } from '../os/host/paths.ts';
import { OWN_FILES } from '../plan/declared-files.ts';
import { pathsOf } from '../plan/late.ts';
import type { OutputSpec, Streams } from '../plan/plan.ts';
import type { Scope } from '../scope/scope.ts';
import type { Output } from '../scope/streams.ts';
import { quote } from '../text/quote.ts';
import type { Sink } from '../text/sink.ts';
import { uncovering } from './descriptors.ts';
import { isSameFile, openFileOutput } from './files.ts';
import { needsStart, openInput } from './open-input.ts';
import { DISCARDED, UNSET_ERR } from './output.ts';
import { openOwnOutput } from './own-output.ts';
import { Relay } from './relay.ts';
import { toAll } from './sinks.ts';
import { tailOnly } from './stderr-tail.ts';
import { closedError, watchWriter, writeTo } from './write-to.ts';

/** Runs an action unless this attempt is retried. */
export type Keep = (act: () => void) => void;

interface Opening {
  readonly scope: Scope;
  readonly keep: Keep | undefined;
  /** Output came for a reader that had finished. */
  readonly onUnwanted: () => void;
}

/** Opens a builder's own streams. They close with the scope's region. */
export async function openStreams(streams: Streams, outer: Scope, keep: Keep | undefined): Promise<Scope> {
  const descriptors = uncovering(outer, [streams.stdin, streams.stdout, streams.stderr]);
  const scope = noteRedirections(streams, descriptors ? { ...outer, descriptors } : outer);
  refuseOverwritingInput([streams], scope);
  // The input comes first, so that a missing one truncates nothing.
  const stdin = streams.stdin ? await openInput(streams.stdin, scope) : scope.stdin;
  const opening = { scope, keep, onUnwanted: () => scope.region.dismissSoon() };
  const open = async (spec: OutputSpec | undefined): Promise<Output | undefined> =>
    spec && spec.kind !== 'other' ? openOutput(spec, opening) : undefined;

  const { stdout: out, stderr: err } = streams;
  const stdout = (await open(out)) ?? scope.stdout;
  // Two descriptors on one file would overwrite each other's output.
  const isShared =
    err?.kind === 'other' ||
    (out?.kind === 'file' && err?.kind === 'file' && isSameFile(out.path, err.path, scope.cwd));
  const stderr = isShared ? stdout : ((await open(err)) ?? scope.stderr);
  if (out?.kind !== 'other') return { ...scope, stdin, stdout, stderr };
  if (isShared) return { ...scope, stdin, stdout: scope.stderr === UNSET_ERR ? tailOnly(scope) : scope.stderr, stderr };
  const shared = stderr === UNSET_ERR ? tailOnly(scope) : stderr;
  return { ...scope, stdin, stdout: shared, stderr: shared };
}

function noteRedirections({ stdin, stdout }: Streams, scope: Scope): Scope {
  return {
    ...scope,
    isInputDiscarded: stdin ? stdin.kind === 'discard' : scope.isInputDiscarded,
    outputFiles: stdout ? filesBehind(stdout, scope.cwd) : scope.outputFiles,
  };
}

function filesBehind(spec: OutputSpec, cwd: string): string[] {
  if (spec.kind === 'tee') return spec.branches.flatMap((branch) => filesBehind(branch, cwd));
  if (spec.kind === 'file') return [resolveIn(cwd, spec.path)];
  const fd = spec.kind === 'forward' ? spec.fd : spec.kind === 'writer' && Reflect.get(spec.stream, 'fd');
  return fd === 1 || fd === 2 ? [OWN_FILES[fd as 1 | 2]] : [];
}

export function refuseOverwritingInput(all: readonly Streams[], scope: Scope): void {
  for (const { stdin } of all) {
    if (stdin?.kind !== 'file') continue;
    for (const path of all.flatMap(({ stdout, stderr }) => [stdout, stderr].flatMap(pathsOf)) as string[])
      if (isSameFile(stdin.path, path, scope.cwd)) throw lostInputError(path, scope);
  }
}

export function lostInputError(path: string, { cwd }: Scope): PipewrightError {
  const advice = "Write to another file, or use a pipe's writeFile()";
  return new PipewrightError(`${quote(path)} is both the input and an output, and would be lost. ${advice}`, { cwd });
}

async function openOutput(spec: Exclude<OutputSpec, { kind: 'other' }>, opening: Opening): Promise<Output> {
  const { scope } = opening;
  switch (spec.kind) {
    case 'discard':
      return DISCARDED;
    case 'forward':
      return openOwnOutput(spec.fd, spec.prefix, scope);
    case 'file':
      return openFileOutput(spec, scope);
    case 'sink':
      return new Relay(scope, spec.open(scope.limits), { isLazy: true });
    case 'live': {
      const live = scope.job.live?.[spec.stream] ?? needsStart(spec.stream === 'stdout' ? 'liveOut' : 'liveErr', scope);
      let hasReported = false;
      const write = (chunk: Buffer): ReturnType<Sink['write']> => {
        if (live.isUnwanted && !hasReported) opening.onUnwanted();
        hasReported = live.isUnwanted;
        return live.write(chunk);
      };
      return new Relay(scope, { write, expectEnd: () => live.expectEnd?.() });
    }
    case 'writer':
      return new Relay(scope, toStream(spec.stream, scope));
    case 'func':
      return new Relay(scope, toFunction(spec, opening));
    case 'tee': {
      const wanted = new Set(spec.branches.keys());
      const branches: Output[] = [];
      for (const [index, branch] of spec.branches.entries()) {
        const onUnwanted = (): unknown => wanted.delete(index) && wanted.size === 0 && opening.onUnwanted();
        if (branch.kind !== 'other') branches.push(await openOutput(branch, { ...opening, onUnwanted }));
      }
      const isShown = branches.every((branch) => branch.isShown);
      const expectEnd = (): void => {
        for (const branch of spec.branches) if (branch.kind === 'live') scope.job.live?.[branch.stream]?.expectEnd?.();
      };
      return new Relay(
        scope,
        { ...toAll(branches), expectEnd },
        { leadsTo: { isShown, shownOn: isShown ? branches[0]?.shownOn : undefined } },
      );
    }
  }
}

/** A destination that goes away stops the builder, also while nothing is being written. */
function toStream(stream: Writable | WritableStream, { region, cwd }: Scope): Sink {
  const fail = (thrown: unknown): void => region.fail(toFailure(thrown, 'Writing the output', cwd));
  // A client may leave as soon as it has the last byte, just before the command exits by itself.
  const failSoon = (thrown: unknown): void => region.unlessEndedSoon(() => fail(thrown));
  if ('getWriter' in stream) {
    const writer = stream.getWriter();
    let isOurs = true;
    writer.closed.catch((reason) => isOurs && failSoon(reason ?? closedError()));
    region.defer(() => {
      isOurs = false;
      writer.releaseLock();
    });
    return { write: (chunk) => writer.write(chunk).catch((reason) => Promise.reject(reason ?? closedError())) };
  }
  // A stream that its owner has ended is not gone. It only fails a later write.
  if (stream.destroyed && !stream.writableEnded) fail(stream.errored ?? closedError());
  region.defer(
    watchWriter(stream, (error) => (stream.errored ? fail(error) : stream.writableEnded || failSoon(error))),
  );
  return { write: (chunk) => writeTo(stream, chunk) };
}

function toFunction({ run }: OutputSpec & { kind: 'func' }, { scope, keep, onUnwanted }: Opening): Sink {
  const { region, limits, cwd } = scope;
  let wanted: Promise<void> | undefined;
  let wake = ignore;
  const readable = new (nodeStreams().Readable)({ read: () => wake(), highWaterMark: 65_536 });
  readable.on('error', ignore).on('close', () => wake());
  region.defer(() => readable.destroy());
  const read = (async () => run(readable, { signal: region.createSignal(), limits, ifLastAttempt: keep }))().then(
    // A function that has attached a listener or a pipe, and then returned, is still reading.
    () => readable.listenerCount('data') > 0 || readable.destroy(),
    (thrown) => {
      region.fail(toFailure(thrown, 'The function that reads the output', cwd));
      readable.destroy();
    },
  );
  let hasReported = false;
  return {
    write(chunk) {
      if (readable.destroyed) {
        if (!hasReported) onUnwanted();
        hasReported = true;
        return undefined;
      }
      if (readable.push(chunk)) return undefined;
      wanted ??= new Promise((resolve) => {
        wake = () => {
          wanted = undefined;
          resolve();
        };
      });
      return wanted;
    },
    async end() {
      readable.push(null);
      await read;
      if (!readable.destroyed) await new Promise((closed) => readable.once('close', closed));
      wake();
    },
  };
}
