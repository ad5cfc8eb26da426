import type { Readable } from 'node:stream';
import { toFailure } from '../errors/outcome.ts';
import { shared } from '../errors/shared.ts';
import { ignore } from '../errors/thrown.ts';
import { nodeStreams } from '../os/host/node-streams.ts';
import type { Cancel } from '../os/host/timers.ts';
import type { ChildStdio } from '../os/launch/launcher.ts';
import type { OsPipe } from '../os/pipes/pipe.ts';
import type { Scope } from '../scope/scope.ts';
import type { ChunkSource, Input } from '../scope/streams.ts';
import { StreamChunks } from './chunk-source.ts';
import { openClaimedPipe } from './claimed-pipe.ts';
import { writeTo } from './write-to.ts';

export interface InputOrigin {
  /** The descriptor, if there is one that a child can be given now. `wasRead` says that JavaScript has read ahead. */
  direct?(wasRead: boolean): ChildStdio | undefined;
  open(): Readable;
  /** What nobody read is put back into the stream, for whoever reads it next. */
  readonly outlivesRun?: boolean;
  /** Called when JavaScript has stopped reading for now. */
  rest?(): Promise<void>;
}

/**
 * Children get the descriptor itself until JavaScript has read from it. After that, or if there is none, they get a
 * pipe that we feed.
 */
export class SharedInput implements Input {
  readonly #scope: Scope | undefined;
  readonly #origin: InputOrigin;
  #source: ChunkSource | undefined;
  #feed: Promise<Feed> | undefined;
  #wasGivenToChild = false;

  constructor(scope: Scope | undefined, origin: InputOrigin) {
    this.#scope = scope;
    this.#origin = origin;
    scope?.region.defer(() => this.close());
  }

  async forChild(): Promise<ChildStdio> {
    const direct = this.descriptor();
    this.#wasGivenToChild ||= direct !== undefined;
    if (direct !== undefined) return direct;
    this.#feed ??= startFeed(this.#ownSource(), this.#scope!, this.#origin.outlivesRun).catch((thrown) => {
      this.#feed = undefined;
      throw thrown;
    });
    return (await this.#feed).input.forChild();
  }

  get mayHaveGivenData(): boolean {
    return this.#wasGivenToChild || this.#source?.hasGivenData === true;
  }

  descriptor(): ChildStdio | undefined {
    return this.#feed ? undefined : this.#origin.direct?.(this.#source !== undefined);
  }

  async source(): Promise<ChunkSource> {
    return this.#feed ? (await this.#feed).input.source() : this.#ownSource();
  }

  async rest(): Promise<void> {
    if (this.#source && !this.#source.isWanted) await this.#origin.rest?.();
  }

  async close(): Promise<void> {
    const feed = this.#feed;
    this.#feed = undefined;
    await (await feed?.catch(ignore))?.close();
    await this.rest();
  }

  #ownSource(): ChunkSource {
    this.#source ??= StreamChunks.of(this.#origin.open());
    return this.#source;
  }
}

/** It is recognised by identity, also in a scope that another copy of the package has made. */
export const NO_INPUT: Input = shared('no-input', () =>
  Object.assign(new SharedInput(undefined, { direct: () => 'ignore', open: () => nodeStreams().Readable.from([]) }), {
    isEmpty: true,
  }),
);

export function inputFromPipe(pipe: OsPipe, scope: Scope, outlivesRun = false): Input {
  return new SharedInput(scope, {
    direct: (wasRead) => (wasRead ? undefined : pipe.readEnd()),
    open: () => pipe.reader(),
    outlivesRun,
  });
}

interface Feed {
  readonly input: Input;
  close(): Promise<void>;
}

async function startFeed(source: ChunkSource, scope: Scope, putsBack = false): Promise<Feed> {
  const { pipe, close } = await openClaimedPipe(scope);
  const input = inputFromPipe(pipe, scope, putsBack);
  let isFeeding = true;
  let cancel: Cancel = ignore;
  let writing: Promise<unknown> | undefined;
  // The pipe stays open, so that the child does not take a broken input for a complete one.
  const fail = (thrown: unknown): void => {
    if (isFeeding) scope.region.fail(toFailure(thrown, 'Reading the input', scope.cwd));
  };
  const pump = (): void => {
    if (!isFeeding) return;
    cancel = source.next((error, chunk) => {
      if (error) fail(error);
      else if (!chunk) pipe.closeWrite();
      else writing = (async () => writeTo(pipe.writer(), chunk))().then(pump, fail);
    });
  };
  pump();
  return {
    input,
    async close() {
      isFeeding = false;
      cancel();
      await input.close();
      if (putsBack) {
        void Promise.resolve(writing).then(() => pipe.closeWrite());
        const unread = await readToEnd(await input.source());
        if (unread.length > 0) source.unread(unread);
      }
      close();
    },
  };
}

async function readToEnd(source: ChunkSource): Promise<Buffer> {
  const chunks: Buffer[] = [];
  for (;;) {
    const chunk = await new Promise<Buffer | null>((resolve) => source.next((_error, next) => resolve(next)));
    if (!chunk) return Buffer.concat(chunks);
    chunks.push(chunk);
  }
}
