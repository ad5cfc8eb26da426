import { Duplex } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { hasMethod, ignore } from '@pipewright/core/internal';
import type { Chunks } from '../flow/flow.ts';
import * as check from '../stage-model/check.ts';
import { byteFilter } from '../stage-model/kinds.ts';
import type { Stage } from '../stage-model/stage.ts';

/** Makes a Node or web transform stream. A stream can be used only once, and a pipe may run many times. */
export type MakeTransform = () =>
  | NodeJS.ReadWriteStream
  | { readonly readable: ReadableStream; readonly writable: WritableStream };

export function isTransformStream(value: unknown): boolean {
  return (hasMethod(value, 'pipe') && hasMethod(value, 'write')) || isWebPair(value);
}

function isWebPair(value: unknown): boolean {
  return hasMethod(Object(value).readable, 'getReader') && hasMethod(Object(value).writable, 'getWriter');
}

export function transformStream(make: MakeTransform): Stage {
  return byteFilter(`through(${make.name})`, async function* (chunks, { context }) {
    const made = make();
    if (!isTransformStream(made)) check.refuse("the function's result", 'a Node or web transform stream', made);
    // A stream of an older kind, as from the package `readable-stream`, cannot be iterated by itself.
    const stream = isWebPair(made)
      ? Duplex.fromWeb(made as never)
      : made instanceof Duplex
        ? made
        : Duplex.from({ readable: made, writable: made } as never);
    // A failure on either side destroys the stream, and so reaches the loop.
    pipeline(withoutFileEnds(chunks), stream, { signal: context.signal }).catch(ignore);
    for await (const chunk of stream) yield toBuffer(chunk);
  });
}

async function* withoutFileEnds(chunks: Chunks): Chunks {
  for await (const chunk of chunks) if (chunk.length > 0) yield chunk;
}

function toBuffer(chunk: unknown): Buffer {
  if (typeof chunk === 'string') return Buffer.from(chunk);
  if (chunk instanceof Uint8Array) return Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
  return check.refuse('what the stream gives', 'bytes or text', chunk);
}
