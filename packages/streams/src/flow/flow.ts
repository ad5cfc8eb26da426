import { type Context, LimitError } from '@pipewright/core';
import { attemptOf } from '@pipewright/core/internal';
import { bufferOf } from './byte-strings.ts';
import { FILE_END, INPUT_END, toUtf8 } from './encoding.ts';

export type Chunks = AsyncIterable<Buffer>;
/** Lines travel in batches, because one promise for each line would cost more than the work. They are byte strings. */
export type Batches = AsyncIterable<string[]>;

/** What passes between two neighbouring filters, in the form that the first of them made. */
export type Flow = { readonly chunks: Chunks } | { readonly batches: Batches };

/** What a filter runs with. */
export interface FilterRun {
  readonly context: Context;
  /** Whether the input ended because an earlier stage failed. Ask only after its end. */
  wasCutShort(): Promise<boolean>;
}

/** The same question for a stdin that has been read to its end. */
export async function stdinWasCutShort(context: Context): Promise<boolean> {
  return (await attemptOf(context).stdin?.wasCutShort?.()) ?? false;
}

/** The exact bytes. Where one file ends and another may begin, there is a {@link FILE_END}. */
export function chunksOf(flow: Flow): Chunks {
  if ('chunks' in flow) return flow.chunks;
  return (async function* () {
    for await (const lines of flow.batches) if (lines.length > 0) yield bufferOf(`${lines.join('\n')}\n`);
  })();
}

/** The text as byte strings that each end with a line end, or at the end of a file. Byte-order marks are applied. */
export async function* blocksOf(flow: Flow, run: FilterRun): AsyncIterable<string> {
  for await (const { first, rest } of splitBlocksOf(flow, run)) yield first + rest;
}

/**
 * A block's first line may have begun in an earlier chunk. That line is kept apart, so that the rest is not copied
 * again. A last line that a failure has cut short is dropped, as half a path or half a number would pass for a whole one.
 */
async function* splitBlocksOf(
  flow: Flow,
  { context, wasCutShort }: FilterRun,
): AsyncIterable<{ first: string; rest: string }> {
  const limit = context.limits.lineBytes;
  const hasLongLine = (text: string): boolean =>
    text.length > limit && linesOf(text).some((line) => line.length > limit);
  let held = '';
  for await (const chunk of toUtf8(chunksOf(flow))) {
    const end = chunk.lastIndexOf(0x0a) + 1;
    if (end > 0 || (held !== '' && (chunk === FILE_END || (chunk === INPUT_END && !(await wasCutShort()))))) {
      const second = chunk.indexOf(0x0a) + 1;
      const first = held + chunk.toString('latin1', 0, second);
      const rest = chunk.toString('latin1', second, end);
      if (hasLongLine(first) || hasLongLine(rest)) throw new LimitError('lineBytes', limit);
      held = '';
      yield { first, rest };
    }
    held += chunk.toString('latin1', end);
    if (held.length > limit + 1) throw new LimitError('lineBytes', limit);
  }
}

function linesOf(text: string): string[] {
  const lines = text.includes('\r') ? text.split(/\r?\n/) : text.split('\n');
  if (lines.at(-1) === '') lines.pop();
  return lines;
}

export function batchesOf(flow: Flow, run: FilterRun): Batches {
  if ('batches' in flow) return flow.batches;
  return (async function* () {
    for await (const { first, rest } of splitBlocksOf(flow, run)) yield linesOf(first).concat(linesOf(rest));
  })();
}

/** Lines that a filter made may hold line ends of their own, which the next filter must see as such. */
export function resplit(lines: string[]): string[] {
  return lines.some((line) => line.includes('\n')) ? lines.flatMap((line) => line.split(/\r?\n/)) : lines;
}

const BATCH_LINES = 2048;

export function* inBatches<Line>(lines: readonly Line[]): Iterable<Line[]> {
  for (let at = 0; at < lines.length; at += BATCH_LINES) yield lines.slice(at, at + BATCH_LINES);
}

/** All the bytes, within the capture limit. */
export async function collect(chunks: Chunks, { context }: FilterRun): Promise<Buffer> {
  const all: Buffer[] = [];
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    if (size > context.limits.captureBytes) throw new LimitError('captureBytes', context.limits.captureBytes);
    all.push(chunk);
  }
  return Buffer.concat(all, size);
}
