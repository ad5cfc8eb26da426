import type { Hash } from 'node:crypto';
import type { Stats } from 'node:fs';
import { dirname as folderOf, basename as nameOf, resolve } from 'node:path';
import { isUnfinished } from '@pipewright/core/internal';
import { OwnOutput } from '../files/own-output.ts';
import { readChunks } from '../files/read-file.ts';
import { bufferOf, toText } from '../flow/byte-strings.ts';
import { FILE_END } from '../flow/encoding.ts';
import { type Batches, batchesOf } from '../flow/flow.ts';
import * as check from '../stage-model/check.ts';
import { eachBatch, lineFilter, type Run } from '../stage-model/kinds.ts';
import { filter, type Stage } from '../stage-model/stage.ts';

/** Options of the filters whose lines are paths. */
export interface PathOptions {
  /** Skips unreadable paths without failing. */
  readonly ignoreErrors?: boolean;
}

export function basename(): Stage {
  return eachBatch('basename()', () => (lines) => lines.map((line) => nameOf(line) || (line ? folderOf(line) : '.')));
}

export function dirname(): Stage {
  const withoutEndSlashes = (path: string): string => path.replace(/(?<=[^/])\/+$/, '').replace(/^\/+$/, '/');
  return eachBatch('dirname()', () => (lines) => lines.map((line) => withoutEndSlashes(folderOf(line))));
}

const PROBLEMS_SHOWN = 10;
const CHUNKS_PER_PAUSE = 64;

/** What to do with a file that the pipe itself writes. It gives how many bytes to read, or throws. */
type OwnFileRule = (file: Stats, own: OwnOutput) => number | undefined;

const LEFT_OUT = new Error('left out');

/** The hash of a list of hashes would be wrong as soon as it was written into that list. */
const leaveOutOwn: OwnFileRule = (file, own) => {
  if (own.grows(file) || own.replaces(file)) throw LEFT_OUT;
  return undefined;
};

/** As `cat` does. A part of our own output would be no content that anybody meant. */
const refuseGrowing: OwnFileRule = (file, own) => {
  if (own.grows(file)) throw new Error('it is also the output of this pipe');
  return undefined;
};

/** Carries on past a path that cannot be read, and fails at the end. */
export async function* eachFile<Item>(
  lines: Batches | Iterable<string[]>,
  run: Run,
  { ignoreErrors }: PathOptions,
  use: (chunks: AsyncIterable<Buffer>, line: string) => AsyncIterable<Item>,
  rule: OwnFileRule = refuseGrowing,
): AsyncIterable<Item> {
  const { context } = run;
  const own = new OwnOutput(run);
  const problems: string[] = [];
  let count = 0;
  for await (const batch of lines) {
    for (const line of batch) {
      if (line === '' || isUnfinished(nameOf(line))) continue;
      const name = toText(line);
      // A name need not be UTF-8, so it goes to the system as the bytes that it came as.
      const path =
        name === line
          ? resolve(context.cwd, name)
          : bufferOf(resolve(Buffer.from(context.cwd).toString('latin1'), line));
      try {
        yield* use(
          readChunks(path, (file) => rule(file, own)),
          line,
        );
      } catch (thrown) {
        if (thrown === LEFT_OUT) continue;
        context.signal.throwIfAborted();
        if (++count <= PROBLEMS_SHOWN) problems.push(`${JSON.stringify(name)}: ${check.reasonOf(thrown)}`);
      }
    }
  }
  if (count > PROBLEMS_SHOWN) problems.push(`and ${count - PROBLEMS_SHOWN} more`);
  if (count > 0 && !ignoreErrors) throw new Error(`cannot read ${problems.join('; ')}`);
}

export async function* thenFileEnd(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  yield* chunks;
  yield FILE_END;
}

export function concat(options: PathOptions): Stage {
  check.options(options, 'ignoreErrors');
  return filter('concat()', (input, run) => ({ chunks: eachFile(batchesOf(input, run), run, options, thenFileEnd) }), {
    isForeign: true,
    joinsFiles: true,
    readsNamedFiles: true,
  });
}

export function hasher(algorithm: string): () => Hash {
  const { createHash } = process.getBuiltinModule('node:crypto');
  try {
    createHash(algorithm);
  } catch {
    check.refuse('the algorithm', "one that node:crypto knows, such as 'sha256'", algorithm);
  }
  return () => createHash(algorithm);
}

export function hashSums(algorithm: string, options: PathOptions): Stage {
  const newHash = hasher(algorithm);
  check.options(options, 'ignoreErrors');
  async function* sum(chunks: AsyncIterable<Buffer>, line: string): AsyncIterable<string[]> {
    const hash = newHash();
    let count = 0;
    for await (const chunk of chunks) {
      hash.update(chunk);
      // Hashing a large file gives no line for a long time. An empty batch lets a stop be noticed.
      if (++count % CHUNKS_PER_PAUSE === 0) yield [];
    }
    // The form that `sha256sum -c` reads.
    yield [`${line.includes('\\') ? '\\' : ''}${hash.digest('hex')}  ${line.replaceAll('\\', '\\\\')}`];
  }
  return lineFilter(
    check.call('hashSums', algorithm),
    (lines, run) => eachFile(lines, run, options, sum, leaveOutOwn),
    {
      readsText: false,
      isForeign: false,
    },
  );
}
