import { LimitError } from '@pipewright/core';
import { messageOf } from '@pipewright/core/internal';
import { FILE_END, toUtf8 } from '../flow/encoding.ts';
import type { Chunks } from '../flow/flow.ts';
import { type CsvRequest, findLayout, type Layout } from './layout.ts';
import { CsvSyntaxError, hasValue, isBlank, readRecord } from './records.ts';

/** An unfinished record longer than this is read again only when it has doubled. */
const LONG_RECORD = 2 ** 20;
/** The same for the text in which no table has been found yet, since searching it costs more. */
const LONG_SEARCH = 2 ** 12;

/** Makes an item of one row, or nothing. `line` is where the row begins in its file. */
export type RowReader<Item> = (fields: string[], line: number) => Item | undefined;

export interface Rows<Item> {
  readonly items: Item[];
  /** The last item's row has no line end, so a source that failed may have cut it short. */
  readonly endsOpen: boolean;
}

/** Reads the table of each file. `begin` is called for each one, and its reader gets every row that is not blank. */
export async function* readTables<Item>(
  chunks: Chunks,
  request: CsvRequest,
  limit: number,
  begin: (layout: Layout) => RowReader<Item>,
): AsyncIterable<Rows<Item>> {
  let [text, line, file, unfinished] = ['', 1, 1, 0];
  let table: { layout: Layout; read: RowReader<Item> } | undefined;
  for await (const chunk of toUtf8(chunks)) {
    const isAll = chunk === FILE_END;
    text += chunk.toString('latin1');
    if (!isAll && unfinished > (table ? LONG_RECORD : LONG_SEARCH) && text.length < Math.min(2 * unfinished, limit))
      continue;
    const items: Item[] = [];
    let endsOpen = false;
    let problem: Error | undefined;
    try {
      const layout = table ? undefined : findLayout(text, request, isAll);
      if (layout) [text, line, table] = [text.slice(layout.start), layout.line, { layout, read: begin(layout) }];
      for (let at = 0; table; ) {
        const record = readRecord(text, at, table.layout, isAll);
        if (!record) {
          text = text.slice(at);
          break;
        }
        if (request.hasHeader) refuseWider(record.fields, table.layout, line);
        const item = isBlank(record, text, at) ? undefined : table.read(record.fields, line);
        if (item !== undefined) items.push(item);
        at = record.next;
        line += record.lines;
        endsOpen = item !== undefined && at > text.length;
      }
    } catch (thrown) {
      const message = thrown instanceof CsvSyntaxError ? thrown.describe(line + thrown.line) : messageOf(thrown);
      problem = new Error(file > 1 ? `in file ${file}, ${message}` : message);
    }
    yield { items, endsOpen };
    if (problem) throw problem;
    unfinished = text.length;
    if (unfinished > limit) throw new LimitError('lineBytes', limit);
    if (isAll) [text, line, file, table] = ['', 1, file + 1, undefined];
  }
}

/** A separator inside an unquoted value has moved the later values into the wrong columns. */
function refuseWider(fields: readonly string[], { header, separator }: Layout, line: number): void {
  if (fields.length <= header.length || !fields.slice(header.length).some(hasValue)) return;
  const advice = `Put quotes around a value that holds ${JSON.stringify(separator)}`;
  throw new Error(`line ${line} has ${fields.length} fields, but the header has ${header.length}. ${advice}`);
}
