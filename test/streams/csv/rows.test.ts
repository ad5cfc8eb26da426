import { Readable } from 'node:stream';
import fc from 'fast-check';
import { fileOut, Script } from 'pipewright';
import { echo, exec, file, from, fromLines, fromReader, get } from 'pipewright/streams';
import { describe, expect, test } from 'vitest';
import { failure, folder, isAlive, pidsIn, read, rounds, SEED, serve, sh } from '../../support/helpers.ts';

const byteByByte = (text) => fromReader(Readable.from([...Buffer.from(text)].map((byte) => Buffer.of(byte))));

async function rowsOf(pipe, options = {}, rows = []) {
  for await (const row of pipe.rowsCSV(options)) rows.push(row);
  return rows;
}

describe('rowsCSV', () => {
  test.each([
    'name,city\nAda,Zürich\n',
    '\uFEFFname;city\r\nAda;Zürich',
    'Report\n\nname\tcity\n\nAda\tZürich\n\t\n',
    'Report\n""\nname,city\nAda,Zürich\n',
    'sep=|\nname|city\nAda|Zürich\n',
    ' name , city ,,\n"Ada","Zürich",,\n"","","",""\n',
  ])('reads %j, wherever the chunks are cut', async (text) => {
    for (const source of [echo, byteByByte])
      expect(await rowsOf(source(text))).toEqual([{ name: 'Ada', city: 'Zürich' }]);
  });

  test('reads back any table that is written by RFC 4180', async () => {
    const value = fc.string({ unit: fc.constantFrom(...'a1,;"\n\r\t é😀'), maxLength: 4 });
    const table = fc.array(fc.record({ a: value.map((text) => `x${text}`), b: value }, { noNullPrototype: true }));
    const quoted = (text) => (/[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
    const readsBack = fc.asyncProperty(table, async (rows) => {
      const text = `a,b\r\n${rows.map(({ a, b }) => `${quoted(a)},${quoted(b)}\r\n`).join('')}`;
      expect(await rowsOf(echo(text))).toEqual(rows);
    });
    await fc.assert(readsBack, { seed: SEED, numRuns: rounds(400) });
  });

  test('fills short rows, keeps an unnamed first column, and takes any name', async () => {
    const [row] = await rowsOf(echo(',__proto__,constructor\n0,a\n'));
    expect(Object.entries(row)).toEqual([
      ['', '0'],
      ['__proto__', 'a'],
      ['constructor', ''],
    ]);
  });

  test('gives each file its own header, and takes the options and the encoding', async () => {
    const dir = folder({ a: Buffer.from('x\na|b\né|2', 'latin1'), b: 'x\nb|a\n3|4\n' });
    const both = file('a', 'b').withEncoding('latin1').withWorkingDir(dir);
    expect(await rowsOf(both, { separator: '|', skipLines: 1 })).toEqual([
      { a: 'é', b: '2' },
      { a: '4', b: '3' },
    ]);
  });

  test('gives nothing for an empty file or a header alone', async () => {
    expect([await rowsOf(echo('')), await rowsOf(echo('a,b'))]).toEqual([[], []]);
  });

  test.each([
    ['a,b\n1,2\n3,4,5\n', /line 3 has 3 fields, but the header has 2/, 1],
    ['a,a\n1,2\n', /two columns are named "a"/, 0],
    ['a,,b\n1,,2\n1,2,3\n', /line 3 has a value in column 2/, 1],
    ['a,b\n1,2\n"3,4\n', /line 3 is never closed/, 1],
    ['a,b\n1,2\n\xe9,4\n', /line 3 is not valid UTF-8/, 1],
  ])('fails on %j after the good rows', async (text, message, count) => {
    const rows = [];
    const source = fromReader(Readable.from([Buffer.from(text, 'latin1')]));
    expect((await failure(rowsOf(source, {}, rows))).message).toMatch(message);
    expect(rows).toHaveLength(count);
  });

  test('gives no row that a failure has cut short', async () => {
    const rows = [];
    const error = await failure(rowsOf(from(sh("printf 'a,b\\n1,200\\n2,3'; exit 7")), {}, rows));
    expect(error.exitCode).toBe(7);
    expect(rows).toEqual([{ a: '1', b: '200' }]);
  });

  test('repeats no row when a download is retried', async () => {
    let attempts = 0;
    const url = await serve((_, response) => {
      if (attempts++ > 0) response.end('a,b\n1,2\n3,400\n');
      else response.write('a,b\n1,2\n3,4', () => response.destroy());
    });
    expect(await rowsOf(get(url).withRetry(2))).toEqual([
      { a: '1', b: '2' },
      { a: '3', b: '400' },
    ]);
  });

  test('reads no further than the loop, and leaving the loop stops the command', async () => {
    let made = 0;
    function* endless() {
      for (;;) yield `n${made++},x`;
    }
    for await (const row of fromLines(endless()).rowsCSV()) if (row.n0 === 'n5') break;
    expect(made).toBeLessThan(100);

    let pids = [];
    for await (const { pid } of from(sh('echo pid,x; echo $$,1; exec sleep 60')).rowsCSV()) {
      pids = pidsIn(pid);
      break;
    }
    expect(pids.map(isAlive)).toEqual([false]);
  });

  test('is ended by a timeout, also while the loop is at work', async () => {
    const stop = new AbortController();
    const loop = async () => {
      for await (const _ of exec`yes a,b`.withSignal(stop.signal).rowsCSV()) stop.abort();
    };
    expect((await failure(loop())).name).toBe('KilledError');
  });

  test('also gives the content to a stdout that was set, and not to the stdout of a Script', async () => {
    const dir = folder();
    await rowsOf(echo('a,b\n1,2\n').withStreams(fileOut('copy')).withWorkingDir(dir));
    expect(read(dir, 'copy')).toBe('a,b\n1,2\n');
    expect(await Script(() => rowsOf(echo('a,b\n1,2\n'))).text()).toBe('');
  });

  test('refuses an unknown option', async () => {
    expect((await failure(rowsOf(echo(''), { delimiter: ';' }))).message).toMatch(/^rowsCSV: unknown option/);
  });
});

describe('a table of one column', () => {
  const AMOUNTS = 'Betrag\r\n1,50\r\n22,75\r\n';

  test('keeps its decimal commas', async () => {
    for (const source of [echo, byteByByte]) {
      expect(await source(AMOUNTS).columnsCSV(['Betrag']).string()).toBe('Betrag\n"1,50"\n"22,75"\n');
      expect(await rowsOf(source(AMOUNTS))).toEqual([{ Betrag: '1,50' }, { Betrag: '22,75' }]);
    }
  });

  test('does not take a title for its header', async () => {
    const titled = echo('Report\n\namount\n12.50\n');
    expect((await failure(rowsOf(titled))).message).toContain('{ skipLines: 2 }');
    expect(await rowsOf(titled, { skipLines: 2 })).toEqual([{ amount: '12.50' }]);
  });

  test('is refused by number, until the separator is given', async () => {
    expect((await failure(echo(AMOUNTS).columnsCSV([1]).run())).message).toContain('decimal comma');
    expect(await echo(AMOUNTS).columnsCSV([1], { separator: ';' }).string()).toBe('Betrag\n"1,50"\n"22,75"\n');
  });
});

test('columnsCSV reports a row that is wider than its header, unless the rest is empty', async () => {
  const error = await failure(echo('item,price\nnut,1,,\nbolt,1,50\n').columnsCSV(['price']).run());
  expect(error.message).toContain('line 3 has 3 fields, but the header has 2');
});

test.each([[['b']], [[2]], [['b', 'c']], [[2, 3]]])(
  'columnsCSV(%j) keeps the empty rows that it wrote',
  async (wanted) => {
    const once = await echo('a,b,c\n1,,\n2,x,y\n3, ,\n').columnsCSV(wanted).string();
    const again = wanted.map((each, index) => (typeof each === 'number' ? index + 1 : each));
    expect(once.split('\n')).toHaveLength(5);
    expect(await echo(once).columnsCSV(again).string()).toBe(once);
  },
);
