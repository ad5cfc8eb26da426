import type { Pipe } from 'pipewright/streams';
import type { RE2JS } from 're2js';
import { replacer } from './regex.ts';

/** What each kind of argument is read as. */
export interface Kinds {
  text: string;
  count: number;
  position: number;
  columns: number[];
  fields: (number | string)[];
  regex: RE2JS;
}

type Parameter = readonly [name: string, kind: keyof Kinds];
type Apply<Parameters extends readonly Parameter[]> = (
  pipe: Pipe,
  ...args: { [Index in keyof Parameters]: Kinds[Parameters[Index][1]] }
) => Pipe;

export interface Entry {
  readonly name: string;
  readonly parameters: readonly Parameter[];
  readonly about: string;
  readonly apply: (pipe: Pipe, ...args: never[]) => Pipe;
  readonly inverse?: (pipe: Pipe, ...args: never[]) => Pipe;
}

function entry<const Parameters extends readonly Parameter[]>(
  name: string,
  parameters: Parameters,
  about: string,
  apply: Apply<Parameters>,
  inverse?: Apply<Parameters>,
): Entry {
  return { name, parameters, about, apply, inverse } as unknown as Entry;
}

const N = [['n', 'count']] as const;
const DELIMITER = ['delimiter', 'text'] as const;

export const CATALOGUE: readonly Entry[] = [
  entry('Column', [['n', 'position']], 'The nth word', (pipe, n) => pipe.column(n)),
  entry('Columns', [DELIMITER, ['"3,1"', 'columns']], 'These columns, in this order', (pipe, separator, numbers) =>
    pipe.columns(numbers, { separator }),
  ),
  entry(
    'ColumnsCSV',
    [DELIMITER, ['"3,1"', 'fields']],
    'The same for CSV, also by name; "" finds the delimiter',
    (pipe, separator, wanted) => pipe.columnsCSV(wanted, { separator: separator || undefined }),
  ),
  entry('CountLines', [], 'The number of lines', (pipe) => pipe.counted('countLines')),
  entry('CountRunes', [], 'The number of code points, line ends aside', (pipe) => pipe.counted('countChars')),
  entry('CountWords', [], 'The number of words', (pipe) => pipe.counted('countWords')),
  entry(
    'First',
    N,
    'The first n lines',
    (pipe, n) => pipe.first(n),
    (pipe, n) => pipe.skip(n),
  ),
  entry('Frequency', [], 'Distinct lines with counts, most frequent first', (pipe) => pipe.freq()),
  entry('Join', [['delimiter', 'text']], 'All lines as one', (pipe, delimiter) => pipe.join(delimiter)),
  entry('JQ', [['query', 'text']], 'jq, with compact output', (pipe, query) => pipe.jq(query)),
  entry('JQRaw', [['query', 'text']], 'The same, with strings unquoted', (pipe, query) =>
    pipe.jq(query, { raw: true }),
  ),
  entry(
    'Last',
    N,
    'The last n lines',
    (pipe, n) => pipe.last(n),
    (pipe, n) => pipe.skipLast(n),
  ),
  entry(
    'Match',
    [['text', 'text']],
    'Lines that contain the text',
    (pipe, text) => pipe.match(text),
    (pipe, text) => pipe.reject(text),
  ),
  entry(
    'MatchRegex',
    [['regex', 'regex']],
    'Lines that match (RE2 syntax)',
    (pipe, regex) => pipe.filterLines((line) => regex.test(line)),
    (pipe, regex) => pipe.filterLines((line) => !regex.test(line)),
  ),
  entry(
    'Replace',
    [
      ['old', 'text'],
      ['new', 'text'],
    ],
    'Replaces every occurrence',
    (pipe, old, text) => pipe.replace(old, text),
  ),
  entry(
    'ReplaceRegex',
    [
      ['regex', 'regex'],
      ['new', 'text'],
    ],
    'The same, with $1, ${1}, ${name} and $$',
    (pipe, regex, text) => pipe.mapLines(replacer(regex, text)),
  ),
  entry('Sample', [['n', 'position']], 'Lines n, 2n, 3n and so on', (pipe, n) => pipe.sample(n)),
  entry('Sort', [], 'In byte order', (pipe) => pipe.sort()),
  entry('SortNumeric', [], 'By the number that each line starts with', (pipe) => pipe.sort({ numeric: true })),
  entry('SortNumericReverse', [], 'The same, largest first', (pipe) => pipe.sort({ numeric: true, reverse: true })),
  entry('SortReverse', [], 'In reverse byte order', (pipe) => pipe.sort({ reverse: true })),
  entry('Uniq', [], 'Merges equal neighbours', (pipe) => pipe.uniq()),
];

export function signatureOf({ name, parameters }: Entry): string {
  return `${name}(${parameters.map(([parameter]) => parameter).join(', ')})`;
}
