import { LimitError } from '@pipewright/core';
import { countOf, toBytes, toText } from '../flow/byte-strings.ts';
import type { Batches } from '../flow/flow.ts';
import * as check from '../stage-model/check.ts';
import { lineFilter } from '../stage-model/kinds.ts';
import type { Stage } from '../stage-model/stage.ts';

/** Options of `columnsCSV`. */
export interface CSVOptions {
  /** Of the input. Default: what a `sep=` line says, else the comma, semicolon or tab that the first row uses. */
  readonly separator?: string;
}

const USUAL_SEPARATORS = [',', ';', '\t'];

export function columnsCSV(given: readonly (number | string)[], options: CSVOptions): Stage {
  const wanted = check
    .list('the columns', given)
    .map((each) => (typeof each === 'string' ? each : check.whole('a column', each, 1)));
  const { separator } = check.options(options, 'separator');
  if (separator !== undefined && /^$|["\r\n]/.test(check.text('separator', separator))) {
    check.refuse('separator', 'text without quotes or line ends', separator);
  }
  return lineFilter(check.call('columnsCSV', wanted), async function* (batches, { context }) {
    const { parse } = await import('csv-parse/sync');
    let delimiter = separator && toBytes(separator);
    let indexes: number[] | undefined;
    const rowEnds = ['\n'];
    for await (const { lines, firstLine } of wholeRecords(batches, context.limits.lineBytes)) {
      // Excel's "CSV (Macintosh)" ends its rows with CR alone.
      if (firstLine === 1 && withoutQuoted(lines.join('\n')).split('\n', 1)[0]!.includes('\r')) rowEnds.push('\r');
      const declared = firstLine === 1 ? /^"?sep=(.)"?[,;]*(?=\r|$)/i.exec(lines[0]!) : null;
      if (declared) lines[0] = lines[0]!.slice(declared[0].length);
      const text = lines.join('\n');
      delimiter ??= declared?.[1] ?? guessSeparator(text);
      if (delimiter === undefined) continue;

      const rows: string[][] = [];
      let problem: Error | undefined;
      try {
        // Byte strings pass through its UTF-8 unchanged.
        const collect = (row: string[]): undefined => void rows.push(row);
        parse(`${text}\n`, { delimiter, record_delimiter: rowEnds, relax_column_count: true, on_record: collect });
      } catch (thrown) {
        problem = describeProblem(thrown as CsvProblem, firstLine, lines.length);
      }
      const output: string[] = [];
      for (const row of rows) {
        if (row.every((field) => field.trim() === '')) continue;
        indexes ??= findColumns(wanted, row);
        // A lone empty field is quoted, or it would read as no row at all.
        const written = indexes.map((index) => quoteField(row[index] ?? '')).join(',') || '""';
        for (const line of written.split('\n')) output.push(line);
      }
      yield output;
      if (problem) throw problem;
    }
  });
}

/** Cuts where no quote is open. The parser's own streaming holds the last row back until more input comes. */
async function* wholeRecords(batches: Batches, limit: number): AsyncIterable<{ lines: string[]; firstLine: number }> {
  const held: string[] = [];
  let firstLine = 1;
  let isQuoted = false;
  let openBytes = 0;
  for await (const lines of batches) {
    let complete = 0;
    for (const line of lines) {
      held.push(line);
      if (countOf('"', line) % 2 === 1) isQuoted = !isQuoted;
      openBytes = isQuoted ? openBytes + line.length + 1 : 0;
      if (!isQuoted) complete = held.length;
    }
    // A stray quote is a likelier cause than a field of this size, so the parser gets its say first.
    if (openBytes > limit) complete = held.length;
    if (complete > 0) yield { lines: held.splice(0, complete), firstLine };
    if (openBytes > limit) throw new LimitError('lineBytes', limit);
    firstLine += complete;
  }
  if (held.length > 0) yield { lines: held, firstLine };
}

function withoutQuoted(text: string): string {
  return text.replace(/"[^"]*"/g, 'q');
}

/** Undefined while there has been no row to go by. */
function guessSeparator(text: string): string | undefined {
  const firstRow = /^.*[^ \r\n].*$/m.exec(withoutQuoted(text))?.[0];
  if (firstRow === undefined) return undefined;
  const found = USUAL_SEPARATORS.filter((candidate) => firstRow.includes(candidate));
  if (found.length <= 1) return found[0] ?? ',';
  const listed = found.map((each) => JSON.stringify(each)).join(' and ');
  throw new Error(`the first row has both ${listed}. Say which separates the columns, with { separator }`);
}

function findColumns(wanted: readonly (number | string)[], header: readonly string[]): number[] {
  const names = header.map((name) => toText(name).trim().normalize());
  return wanted.map((each) => {
    if (typeof each === 'number') return each - 1;
    const name = each.normalize();
    const isExact = names.includes(name);
    const isMatch = (other: string): boolean => (isExact ? other === name : other.toLowerCase() === name.toLowerCase());
    const index = names.findIndex(isMatch);
    if (index < 0)
      throw new Error(`there is no column named ${JSON.stringify(each)}. The first row has ${JSON.stringify(names)}`);
    if (names.findLastIndex(isMatch) !== index)
      throw new Error(`two columns are named ${JSON.stringify(each)}. Use a number`);
    return index;
  });
}

function quoteField(field: string): string {
  return /[",\r\n]/.test(field) ? `"${field.replaceAll('"', '""')}"` : field;
}

interface CsvProblem {
  readonly code?: string;
  readonly lines?: number;
  readonly message: string;
}

function describeProblem({ code, lines = 1, message }: CsvProblem, firstLine: number, lineCount: number): Error {
  if (code === 'CSV_QUOTE_NOT_CLOSED') {
    const where = lineCount > 1 ? `on line ${firstLine} or later` : `on line ${firstLine}`;
    return new Error(`invalid CSV: a quote that opens ${where} is never closed`);
  }
  const problem = code?.includes('QUOTE')
    ? 'a quote stands inside a field. Quote the field, and double that quote'
    : message;
  return new Error(`invalid CSV on line ${firstLine + lines - 1}: ${problem}`);
}
