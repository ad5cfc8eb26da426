import { countOf } from '../flow/byte-strings.ts';

// A lenient reader, as spreadsheets are: a quote counts only at the start of a field, where spaces may stand before it.

export interface Dialect {
  readonly separator: string;
  /** Excel's "CSV (Macintosh)" ends its rows with CR alone. */
  readonly endsInCR: boolean;
}

export interface CsvRecord {
  readonly fields: string[];
  /** The offset of the next record. */
  readonly next: number;
  /** How many lines the record spans. */
  readonly lines: number;
}

export class CsvSyntaxError extends Error {
  /** Counted from the record's first line. */
  readonly line: number;
  readonly describe: (line: number) => string;

  constructor(line: number, describe: (line: number) => string) {
    super('invalid CSV');
    this.line = line;
    this.describe = describe;
  }
}

const ANY_END = /[\r\n]/g;

/** The record at `start`. Undefined if there is none, or if more text could change it. */
export function readRecord(text: string, start: number, dialect: Dialect, isAll: boolean): CsvRecord | undefined {
  if (start >= text.length) return undefined;
  const { separator, endsInCR } = dialect;
  const endFrom = (at: number): number => {
    ANY_END.lastIndex = at;
    const end = endsInCR ? (ANY_END.exec(text)?.index ?? -1) : text.indexOf('\n', at);
    return end < 0 && isAll ? text.length : end;
  };
  let end = endFrom(start);
  if (end < 0) return undefined;
  const line = text.slice(start, end);
  if (!line.includes('"')) return { fields: withoutCR(line).split(separator), next: end + 1, lines: 1 };

  const fields: string[] = [];
  const linesTo = (at: number): number => countOf(endsInCR ? '\r' : '\n', text.slice(start, at));
  for (let at = start; ; at += separator.length) {
    const opening = afterSpaces(text, at, separator);
    if (text[opening] === '"') {
      let closing = text.indexOf('"', opening + 1);
      while (closing >= 0 && text[closing + 1] === '"') closing = text.indexOf('"', closing + 2);
      if (closing < 0 && isAll) {
        throw new CsvSyntaxError(
          linesTo(opening),
          (number) => `invalid CSV: a quote that opens on line ${number} is never closed`,
        );
      }
      if (closing > end) end = endFrom(closing);
      if (closing < 0 || end < 0) return undefined;
      fields.push(text.slice(opening + 1, closing).replaceAll('""', '"'));
      at = afterSpaces(text, closing + 1, separator);
      if (at < end && text.startsWith(separator, at)) continue;
      if (withoutCR(text.slice(at, end)) === '') break;
      const problem = 'text follows the quote that closes a field. Double a quote that stands inside a quoted field';
      throw new CsvSyntaxError(linesTo(closing), (number) => `invalid CSV on line ${number}: ${problem}`);
    }
    const length = text.slice(at, end).indexOf(separator);
    fields.push(length < 0 ? withoutCR(text.slice(at, end)) : text.slice(at, at + length));
    if (length < 0) break;
    at += length;
  }
  return { fields, next: end + 1, lines: linesTo(end) + 1 };
}

function withoutCR(line: string): string {
  return line.endsWith('\r') ? line.replace(/\r+$/, '') : line;
}

function afterSpaces(text: string, from: number, separator: string): number {
  let at = from;
  while (text[at] === ' ' && !text.startsWith(separator, at)) at++;
  return at;
}

export function hasValue(field: string): boolean {
  return /[^ \t\r\n]/.test(field);
}

/**
 * Whether the record at `start` stands for no row. Spreadsheets save such rows as bare separators, or with every field in
 * quotes. Quotes around the first field alone, as `columnsCSV` writes them, make a row of empty values.
 */
export function isBlank({ fields, next }: CsvRecord, text: string, start: number): boolean {
  return !fields.some(hasValue) && !/^"[^"]*"[^"]*$/.test(text.slice(start, next));
}
