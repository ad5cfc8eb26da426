import { type CsvRequest, type Layout, namesOf } from '../csv/layout.ts';
import { hasValue } from '../csv/records.ts';
import { type RowReader, readTables } from '../csv/tables.ts';
import { bufferOf, toBytes, toStrictText } from '../flow/byte-strings.ts';
import type { Chunks } from '../flow/flow.ts';
import * as check from '../stage-model/check.ts';
import { byteFilter, type Run } from '../stage-model/kinds.ts';
import type { Stage } from '../stage-model/stage.ts';

/** Options of `columnsCSV` and `rowsCSV`. */
export interface CSVOptions {
  /** The input's separator. Default: what a `sep=` line says, else the comma, semicolon or tab that the header uses. */
  readonly separator?: string;
  /** How many lines of each file stand above its table. Default: a title is recognised. */
  readonly skipLines?: number;
}

function requestOf(wanted: CsvRequest['wanted'], options: CSVOptions, before: readonly Stage[]): CsvRequest {
  const { separator, skipLines } = check.options(options, 'separator', 'skipLines');
  if (separator !== undefined && /^$|["\r\n]/.test(check.text('separator', separator))) {
    check.refuse('separator', 'text without quotes or line ends', separator);
  }
  if (skipLines !== undefined) check.whole('skipLines', skipLines, 0);
  const hasHeader = wanted.length === 0 || wanted.some((each) => typeof each === 'string');
  const mayRepeatHeader = before.some(
    ({ joinsFiles, kind }, index) => joinsFiles && (kind !== 'filter' || index < before.length - 1),
  );
  return { wanted, hasHeader, separator: separator && toBytes(separator), skipLines, mayRepeatHeader };
}

export function columnsCSV(given: readonly (number | string)[], options: CSVOptions, before: readonly Stage[]): Stage {
  const wanted = check
    .list('the columns', given)
    .map((each) => (typeof each === 'string' ? each : check.whole('a column', each, 1)));
  const request = requestOf(wanted, options, before);
  // Bytes, not lines, since a line end inside a field must stay as it is.
  const pick = (chunks: Chunks, run: Run): Chunks => pickColumns(chunks, request, run);
  return byteFilter(check.call('columnsCSV', wanted), pick, { readsText: true });
}

async function* pickColumns(chunks: Chunks, request: CsvRequest, run: Run): Chunks {
  let mostFields = 0;
  const begin = ({ indexes }: Layout): RowReader<string> => {
    let repeatsHeader = request.hasHeader && mostFields > 0;
    return (fields) => {
      mostFields = Math.max(mostFields, fields.length);
      if (!repeatsHeader) return toRow(indexes.map((index) => fields[index] ?? ''));
      repeatsHeader = false;
      return undefined;
    };
  };
  for await (const items of readTables(chunks, request, run, begin)) yield bufferOf(items.join(''));
  // One column may be optional. If all are missing, the rows hold nothing, which is surely a mistake.
  const [missing] = request.wanted;
  if (mostFields > 0 && request.wanted.every((each) => typeof each === 'number' && each > mostFields)) {
    const advice = mostFields === 1 ? '. If the separator is not a comma, semicolon or tab, give { separator }' : '';
    throw new Error(`there is no column ${missing}, as no row has more than ${mostFields}${advice}`);
  }
}

/** In a row with no value the first field is quoted, or the row would read as a blank one. */
function toRow(fields: readonly string[]): string {
  const written = fields.map((field) => (/[",\r\n]/.test(field) ? `"${field.replaceAll('"', '""')}"` : field));
  if (!fields.some(hasValue) && !written[0]!.startsWith('"')) written[0] = `"${written[0]}"`;
  return `${written.join(',')}\n`;
}

export type Row = Record<string, string>;

/** Checks the options, and gives a function that reads the rows below each file's header as objects. */
export function rowObjects(
  options: CSVOptions,
  before: readonly Stage[],
): (chunks: Chunks, run: Run) => AsyncIterable<Row[]> {
  const request = requestOf([], options, before);
  return (chunks, run) => readTables(chunks, request, run, byName);
}

function byName({ header, line: headerLine }: Layout): RowReader<Row> {
  for (const name of header) toStrictText(name, headerLine);
  const names = namesOf(header);
  const twice = names.find((name, index) => name !== '' && names.indexOf(name) < index);
  if (twice) throw new Error(`two columns are named ${JSON.stringify(twice)}. Pick some by number with columnsCSV()`);
  // A spreadsheet pads its rows with columns that have no name. Only a first one, such as an index, is a column of data.
  const isKept = names.map((name, index) => name !== '' || index === 0);
  // Copying this makes even `__proto__` an own property.
  const empty: Row = Object.fromEntries(names.flatMap((name, index) => (isKept[index] ? [[name, '']] : [])));
  return (fields, line) => {
    if (line === headerLine) return undefined;
    const row = { ...empty };
    for (let index = Math.min(fields.length, names.length) - 1; index >= 0; index--) {
      if (isKept[index]) row[names[index]!] = toStrictText(fields[index]!, line);
      else if (hasValue(fields[index]!))
        throw new Error(`line ${line} has a value in column ${index + 1}, which has no name in the header`);
    }
    return row;
  };
}
