import { join } from 'node:path';
import fc from 'fast-check';
import { Command, stringIn } from 'pipewright';
import { echo } from 'pipewright/streams';
import { expect, test } from 'vitest';
import { bind } from '../../packages/cli/src/filter/bind.ts';
import { parse } from '../../packages/cli/src/filter/parse.ts';
import { UsageError } from '../../packages/cli/src/usage/usage-error.ts';
import { bash, failure, folder, root, SEED } from '../support/helpers.ts';

const CLI = join(root, 'dist/cli.js');
const cli = (input, ...args) => Command(process.execPath, CLI, 'filter', args).withStreams(stringIn(input)).output();

test('filters stdin and files', async () => {
  const words = 'cat cat cat dog bird bird bird bird\n';
  expect(await cli(words, 'Replace(" ", "\\n") | Frequency() | First(1)')).toMatchObject({
    exitCode: 0,
    stdout: '4 bird\n',
    stderr: '',
  });
  const dir = folder({ a: 'b', b: '\uFEFFa\r\n' });
  expect(await cli('', 'Sort()', join(dir, 'a'), '/no/file', join(dir, 'b'))).toMatchObject({
    exitCode: 1,
    stdout: 'a\nb\n',
    stderr: 'pipewright: cannot read "/no/file": no such file or directory\n',
  });
});

test('--encoding decodes a legacy code page, and errors point to it', async () => {
  const legacy = join(folder({ f: Buffer.from('"café"\n"tea"\n', 'latin1') }), 'f');
  expect((await cli('', '--encoding', 'latin1', 'Match("é")', legacy)).stdout).toBe('"café"\n');
  expect((await cli('', 'JQ(".")', legacy)).stderr).toMatch(/line 1 is not valid UTF-8.*--encoding latin1/);
  expect(await cli('', '--encoding=nope', 'Sort()')).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining('no encoding "nope"'),
  });
});

test('a mistake is shown with a caret under it and a suggestion', async () => {
  expect(await cli('', 'Match("é") | Frist(1)')).toMatchObject({
    exitCode: 2,
    stderr:
      'pipewright: There is no filter Frist. Did you mean First?\n  Match("é") | Frist(1)\n               ^^^^^\n',
  });
});

test('a closed stdout ends it quietly', () => {
  const script = '{ yes || true; } | "$1" "$2" filter \'Match("y")\' | head -1';
  expect(bash(script, { args: [process.execPath, CLI] })).toMatchObject({ status: 0, stdout: 'y\n', stderr: '' });
});

const ABC = 'a\nb\nc\n';

test.each([
  ['Columns(",", "3,1")', 'a,b,c\n', 'c,a\n'],
  ['ColumnsCSV(";", "3, 1")', 'a;b;"c;d,e"\n', '"c;d,e",a\n'],
  ['countlines()', ABC, '3\n'],
  ['COUNTRUNES ( )', 'é😀\n', '2\n'],
  ['CountWords() | Replace("3", "three")', 'a b\nc', 'three\n'],
  ['!First(1) | ! Last(1)', ABC, 'b\n'],
  ['First(2)|Last(1)', ABC, 'b\n'],
  ['Join(", ")', ABC, 'a, b, c\n'],
  ['!Match("a") | Match("c")', ABC, 'c\n'],
  ['MatchRegex("(?i)^[[:alpha:]]$") | !MatchRegex("\\\\pL\\\\z|x")', ABC, ''],
  ['MatchRegex("(?i)B")', ABC, 'b\n'],
  ['MatchRegex("^(a+)+$")', `${'a'.repeat(5000)}!\n`, ''],
  ['ReplaceRegex("(?P<first>\\\\w)(\\\\w)", "$2${1}x $1x ${first} $first $$ $9 $")', 'ab\n', 'bax  a a $  $\n'],
  ['ReplaceRegex("a*", "-")', 'baac😀\n', '-b-c-😀-\n'],
  ['Replace("\\x41\\303\\251\\u00e9\\U0001F600\\t\\"", "|")', 'Aéé😀\t"\n', '|\n'],
  ['Sort() | Uniq() | Sample(2) | Column(1)', 'c\nb x\nb x\na\n', 'b\n'],
  ['JQ(".a | length")', '{"a":"xy"}\n', '2\n'],
])('%s', async (expression, input, output) => {
  expect(await (await bind(expression, echo(input))).string()).toBe(output);
});

test.each([
  ['', /Expected a filter/, 0],
  ['First', /Expected "\("/, 5],
  ['First(1', /Expected "\)"/, 7],
  ['First()', /missing. Write First\(n\)/, 6],
  ['First(1, 2)', /Too many/, 9],
  ['First("1")', /Expected an integer/, 6],
  ['First(-1)', /at least 0/, 6],
  ["Match('a')", /double quotes/, 6],
  ['Match("a)', /never closed/, 6],
  ['MatchRegex("\\d")', /write two/, 12],
  ['MatchRegex("(?=a)")', /Not valid in RE2/, 11],
  ['Columns(",", "0")', /column numbers/, 13],
  ['Columns("", "1")', /non-empty/, 0],
  ['!Sort()', /cannot be inverted/, 1],
  ['Sort() Uniq()', /Expected "\|"/, 7],
  ['Sort() |\n Freq()', /Did you mean Frequency/, 1],
])('%j is refused at the right place', async (expression, message, column) => {
  const [problem, , carets] = (await failure(bind(expression, echo('')))).message.split('\n');
  expect([problem, carets.indexOf('^') - 2]).toEqual([expect.stringMatching(message), column]);
});

test('fuzzing: any text is either bound or refused with a caret', async () => {
  const piece = fc.oneof(
    fc.constantFrom(
      'First',
      'match',
      'Columns',
      'ReplaceRegex',
      'JQ',
      '(',
      '(',
      ')',
      ')',
      '|',
      '!',
      ',',
      '"',
      '"a"',
      '"1"',
      '\\',
      '\\x',
      '\\u',
      '\\U',
      'd800',
      '1',
      '-',
      '9'.repeat(30),
      ' ',
      '\n',
      'Sort()',
      'Match("',
    ),
    fc.string({ unit: 'binary', maxLength: 2 }),
  );
  const property = fc.asyncProperty(fc.array(piece, { maxLength: 12 }), async (pieces) => {
    const outcome = await bind(pieces.join(''), echo('')).catch((thrown) => thrown);
    if (outcome instanceof UsageError) expect(outcome.message).toMatch(/^[^\n]+\n {2}[^\n]*\n +\^+$/);
    else expect(outcome.toStdout).toBeTypeOf('function');
  });
  await fc.assert(property, { seed: SEED, numRuns: 5000 });
});

test('any string survives quoting and parsing', () => {
  const property = fc.property(fc.string({ unit: 'binary' }), fc.integer(), (text, number) => {
    const [{ args }] = parse(`F(${JSON.stringify(text)}, ${number})`);
    expect(args.map(({ value }) => value)).toEqual([text, number]);
  });
  fc.assert(property, { seed: SEED, numRuns: 1000 });
});

test('counts the lines and words of each file apart', async () => {
  const dir = folder({ a: 'one\ntwo', b: '\uFEFFthree\n' });
  const count = async (expression) => (await cli('', expression, join(dir, 'a'), join(dir, 'b'))).stdout;
  expect(await Promise.all(['CountLines()', 'CountWords()', 'CountRunes()'].map(count))).toEqual([
    '3\n',
    '3\n',
    '11\n',
  ]);
});

test.each([
  ['JQRaw(".a")', '{"a":"x y"}', 'x y\n'],
  ['ColumnsCSV(";", "price, 1")', 'item;price\nnut;1,5\n', 'price,item\n"1,5",nut\n'],
  ['ColumnsCSV("", "Price")', 'item\tprice\nnut\t2\n', 'price\n2\n'],
  ['SortNumeric()', '10\n9\n-1\n', '-1\n9\n10\n'],
  ['SortNumericReverse()', '9\n10\n', '10\n9\n'],
  ['SortReverse()', '10\n9\n', '9\n10\n'],
])('%s', async (expression, input, output) => {
  expect(await (await bind(expression, echo(input))).string()).toBe(output);
});
