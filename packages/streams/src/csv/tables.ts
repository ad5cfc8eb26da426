import { LimitError } from '@pipewright/core';
import { messageOf } from '@pipewright/core/internal';
import { FILE_END, INPUT_END, toUtf8 } from '../flow/encoding.ts';
import type { Chunks, FilterRun } from '../flow/flow.ts';
import { type CsvRequest, findColumns, findLayout, type Layout } from './layout.ts';
import { CsvSyntaxError, hasValue, isBlank, readRecord } from './records.ts';

/** An unfinished record longer than this is read again only when it has doubled. */
const LONG_RECORD = 2 ** 20;
/** The same for the text in which no table has been found yet, since searching it costs more. */
const LONG_SEARCH = 2 ** 12;

/** Makes an item of one row, or nothing. `line` is where the row begins in its file. */
export type RowReader<Item> = (fields: string[], line: number) => Item | undefined;

/**
 * Reads the table of each file. `begin` is called for each one, and its reader gets every row that is not blank. A last
 * row that a failure has cut short is dropped.
 */
export async function* readTables<Item>(
  chunks: Chunks,
  request: CsvRequest,
  { context, wasCutShort }: FilterRun,
  begin: (layout: Layout) => RowReader<Item>,
): AsyncIterable<Item[]> {
  const limit = context.limits.lineBytes;
  let [text, line, file, unfinished] = ['', 1, 1, 0];
  let table: { layout: Layout; read: RowReader<Item>; headerIn?: HeaderFinder } | undefined;
  const tableOf = (layout: Layout): typeof table => ({
    layout,
    read: begin(layout),
    headerIn: request.hasHeader && request.mayRepeatHeader ? headerFinder(layout) : undefined,
  });
  for await (const chunk of toUtf8(chunks)) {
    const isAll = chunk === FILE_END || chunk === INPUT_END;
    text += chunk.toString('latin1');
    if (chunk === INPUT_END && text !== '' && !text.endsWith('\n') && (await wasCutShort()))
      text = text.slice(0, text.lastIndexOf(table?.layout.endsInCR ? '\r' : '\n') + 1);
    if (!isAll && unfinished > (table ? LONG_RECORD : LONG_SEARCH) && text.length < Math.min(2 * unfinished, limit))
      continue;
    const items: Item[] = [];
    let problem: Error | undefined;
    try {
      const layout = table ? undefined : findLayout(text, request, isAll);
      if (layout) [text, line, table] = [text.slice(layout.start), layout.line, tableOf(layout)];
      for (let at = 0; table; ) {
        const record = readRecord(text, at, table.layout, isAll);
        if (!record) {
          text = text.slice(at);
          break;
        }
        const header: string[] | undefined = line === table.layout.line ? undefined : table.headerIn?.(record.fields);
        if (header) table = tableOf({ ...table.layout, line, header, indexes: findColumns(request.wanted, header) })!;
        if (request.hasHeader) refuseWider(record.fields, table.layout, line);
        const item = isBlank(record, text, at) ? undefined : table.read(record.fields, line);
        if (item !== undefined) items.push(item);
        at = record.next;
        line += record.lines;
      }
    } catch (thrown) {
      const message = thrown instanceof CsvSyntaxError ? thrown.describe(line + thrown.line) : messageOf(thrown);
      problem = new Error(file > 1 ? `in file ${file}, ${message}` : message);
    }
    yield items;
    if (problem) throw problem;
    unfinished = text.length;
    if (unfinished > limit) throw new LimitError('lineBytes', limit);
    if (isAll) [text, line, file, table] = ['', 1, file + 1, undefined];
  }
}

/** Gives the names, if the row is the header of a later file. */
type HeaderFinder = (fields: readonly string[]) => string[] | undefined;

/** Where the ends of the files are lost, a later header shows by holding most of the names of the one before it. */
function headerFinder({ header }: Layout): HeaderFinder {
  const keyOf = (field: string): string => field.trim().toLowerCase();
  const names = new Set(header.filter(hasValue).map(keyOf));
  return ([first = '', ...rest]) => {
    // A command passes each file's byte-order mark on, and a quote behind it opens no field.
    const fields = [first.replace(/^\xef\xbb\xbf(?:"(.*)"$)?/, '$1'), ...rest];
    const shared = fields.map(keyOf).filter((key) => names.has(key));
    return shared.length > 0 && new Set(shared).size * 2 > names.size ? fields : undefined;
  };
}

/** A separator inside an unquoted value has moved the later values into the wrong columns. */
function refuseWider(fields: readonly string[], { header, separator }: Layout, line: number): void {
  if (fields.length <= header.length || !fields.slice(header.length).some(hasValue)) return;
  const advice = `Put quotes around a value that holds ${JSON.stringify(separator)}`;
  throw new Error(`line ${line} has ${fields.length} fields, but the header has ${header.length}. ${advice}`);
}
