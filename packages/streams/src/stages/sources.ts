import { access } from 'node:fs/promises';
import { resolve } from 'node:path';
import type { Builder, LateList, LateValue, PathLike } from '@pipewright/core';
import { OwnOutput } from '../files/own-output.ts';
import { eachFile, thenFileEnd } from '../filters/paths.ts';
import { toBytes } from '../flow/byte-strings.ts';
import { type Chunks, resplit } from '../flow/flow.ts';
import * as check from '../stage-model/check.ts';
import { byteFilter, lineFilter, type Run } from '../stage-model/kinds.ts';
import { anyPaths, callWithPaths, onePath, plainPaths } from '../stage-model/paths.ts';
import { BARRIER, labelled, type PipeRun, type Stage } from '../stage-model/stage.ts';
import { claimItems } from './one-time-items.ts';

const CHUNK_BYTES = 65_536;
const LARGEST_BATCH = 1024;

export function content(label: string, bytes: Buffer): Stage {
  async function* pieces(): AsyncIterable<Buffer> {
    for (let at = 0; at < bytes.length; at += CHUNK_BYTES) yield bytes.subarray(at, at + CHUNK_BYTES);
  }
  return byteFilter(label, pieces, { isForeign: false, isPure: true });
}

/** Reads its input to the end and drops it, so that only its failure remains. */
export function drain(): Stage {
  return byteFilter('', async function* (chunks) {
    for await (const _ of chunks) yield* [];
  });
}

export function files(given: readonly (PathLike | LateValue | LateList)[]): Stage {
  if (given.length === 0) throw new TypeError('give at least one path');
  const inputs = given.map(anyPaths);
  const read = (_: Chunks, run: Run): Chunks => {
    const own = new OwnOutput(run);
    // A glob may have found the output only because that was opened first.
    const paths = inputs.flatMap((input) =>
      plainPaths([input], run.resolved).filter(
        (path) => typeof input === 'string' || input.kind !== 'glob' || !own.hides(path),
      ),
    );
    // A builder around the pipe may be adding to a file that was named. Reading what is added would never end.
    return eachFile([paths.map(toBytes)], run, {}, thenFileEnd, (file) => {
      if (file.size > 0 && own.isShown(file)) throw new Error('it is also the output of this pipe');
      return own.grows(file) ? file.size : undefined;
    });
  };
  const joinsFiles = inputs.length > 1 || inputs.some((input) => typeof input !== 'string');
  return byteFilter(callWithPaths('file', inputs), read, { isForeign: true, inputs, joinsFiles, isPure: true });
}

export function lines(label: string, open: () => Iterable<unknown> | AsyncIterable<unknown>, isPure: boolean): Stage {
  const encode = (batch: readonly unknown[]): string[] =>
    resplit(batch.map((line) => toBytes(check.text('each line', line))));
  return lineFilter(
    label,
    async function* (_, { context }) {
      const source = claimItems(open(), context);
      if (Symbol.asyncIterator in source) {
        for await (const line of untilAborted(source, context.signal)) yield encode([line]);
        return;
      }
      // Batches start small, so that a costly generator is not run far beyond what `first` wants.
      let size = 1;
      const batch: unknown[] = [];
      try {
        for (const line of source) {
          if (batch.push(line) < size) continue;
          size = Math.min(size * 2, LARGEST_BATCH);
          yield encode(batch.splice(0));
        }
      } catch (thrown) {
        yield encode(batch);
        throw thrown;
      }
      yield encode(batch);
    },
    { readsText: false, isForeign: false, isPure },
  );
}

/**
 * Ends the wait for the next item at a stop. Otherwise an iterable that gives nothing would use up the grace period.
 */
function untilAborted<Item>(source: AsyncIterable<Item>, signal: AbortSignal): AsyncIterable<Item> {
  const iterator = source[Symbol.asyncIterator]();
  const next = (): Promise<IteratorResult<Item>> =>
    new Promise((settle, reject) => {
      const abort = (): void => {
        reject(signal.reason);
        Promise.resolve(iterator.return?.()).catch(() => {});
      };
      signal.addEventListener('abort', abort);
      Promise.resolve(iterator.next())
        .finally(() => signal.removeEventListener('abort', abort))
        .then(settle, reject);
    });
  return { [Symbol.asyncIterator]: () => ({ next, return: iterator.return?.bind(iterator) }) };
}

export function existing(given: PathLike | LateValue): Stage[] {
  const paths = [onePath(given)];
  const label = callWithPaths('ifExists', paths);
  const make = ({ resolved }: PipeRun): Builder =>
    labelled(label, ({ cwd }) =>
      access(resolve(cwd, ...plainPaths(paths, resolved))).catch((thrown) => {
        throw new Error(check.reasonOf(thrown), { cause: thrown });
      }),
    );
  return [{ kind: 'builder', label, make, paths }, BARRIER];
}
