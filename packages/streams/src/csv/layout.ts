import { toText } from '../flow/byte-strings.ts';
import type { Dialect } from './records.ts';
import { hasValue, isBlank, readRecord } from './records.ts';

// Finds where a file's table begins, and how it is written.

const USUAL_SEPARATORS = [',', ';', '\t'];
/** How far down a header is looked for. */
const MOST_TITLE_ROWS = 30;
/** How a number or a date begins. */
const NUMBER = /^\s*[-+]?\d/;
const DECIMAL_COMMA = /^\s*[-+]?\d[\d.' ]*,\d+\s*$/;
/** For a table of one column. No row holds this outside quotes. */
const NO_SEPARATOR = '\n';

export interface CsvRequest {
  readonly wanted: readonly (number | string)[];
  /** The table's first row is known to be a header, and so says how wide the table is. */
  readonly hasHeader: boolean;
  /** As a byte string. */
  readonly separator: string | undefined;
  readonly skipLines: number | undefined;
  /** The text may come from several files, through a stage that does not pass their ends on. */
  readonly mayRepeatHeader: boolean;
}

export interface Layout extends Dialect {
  /** The offset and the line of the table's first row. */
  readonly start: number;
  readonly line: number;
  readonly header: readonly string[];
  readonly indexes: readonly number[];
}

/** A row as each possible separator reads it. */
interface Row {
  readonly start: number;
  readonly line: number;
  readonly readings: Reading[];
  readonly isEmpty: boolean;
}

interface Reading {
  readonly separator: string;
  readonly fields: readonly string[];
  readonly filled: number;
}

/** Gives undefined if more text is needed to decide, or if there is no row. `isAll` says that no more will come. */
export function findLayout(text: string, request: CsvRequest, isAll: boolean): Layout | undefined {
  const { skipLines = 0 } = request;
  const firstEnd = /\r+\n|\r+(?=[^\r])|\n/.exec(text.replace(/(?<=^|[,;\t]) *"[^"]*("|$)/g, ''))?.[0];
  if (firstEnd === undefined && !isAll) return undefined;
  const endsInCR = !(firstEnd ?? '').endsWith('\n') && text.includes('\r');
  const declared = /^"?sep=(.)"?[,;]*(?=[\r\n]|$)/i.exec(text);
  const known = request.separator ?? declared?.[1];
  const skipped = new RegExp(
    `^(?:[^\\r\\n]*(?:\\r*\\n|\\r${isAll ? '|$' : '(?=[^\\r\\n])'})){${skipLines || (declared ? 1 : 0)}}`,
  ).exec(text);
  if (!skipped) return undefined;

  const rows: Row[] = [];
  let [start, line] = [skipped[0].length, 1 + (skipLines || (declared ? 1 : 0))];
  for (let filledRows = 0; filledRows < MOST_TITLE_ROWS; ) {
    const records = (known ? [known] : USUAL_SEPARATORS).flatMap((separator) => {
      try {
        return { separator, record: readRecord(text, start, { separator, endsInCR }, isAll) };
      } catch {
        return [];
      }
    });
    // The row is invalid with every separator. Reading the table will give the error.
    if (records.length === 0) {
      if (rows.some(({ isEmpty }) => !isEmpty)) break;
      return { separator: known ?? ',', endsInCR, start, line, header: [], indexes: [] };
    }
    if (records.some(({ record }) => !record)) {
      if (isAll) break;
      return decide(rows, { ...request, declared: known }, endsInCR, false);
    }
    const readings = records.map(({ separator, record }) => ({
      separator,
      fields: record!.fields,
      filled: record!.fields.filter(hasValue).length,
    }));
    // A row of empty values may begin a table. Further down it sets a title apart, as a blank row does.
    const isEmpty = records.some(({ record }) =>
      filledRows > 0 ? !record!.fields.some(hasValue) : isBlank(record!, text, start),
    );
    // A spreadsheet may save thousands of empty rows in a run, and one of them tells as much as all.
    if (!isEmpty || !rows.at(-1)?.isEmpty) rows.push({ start, line, readings, isEmpty });
    if (!isEmpty) filledRows++;
    const widest = records.reduce((best, each) =>
      each.record!.fields.length > best.record!.fields.length ? each : best,
    );
    [start, line] = [widest.record!.next, line + widest.record!.lines];
  }
  return decide(rows, { ...request, declared: known }, endsInCR, true);
}

/** `declared` is the separator that the user or the file has named. */
type Search = CsvRequest & { readonly declared: string | undefined };

function decide(rows: readonly Row[], request: Search, endsInCR: boolean, isFinal: boolean): Layout | undefined {
  if (rows.every(({ isEmpty }) => isEmpty)) return undefined;
  const found = request.wanted.some((each) => typeof each === 'string')
    ? headerWithNames(rows, request, isFinal)
    : firstRowOfTable(rows, request, isFinal);
  if (!found) return undefined;
  const [{ start, line }, { separator, fields }] = found;
  const layout = { separator, endsInCR, start, line, header: fields, indexes: findColumns(request.wanted, fields) };
  if (fields.length > 1 || request.declared !== undefined) return layout;
  // Below a header of one name, a comma belongs to its value, as in `1,50`.
  if (request.hasHeader) return { ...layout, separator: NO_SEPARATOR };
  refuseDecimalCommas(rows.slice(rows.indexOf(found[0])));
  return layout;
}

/** With no header to go by, `1,50` below a row of one value may be one number or two columns. */
function refuseDecimalCommas(rows: readonly Row[]): void {
  const wide = rows.filter((row) => !isLone(row));
  if (wide.length === 0 || !wide.every(({ readings }) => DECIMAL_COMMA.test(readings[0]!.fields.join()))) return;
  throw new Error(
    `line ${wide[0]!.line} may be one number with a decimal comma. Pick the column by name, or say { separator: ';' } for one column and { separator: ',' } for two`,
  );
}

/** Whether the row has at most one value, as a title does. It may be padded with separators. */
function isLone({ readings }: Row): boolean {
  return splitting(readings).every(({ filled }) => filled <= 1);
}

function splitting(readings: readonly Reading[]): Reading[] {
  return readings.filter(({ fields }) => fields.length > 1);
}

/** The first row that has all the names, if those above it have fewer values, as a title and its notes do. */
function headerWithNames(
  all: readonly Row[],
  { wanted, skipLines }: CsvRequest,
  isFinal: boolean,
): [Row, Reading] | undefined {
  const rows = all.filter(({ isEmpty }) => !isEmpty).slice(0, skipLines === undefined ? undefined : 1);
  const hasNames = ({ fields }: Reading): boolean =>
    wanted.every((each) => typeof each === 'number' || namesOf(fields).some((name) => isSameName(name, each)));
  const matches = rows.flatMap((row) => {
    const fitting = row.readings.filter(hasNames);
    return fitting.length > 0 ? [[row, splitting(fitting)[0] ?? fitting[0]!] as [Row, Reading]] : [];
  });
  // A title may itself be the name that is wanted.
  const match =
    matches.find(([row]) => !isLone(row)) ??
    (isFinal || rows.length > 2 || skipLines !== undefined ? matches[0] : undefined);
  if (match) {
    const [row, { separator, filled }] = match;
    const above = rows.slice(0, rows.indexOf(row));
    const valuesIn = ({ readings }: Row): number => readings.find((each) => each.separator === separator)?.filled ?? 0;
    const isSetApart = all[all.indexOf(row) - 1]?.isEmpty;
    if (isSetApart || above.every((each) => valuesIn(each) < filled)) return match;
    throw new Error(
      `the names stand on line ${row.line}, below other rows. If that is the header, say { skipLines: ${row.line - 1} }`,
    );
  }
  if (!isFinal) return undefined;
  const likeliest = rows.find((row) => !isLone(row)) ?? rows[0]!;
  return [likeliest, onlyReading(likeliest, rows)];
}

/** With no names to go by, rows of one value at the top may be a title or data. They are dropped only on good evidence. */
function firstRowOfTable(
  all: readonly Row[],
  { separator, skipLines, hasHeader }: CsvRequest,
  isFinal: boolean,
): [Row, Reading] | undefined {
  const rows = all.filter(({ isEmpty }) => !isEmpty);
  const first = rows[0]!;
  const wide = rows.find((row) => !isLone(row));
  if ((separator !== undefined && !hasHeader) || wide === first) return [first, onlyReading(first, rows)];
  if (!wide && !isFinal) return undefined;
  if (!wide && hasHeader && skipLines === undefined) refuseTitleOverColumn(all, rows);
  if (!wide || skipLines !== undefined) return [first, onlyReading(first, rows)];
  const reading = onlyReading(wide, rows);
  const looksLikeHeader = reading.fields.every((field) => hasValue(field) && !NUMBER.test(field));
  if (all[all.indexOf(wide) - 1]!.isEmpty) {
    const fieldsOf = ({ readings }: Row): readonly string[] =>
      readings.find((each) => each.separator === reading.separator)?.fields ?? [];
    const [above, below] = [rows.slice(0, rows.indexOf(wide)), rows.slice(rows.indexOf(wide) + 1)];
    // Rows of data have the table's separators. So does a spreadsheet's title, but a header then has to follow it.
    const isBare = above.every((row) => fieldsOf(row).length <= 1);
    const isOverNumbers = below.some((row) => fieldsOf(row).some((field) => NUMBER.test(field)));
    const isTitle = looksLikeHeader ? isBare || isOverNumbers : isBare && above.length === 1;
    // Where a header is certain, several rows above may be that header and its data.
    const mayBeTable = hasHeader && (above.length > 1 || !looksLikeHeader || hasCommaInText(reading));
    if (isTitle && !mayBeTable) return [wide, reading];
    if (looksLikeHeader && !mayBeTable && !isFinal) return undefined;
  } else if (!looksLikeHeader) return [first, onlyReading(first, rows)];
  throw new Error(
    `line ${first.line} has one value and line ${wide.line} has ${reading.filled}, so it may be a title. Say { skipLines: ${wide.line - 1} }, or 0 to keep it`,
  );
}

/** As in `Smith, John`, which is more likely one value than two names. */
function hasCommaInText({ separator, fields }: Reading): boolean {
  return separator === ',' && fields.slice(1).some((field) => field.startsWith(' '));
}

/** In a table of one column, a header shows only by the empty row above it and the numbers below it. */
function refuseTitleOverColumn(all: readonly Row[], rows: readonly Row[]): void {
  const firstNumber = rows.findIndex(({ readings }) => NUMBER.test(readings[0]!.fields[0]!));
  const header = firstNumber > 1 ? rows[firstNumber - 1]! : undefined;
  if (header && all[all.indexOf(header) - 1]!.isEmpty)
    throw new Error(
      `line ${rows[0]!.line} may be a title. Say { skipLines: ${header.line - 1} }, or 0 if it is the header`,
    );
}

/** Reads the row with the one separator that it has, or else with that of the next row which has any. */
function onlyReading(row: Row, rows: readonly Row[]): Reading {
  const telling = rows.slice(rows.indexOf(row)).find(({ readings }) => splitting(readings).length > 0) ?? row;
  const found = splitting(telling.readings).map(({ separator }) => separator);
  if (found.length <= 1) return row.readings.find(({ separator }) => separator === found[0]) ?? row.readings[0]!;
  const listed = found.map((each) => JSON.stringify(each)).join(' and ');
  throw new Error(`line ${telling.line} has both ${listed}. Say which separates the columns, with { separator }`);
}

export function namesOf(header: readonly string[]): string[] {
  return header.map((name) => toText(name).trim().normalize());
}

function isSameName(a: string, b: string): boolean {
  return a.toLowerCase() === b.normalize().toLowerCase();
}

export function findColumns(wanted: CsvRequest['wanted'], header: readonly string[]): number[] {
  const names = namesOf(header);
  return wanted.map((each) => {
    if (typeof each === 'number') return each - 1;
    const name = each.normalize();
    const isMatch = (other: string): boolean => (names.includes(name) ? other === name : isSameName(other, name));
    const index = names.findIndex(isMatch);
    if (index < 0)
      throw new Error(`there is no column named ${JSON.stringify(each)}. The header has ${JSON.stringify(names)}`);
    if (names.findLastIndex(isMatch) !== index)
      throw new Error(`two columns are named ${JSON.stringify(each)}. Use a number`);
    return index;
  });
}
