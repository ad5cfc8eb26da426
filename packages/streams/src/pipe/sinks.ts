import { resolve } from 'node:path';
import type { Readable, Writable } from 'node:stream';
import {
  forwardOut,
  type LateValue,
  LimitError,
  type PathLike,
  PipewrightError,
  type StreamSetter,
  writerOut,
} from '@pipewright/core';
import { ignore, type LateText, limitArguments, onWithdrawal, tempPath } from '@pipewright/core/internal';
import {
  cannotWrite,
  type Destination,
  heldBack,
  inPlace,
  refuseOwnInput,
  replacing,
  temporary,
} from '../files/destinations.ts';
import type { CSVOptions } from '../filters/csv.ts';
import { hasher } from '../filters/paths.ts';
import { decodeStrictly, detachAll, toStrictText, toText, wordsOf } from '../flow/byte-strings.ts';
import type { Resumption } from '../flow/resumption.ts';
import * as check from '../stage-model/check.ts';
import { byteFilter, lineFilter, type Run } from '../stage-model/kinds.ts';
import { callWithPaths, onePath, plainPaths } from '../stage-model/paths.ts';
import type { Stage } from '../stage-model/stage.ts';
import { readableOf, refuseLiveStreams } from './readable.ts';
import { Resumptions } from './resume.ts';
import { rowsOf } from './rows.ts';
import { StagesBuilder } from './stages-builder.ts';

/** What `wc()` gives. */
export interface Counts {
  readonly lines: number;
  readonly words: number;
  /** Code points, line ends aside. */
  readonly chars: number;
  readonly bytes: number;
}

type Open = (path: string, run: Run) => Promise<Destination>;

const BROKEN_PIPE = 141;
const CONSUMED = { isConsumed: true };

/** The methods of a Pipe that run it and give a result. Each rejects if any stage fails. */
export class SinkingBuilder extends StagesBuilder {
  /**
   * The exact output. It must be UTF-8; use `bytes()` for anything else.
   * @example const notes = await file('CHANGELOG.md').first(20).string();
   */
  async string(): Promise<string> {
    const bytes = await this.bytes();
    try {
      return decodeStrictly(bytes);
    } catch (thrown) {
      throw new PipewrightError(`\`string()\` failed: ${check.reasonOf(thrown)}, or use bytes()`);
    }
  }

  /**
   * The lines, without their line ends.
   * @example const paths = await findFiles('src').toArray();
   */
  toArray(): Promise<string[]> {
    return this.gather('toArray', toStrictText);
  }

  /**
   * Each line's words.
   * @example const rows = await exec`ps -e`.skip(1).toColumns();
   */
  toColumns(): Promise<string[][]> {
    return this.gather('toColumns', (line, number) => wordsOf(line).map((word) => toStrictText(word, number)));
  }

  /**
   * Yields each row of CSV as an object, by the header's names. Leaving the loop stops the pipe.
   * @example for await (const { name, price } of file('prices.csv').rowsCSV()) console.log(name, price);
   */
  rowsCSV(options: CSVOptions = {}): AsyncIterableIterator<Record<string, string>> {
    return rowsOf(options, (make) => this.append('rowsCSV', make, CONSUMED).asCapture().run());
  }

  /**
   * `wc -l`, but a last line with no line end counts too.
   * @example const errors = await file('app.log').match('ERROR').countLines();
   */
  countLines(): Promise<number> {
    return this.fold('countLines', 0, addLines);
  }

  /**
   * `wc -w`
   * @example const words = await file('README.md').countWords();
   */
  countWords(): Promise<number> {
    return this.fold('countWords', 0, addWords);
  }

  /**
   * The number of code points, line ends aside.
   * @example const length = await file('message.txt').countChars();
   */
  countChars(): Promise<number> {
    return this.fold('countChars', 0, addChars);
  }

  /**
   * All the counts in one pass.
   * @example const { lines, words } = await file('README.md').wc();
   */
  async wc(): Promise<Counts> {
    const counter = countingBytes();
    const counts = await this.append('wc', () => counter.stage).fold(
      'wc',
      { lines: 0, words: 0, chars: 0 },
      (sum, lines) => ({
        lines: sum.lines + lines.length,
        words: addWords(sum.words, lines),
        chars: addChars(sum.chars, lines),
      }),
    );
    return { ...counts, bytes: counter.bytes };
  }

  /**
   * The hash of the content, in hexadecimal. `withEncoding` decodes nothing for it.
   * @example const digest = await file('app.tgz').hash('sha512');
   */
  async hash(algorithm: string): Promise<string> {
    let digest = '';
    await this.append(
      'hash',
      () => {
        const newHash = hasher(algorithm);
        return byteFilter(check.call('hash', algorithm), async function* (chunks, { hasStdout }) {
          const hash = newHash();
          for await (const chunk of chunks) {
            hash.update(chunk);
            if (hasStdout) yield chunk;
          }
          digest = hash.digest('hex');
        });
      },
      CONSUMED,
    )
      .asCapture()
      .run();
    return digest;
  }

  /**
   * `sha256sum` of the content.
   * @example const digest = await get(url).sha256Sum();
   */
  sha256Sum(): Promise<string> {
    return this.hash('sha256');
  }

  /**
   * Writes to this process's stdout, and gives the bytes written. If the reader leaves early, it ends quietly.
   * @example await file('access.log').column(1).freq().first(10).toStdout();
   */
  toStdout(): Promise<number> {
    return this.send('toStdout', forwardOut, [BROKEN_PIPE]);
  }

  /**
   * Writes to a Node or web stream, which is not ended, and gives the bytes written.
   * @example await file('app.log').last(100).writeTo(response);
   */
  writeTo(stream: Writable | WritableStream): Promise<number> {
    return this.send('writeTo', writerOut(stream), []);
  }

  /**
   * The output as a stream. The pipe starts on the first read, and destroying the stream stops it.
   * @example file('app.log').match('ERROR').toReadable().pipe(response);
   */
  toReadable(): Readable {
    return readableOf(this.append('toReadable', () => refuseLiveStreams(this), { isLive: true }));
  }

  /**
   * Replaces the file in one step once the pipe has succeeded, so a pipe may rewrite its own input. It keeps the mode,
   * follows a symlink and makes missing folders. Gives the bytes written.
   * @example await get(url).writeFile('downloads/tool.tgz');
   */
  writeFile(path: PathLike | LateValue): Promise<number> {
    return this.storeInFile('writeFile', path, replacing);
  }

  /**
   * Adds to the file as the output comes or, with `withRetry`, once an attempt has succeeded. Gives the bytes written.
   * @example await echo(`version=${version}\n`).appendFile(envVar('GITHUB_OUTPUT'));
   */
  appendFile(path: PathLike | LateValue): Promise<number> {
    return this.storeInFile('appendFile', path, async (target, { inputs, context, hasRetry }) => {
      await refuseOwnInput(target, inputs, context.cwd);
      const file = await inPlace(target, 'a');
      return hasRetry ? heldBack(file) : file;
    });
  }

  /**
   * Writes a new private file, and gives its path. It is the caller's to remove.
   * @example const path = await get(url).toTempFile();
   */
  async toTempFile(): Promise<string> {
    const path = tempPath();
    await this.asCapture().store('toTempFile', path, async () => temporary(path));
    return path;
  }

  /** @internal For `pipewright filter`: the count as one line, for later filters. */
  counted(sink: 'countLines' | 'countWords' | 'countChars'): this {
    return this.append(sink, () =>
      lineFilter(`${sink}()`, async function* (batches) {
        let count = 0;
        for await (const lines of batches) count = COUNTERS[sink](count, lines);
        yield [String(count)];
      }),
    );
  }

  private async fold<Total>(
    name: string,
    empty: Total,
    add: (total: Total, lines: string[], run: Run) => Total,
  ): Promise<Total> {
    let total = empty;
    await this.append(
      name,
      () =>
        lineFilter(`${name}()`, async function* (batches, run) {
          total = empty;
          for await (const lines of batches) {
            total = add(total, lines, run);
            if (run.hasStdout) yield lines;
          }
        }),
      CONSUMED,
    )
      .asCapture()
      .run();
    return total;
  }

  private async gather<Item>(name: string, toItem: (line: string, number: number) => Item): Promise<Item[]> {
    const gathered = await this.fold<{ items: Item[]; bytes: number } | undefined>(
      name,
      undefined,
      (sofar, lines, { context }) => {
        const all = sofar ?? { items: [], bytes: 0 };
        for (const line of detachAll(lines)) {
          all.bytes += line.length + 1;
          all.items.push(toItem(line, all.items.length + 1));
        }
        if (all.bytes > context.limits.captureBytes) throw new LimitError('captureBytes', context.limits.captureBytes);
        return all;
      },
    );
    return gathered?.items ?? [];
  }

  private async send(name: string, setter: StreamSetter, harmlessCodes: readonly number[]): Promise<number> {
    const counter = countingBytes();
    await this.append(name, () => counter.stage)
      .withStreams(setter)
      .run()
      .catch((error) => {
        if (!harmlessCodes.includes(error.exitCode)) throw error;
      });
    return counter.bytes;
  }

  /** For the sinks that change a user's file. */
  private storeInFile(name: string, path: PathLike | LateValue, open: Open): Promise<number> {
    let isWithdrawn = false;
    // `withReadOnly()` speaks for the stages before the sink, and must not make a dry run write.
    const stored = this.withReadOnly(false).store(name, path, async (target, run) => {
      if (isWithdrawn) throw new Error(`the promise of ${name}() was given where a builder belongs`);
      return open(target, run);
    });
    onWithdrawal(stored, () => {
      isWithdrawn = true;
      // The rejection is dropped, since the combinator's builder error already reports the mistake.
      stored.catch(ignore);
    });
    return stored;
  }

  private async store(name: string, given: PathLike | LateValue, open: Open): Promise<number> {
    const writes = name === 'appendFile' ? 'in place' : 'by replacing';
    let paths: LateText[] = [];
    let destination: Destination | undefined;
    let target = '';
    let bytes = 0;
    const resumptions = this.isRetriedDownload() ? new Resumptions() : undefined;
    let resumption: Resumption | undefined;
    const write = async function* (chunks: AsyncIterable<Buffer>, run: Run): AsyncIterable<Buffer> {
      // With withRetry, an earlier attempt may have written something.
      await destination?.discard();
      bytes = 0;
      target = resolve(run.context.cwd, ...plainPaths(paths, run.resolved));
      destination = undefined;
      // The file is opened as late as can be, so that a command that lists its folder does not find a temporary file.
      const opened = async (): Promise<Destination> => {
        if (destination) return destination;
        destination = await open(target, run).catch(cannotWrite(target));
        resumption = destination.isInPlace ? resumptions?.beginAttempt(run.context) : undefined;
        return destination;
      };
      for await (const chunk of chunks) {
        await (await opened()).write(resumption?.take(chunk) ?? chunk).catch(cannotWrite(target));
        bytes += chunk.length;
        if (run.hasStdout) yield chunk;
      }
      await opened();
    };
    try {
      await this.append(
        name,
        () => {
          paths = [onePath(given)];
          return byteFilter(callWithPaths(name, paths), write, { readsText: 'unless binary', paths, writes });
        },
        CONSUMED,
      ).run();
      if (resumption && !resumption.hasCaughtUp) throw resumption.mismatch();
      await destination?.commit().catch((cause) => {
        throw new PipewrightError(`Cannot write ${JSON.stringify(target)}: ${check.reasonOf(cause)}`, { cause });
      });
      return bytes;
    } finally {
      await destination?.discard();
    }
  }
}

limitArguments(SinkingBuilder, {
  string: 0,
  toArray: 0,
  toColumns: 0,
  countLines: 0,
  countWords: 0,
  countChars: 0,
  wc: 0,
  sha256Sum: 0,
  toStdout: 0,
  toReadable: 0,
  toTempFile: 0,
  hash: 1,
  rowsCSV: 1,
  writeTo: 1,
  writeFile: [1, 'To append, use appendFile(path). For a mode, use withStreams(fileOut(path, { mode })).run()'],
  appendFile: [1, 'For a mode, use withStreams(fileOut(path, { append: true, mode })).run()'],
});

const COUNTERS = { countLines: addLines, countWords: addWords, countChars: addChars };

function addLines(count: number, lines: readonly string[]): number {
  return count + lines.length;
}

function addWords(count: number, lines: readonly string[]): number {
  return lines.reduce((sum, line) => sum + wordsOf(line).length, count);
}

function addChars(count: number, lines: readonly string[]): number {
  return lines.reduce((sum, line) => {
    const text = toText(line);
    return sum + text.length - (text === line ? 0 : (text.match(/[\u{10000}-\u{10ffff}]/gu)?.length ?? 0));
  }, count);
}

function countingBytes(): { stage: Stage; bytes: number } {
  async function* count(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
    counter.bytes = 0;
    for await (const chunk of chunks) {
      counter.bytes += chunk.length;
      yield chunk;
    }
  }
  const counter = { stage: byteFilter('', count, { readsText: 'unless binary' }), bytes: 0 };
  return counter;
}
