import { LimitError } from '@pipewright/core';
import { messageOf } from '@pipewright/core/internal';
import type { CsvRequest, Layout } from '../csv/layout.ts';
import { findLayout } from '../csv/layout.ts';
import { CsvSyntaxError, hasValue, readRecord } from '../csv/records.ts';
import { bufferOf, toBytes } from '../flow/byte-strings.ts';
import { FILE_END, toUtf8 } from '../flow/encoding.ts';
import type { Chunks } from '../flow/flow.ts';
import * as check from '../stage-model/check.ts';
import type { Run } from '../stage-model/kinds.ts';
import { byteFilter } from '../stage-model/kinds.ts';
import type { Stage } from '../stage-model/stage.ts';

/** Options of `columnsCSV`. */
export interface CSVOptions {
  /** The input's separator. Default: what a `sep=` line says, else the comma, semicolon or tab that the header uses. */
  readonly separator?: string;
  /** How many lines of each file stand above its table. Default: a title is recognised. */
  readonly skipLines?: number;
}

/** An unfinished record longer than this is read again only when it has doubled. */
const LONG_RECORD = 2 ** 20;
/** The same for the text in which no table has been found yet, since searching it costs more. */
const LONG_SEARCH = 2 ** 12;

export function columnsCSV(given: readonly (number | string)[], options: CSVOptions): Stage {
  const wanted = check
    .list('the columns', given)
    .map((each) => (typeof each === 'string' ? each : check.whole('a column', each, 1)));
  const { separator, skipLines } = check.options(options, 'separator', 'skipLines');
  if (separator !== undefined && /^$|["\r\n]/.test(check.text('separator', separator))) {
    check.refuse('separator', 'text without quotes or line ends', separator);
  }
  if (skipLines !== undefined) check.whole('skipLines', skipLines, 0);
  const request = { wanted, separator: separator && toBytes(separator), skipLines };
  // Bytes, not lines, since a line end inside a field must stay as it is.
  const pick = (chunks: Chunks, { context }: Run): Chunks => pickColumns(chunks, request, context.limits.lineBytes);
  return byteFilter(check.call('columnsCSV', wanted), pick, { readsText: true });
}

async function* pickColumns(chunks: Chunks, request: CsvRequest, limit: number): Chunks {
  const hasHeaders = request.wanted.some((each) => typeof each === 'string');
  let [text, line, file, unfinished] = ['', 1, 1, 0];
  let layout: Layout | undefined;
  let [hasWritten, skipsRow] = [false, false];
  let mostFields = 0;
  for await (const chunk of toUtf8(chunks)) {
    const isAll = chunk === FILE_END;
    text += chunk.toString('latin1');
    if (!isAll && unfinished > (layout ? LONG_RECORD : LONG_SEARCH) && text.length < Math.min(2 * unfinished, limit))
      continue;
    let output = '';
    let problem: Error | undefined;
    try {
      if (!layout) {
        layout = findLayout(text, request, isAll);
        if (layout) [text, line, skipsRow] = [text.slice(layout.start), layout.line, hasHeaders && hasWritten];
      }
      for (let at = 0; layout; ) {
        const record = readRecord(text, at, layout, isAll);
        if (!record) {
          text = text.slice(at);
          break;
        }
        const { fields } = record;
        [at, line] = [record.next, line + record.lines];
        if (fields.length > mostFields && fields.some(hasValue)) mostFields = fields.length;
        if (skipsRow) skipsRow = false;
        // A lone empty field is quoted, or it would read as no row at all.
        else if (fields.some(hasValue))
          output += `${layout.indexes.map((index) => quoteField(fields[index] ?? '')).join(',') || '""'}\n`;
      }
    } catch (thrown) {
      const message = thrown instanceof CsvSyntaxError ? thrown.describe(line + thrown.line) : messageOf(thrown);
      problem = new Error(file > 1 ? `in file ${file}, ${message}` : message);
    }
    hasWritten ||= output !== '';
    yield bufferOf(output);
    if (problem) throw problem;
    unfinished = text.length;
    if (unfinished > limit) throw new LimitError('lineBytes', limit);
    if (isAll) [text, line, file, layout] = ['', 1, file + 1, undefined];
  }
  // One column may be optional. If all are missing, the rows hold nothing, which is surely a mistake.
  const [missing] = request.wanted;
  if (mostFields > 0 && request.wanted.every((each) => typeof each === 'number' && each > mostFields)) {
    const advice = mostFields === 1 ? '. If the separator is not a comma, semicolon or tab, give { separator }' : '';
    throw new Error(`there is no column ${missing}, as no row has more than ${mostFields}${advice}`);
  }
}

function quoteField(field: string): string {
  return /[",\r\n]/.test(field) ? `"${field.replaceAll('"', '""')}"` : field;
}
