import { Readable } from 'node:stream';
import { echo, fromReader } from 'pipewright/streams';
import { expect, test } from 'vitest';

const lineByLine = (text) => fromReader(Readable.from(text.split(/(?<=\n)/).map((line) => Buffer.from(line))));

test.each([
  'Ada,,\nBo,,\n,,\nCy,3,4\n',
  'Ada,,\nBo,,\n,,\nCy,Paris,France\nDi,Rome,Italy\n',
  'Ada;;\n\nCy;-3;-4\nDi;5;6\n',
  'Ada,,\n\nCy,Paris,\nDi,Rome,5\n',
  'Ada\nBo\n\nCy,3,4\n',
])('the first rows of %j may be data, so they are not dropped', async (text) => {
  for (const source of [echo, lineByLine]) {
    await expect(source(text).columnsCSV([1]).text()).rejects.toThrow(/may be a title. Say \{ skipLines: \d \}, or 0/);
    expect(await source(text).columnsCSV([1], { skipLines: 0 }).toArray()).toEqual(text.match(/^\w+/gm));
  }
});

test.each([
  ['Report\n\nname,2023\nAda,1\n', 'name\nAda'],
  ['Report\nMade today\n\nname,city\nAda,Paris\n', 'name\nAda'],
  ['Report,\nMade today,\n,\n,\nname,age\nAda,unknown\nBo,3\n', 'name\nAda\nBo'],
  ['Ada,,\nBo,,\nCy,3,4\n', 'Ada\nBo\nCy'],
])('%j leaves no doubt', async (text, expected) => {
  for (const source of [echo, lineByLine]) expect(await source(text).columnsCSV([1]).text()).toBe(expected);
});

// In quadratic time, this would not finish before the test's timeout.
test('a wrong name is told though many empty rows follow the table', async () => {
  const table = echo(`id,name,city\r\n1,Ada,Paris\r\n${',,\r\n'.repeat(100_000)}`);
  await expect(table.columnsCSV(['nme']).text()).rejects.toThrow('no column named "nme"');
});

test('it is an error if no row reaches any of the column numbers', async () => {
  await expect(echo('a|b\n1|2\n').columnsCSV([2]).text()).rejects.toThrow(/no column 2.*give \{ separator \}/);
  await expect(echo('a,b\n1,2\n').columnsCSV([5]).text()).rejects.toThrow(/no column 5, as no row has more than 2/);
  expect(await echo('a,b\n1,2\n').columnsCSV([1, 5]).text()).toBe('a,\n1,');
  expect(await echo('a,b\n1,2,3\n').columnsCSV([1, 3]).text()).toBe('a,\n1,3');
  expect(await echo('').columnsCSV([5]).text()).toBe('');
});
