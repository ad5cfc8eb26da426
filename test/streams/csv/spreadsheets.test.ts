import { Readable } from 'node:stream';
import { echo, file, fromReader } from 'pipewright/streams';
import { expect, test } from 'vitest';
import { failure, folder } from '../../support/helpers.ts';

const byteByByte = (text) => fromReader(Readable.from([...Buffer.from(text)].map((byte) => Buffer.of(byte))));

test.each([
  ['Sales report\n\nname;city\nAda;Paris\n', [2]],
  ['Sales report;;\r\n;;\r\nname;city;n\r\nAda;Paris;1\r\n', [2]],
  ['Sales report,,\nname,city,n\nAda,Paris,1\n', ['city']],
  ['Sales, first quarter\nMade today\nname;city\nAda;Paris\n', ['city']],
  ['City\nname,city\nAda,Paris\n', ['city']],
  ['27" screens\rname\tcity\rAda\tParis\r', ['city']],
  ['name;city;size, cm\nAda;Paris;1,5\n', ['city']],
  ['name, "city"\nAda,  "Paris" \n', ['city']],
  ['city\nParis\n', ['city']],
  ['city\nParis\n', [1]],
])('%j gives its column, wherever the chunks are cut', async (text, wanted) => {
  for (const source of [echo, byteByByte]) expect(await source(text).columnsCSV(wanted).string()).toBe('city\nParis\n');
});

test('what is ambiguous names the option that settles it', async () => {
  for (const [text, wanted] of [
    ['Sales\nname,city\nAda,Paris\n', [2]],
    ['Sales,Q1\nname,city\nAda,Paris\n', ['city']],
  ]) {
    expect((await failure(echo(text).columnsCSV(wanted).run())).message).toMatch(/\{ skipLines: 1 \}/);
    expect(await echo(text).columnsCSV(wanted, { skipLines: 1 }).text()).toBe('city\nParis');
  }
  expect(await echo('Sales\nname,city\n').columnsCSV([1], { skipLines: 0 }).text()).toBe('Sales\nname');
});

test('each file has its own header and separator, and the output has one header', async () => {
  const dir = folder({
    a: 'name,city\nAda,Paris',
    b: '\uFEFFTitle\r\n\r\ncity;Name\r\nRome;Bo\r\n',
    empty: '',
    c: 'x,y\n1,2\n',
  });
  const { stdout, error } = await file('empty', 'a', 'b', 'c').columnsCSV(['name']).withWorkingDir(dir).output();
  expect([stdout, error.message]).toEqual([
    'name\nAda\nBo\n',
    expect.stringMatching(/in file 4, there is no column named "name"/),
  ]);
});

test('an inch mark is text, and a line end in a field stays as it is', async () => {
  expect(await byteByByte('a,b\r\n27" wide,"x\r\ny\nz"\r\n5",2\r\n').columnsCSV([1, 2]).string()).toBe(
    'a,b\n"27"" wide","x\r\ny\nz"\n"5""",2\n',
  );
});
