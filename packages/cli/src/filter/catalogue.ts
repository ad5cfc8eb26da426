import { fromReader, type Pipe } from 'pipewright/streams';
import type { RE2JS } from 're2js';
import { replacer } from './regex.ts';

/** What each kind of argument is read as. */
export interface Kinds {
  text: string;
  count: number;
  position: number;
  columns: number[];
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

function counting(sink: 'countLines' | 'countChars' | 'countWords'): (pipe: Pipe) => Pipe {
  return (pipe) =>
    pipe.transform(async (readable, writable) => writable.write(`${await fromReader(readable)[sink]()}\n`));
}

const N = [['n', 'count']] as const;
const PICK = [
  ['delimiter', 'text'],
  ['"3,1"', 'columns'],
] as const;

export const CATALOGUE: readonly Entry[] = [
  entry('Column', [['n', 'position']], 'The nth word', (pipe, n) => pipe.column(n)),
  entry('Columns', PICK, 'These columns, in this order', (pipe, separator, numbers) =>
    pipe.columns(numbers, { separator }),
  ),
  entry('ColumnsCSV', PICK, 'The same for CSV; writes commas', (pipe, separator, numbers) =>
    pipe.columnsCSV(numbers, { separator }),
  ),
  entry('CountLines', [], 'The number of lines', counting('countLines')),
  entry('CountRunes', [], 'The number of code points, line ends aside', counting('countChars')),
  entry('CountWords', [], 'The number of words', counting('countWords')),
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
  entry('Uniq', [], 'Merges equal neighbours', (pipe) => pipe.uniq()),
];

export function signatureOf({ name, parameters }: Entry): string {
  return `${name}(${parameters.map(([parameter]) => parameter).join(', ')})`;
}
