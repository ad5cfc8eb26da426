import { PassThrough, Transform } from 'node:stream';
import { createGunzip, createGzip, gunzipSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { Echo, If } from 'pipewright';
import { echo, exec, file, fromLines } from 'pipewright/streams';
import { describe, expect, test } from 'vitest';
import { bash, failure, folder, read, rounds, SEED } from '../../support/helpers.ts';

const tokens = (...choices) => fc.array(fc.constantFrom(...choices), { maxLength: 7 }).map((all) => all.join(''));
const text = (line) => fc.array(line, { maxLength: 20, size: 'max' }).map((lines) => `${lines.join('\n')}\n`);

describe('sort', () => {
  test('agrees with coreutils for every mix of options', async () => {
    const options = fc.record({
      column: fc.constantFrom(undefined, 1, 2, 3),
      separator: fc.constantFrom(undefined, ',', '\t'),
      unique: fc.boolean(),
      numeric: fc.boolean(),
      reverse: fc.boolean(),
    });
    const line = tokens('a', 'B', 'é', ' ', ' ', ',', ',', '\t', '0', '1', '10', '-2', '.5', '\0', '\x01');
    const agrees = fc.asyncProperty(text(line), options, async (input, given) => {
      const { column, unique, numeric, reverse } = given;
      const separator = column && given.separator;
      const args = [
        ...(column ? [`-k${column},${column}`, separator ? `-t${separator}` : '-b'] : []),
        ...Object.entries({ '-u': unique, '-n': numeric, '-r': reverse }).flatMap(([flag, isOn]) => (isOn ? flag : [])),
      ];
      // The first line keeps NUL bytes from looking like UTF-16.
      const whole = `first line of the input\n${input}`;
      const sorted = await echo(whole)
        .sort({ ...given, separator })
        .string();
      expect(sorted).toBe(bash('sort "$@"', { args, input: whole }).stdout);
    });
    await fc.assert(agrees, { seed: SEED, numRuns: rounds(600) });
  });

  test('keeps the first of each key when the lines do not fit in memory', async () => {
    const lines = Array.from({ length: 300_000 }, (_, index) => `${index},${index % 3}`);
    const unique = fromLines(lines).sort({ column: 2, separator: ',', unique: true, reverse: true });
    expect(await unique.toArray()).toEqual(['2,2', '1,1', '0,0']);
  });

  test.each([{ column: 0 }, { column: '2' }, { separator: ',' }, { column: 1, separator: '' }])(
    'refuses %j',
    (options) => {
      expect(echo('').sort(options).builderError?.message).toMatch(/^sort: (column|separator)/);
    },
  );
});

describe('columns with a RegExp', () => {
  test('agrees with awk', async () => {
    const agrees = fc.asyncProperty(text(tokens('a', 'é', ' ', ',', ';').map((line) => `${line};x`)), async (input) => {
      const picked = await echo(input)
        .columns([2, 1], { separator: / *(,|;) */y })
        .string();
      expect(picked).toBe(bash(`awk -F ' *(,|;) *' '{ print $2, $1 }'`, { input }).stdout);
    });
    await fc.assert(agrees, { seed: SEED, numRuns: rounds(100) });
  });

  test('matches characters, takes join, and refuses a pattern that matches nothing', async () => {
    expect(await echo('a→b→c\n').columns([3, 1], { separator: /\p{S}/u, join: '-' }).text()).toBe('c-a');
    expect(echo('').columns([1], { separator: /\s*/ }).builderError?.message).toContain('empty text');
  });
});

describe('jq', () => {
  test.each([
    [{ indent: 2 }, '--indent 2'],
    [{ indent: 7, sortKeys: true, raw: true }, '--indent 7 -S -r'],
    [{ indent: 0, sortKeys: true }, '-c -S'],
  ])('with %j agrees with jq %s', async (options, flags) => {
    const input = '{"b":[1,{"z":null,"y":[]}],"a":"é"}\n"text"\n';
    expect(await echo(input).jq('.', options).string()).toBe(bash(`jq ${flags} .`, { input }).stdout);
  });

  test.each([
    ['true', '.', 0],
    ['1 false', '.', 1],
    ['null 0', '.', 0],
    ['1', 'empty', 4],
    ['', '.', 4],
    ['1', 'error', 5],
    ['1', '"x" | halt_error(4)', 4],
  ])('with exitStatus, %j through %s gives %i', async (input, query, code) => {
    expect((await echo(input).jq(query, { exitStatus: true }).tryRun()).exitCode).toBe(code);
  });

  test('with exitStatus, the last output counts, however the input arrives', async () => {
    const statusOf = async (...lines) => {
      const slowly = (async function* () {
        for (const line of lines) yield await new Promise((resolve) => setTimeout(resolve, 20, line));
      })();
      return (await fromLines(slowly).jq('select(. != 0)', { exitStatus: true }).tryRun()).exitCode;
    };
    expect([await statusOf('false', '1', '0'), await statusOf('1', 'false', '0')]).toEqual([0, 1]);
  });

  test('with exitStatus is a test for an If, and invalid JSON is no answer', async () => {
    const ask = (input) => If(echo(input).jq('.private', { exitStatus: true }), Echo('yes'), Echo('no')).text();
    expect(await ask('{}')).toBe('null\nno');
    expect((await failure(ask('{'))).message).toContain('invalid JSON');
  });

  test.each([8, -1, 1.5, 'tab'])('refuses an indent of %j', (indent) => {
    expect(echo('').jq('.', { indent }).builderError?.message).toContain('from 0 to 7');
  });
});

describe('through a transform stream', () => {
  const LINES = Array.from({ length: 50_000 }, (_, index) => `${index}\n`).join('');

  test.each([
    ['Node', createGzip, createGunzip],
    ['the web', () => new CompressionStream('gzip'), () => new DecompressionStream('gzip')],
  ])('of %s agrees with gzip, each time that it runs', async (_, pack, unpack) => {
    const packed = echo(LINES).through(pack);
    expect(await packed.exec('gzip -d').string()).toBe(LINES);
    expect(gunzipSync(await packed.bytes()).toString()).toBe(LINES);
    expect(await echo(LINES).exec('gzip').through(unpack).string()).toBe(LINES);
  });

  test('reads several files as zcat does, and decodes only afterwards', async () => {
    const dir = folder({ a: gzipSync(Buffer.from('é\n', 'latin1')), b: gzipSync('b\n') });
    const both = file('a', 'b').withEncoding('latin1').through(createGunzip).withWorkingDir(dir);
    expect(await both.toArray()).toEqual(['é', 'b']);
  });

  test.each([createGunzip, () => new DecompressionStream('gzip')])(
    'fails on a cut file, and replaces nothing',
    async (unpack) => {
      const dir = folder({ 'a.gz': gzipSync(LINES).subarray(0, 9000), a: 'old' });
      const error = await failure(file('a.gz').through(unpack).withWorkingDir(dir).writeFile('a'));
      expect(error.message).toMatch(/through\(.*unexpected end of file/);
      expect(read(dir, 'a')).toBe('old');
    },
  );

  test('names the missing file, and not what the stream makes of that', async () => {
    expect((await failure(file('/no/file').through(createGunzip).run())).message).toContain('cannot read');
  });

  test('stops with first(), and at a timeout while the stream is stuck', async () => {
    const made = new PassThrough();
    expect(
      await exec`yes`
        .through(() => made)
        .first(1)
        .text(),
    ).toBe('y');
    expect(made.destroyed).toBe(true);
    const stuck = echo('a').through(() => new Transform({ transform() {} }));
    expect((await stuck.withKillGrace('1m').withTimeout(20).tryRun()).exitCode).toBe(124);
  });

  test('takes text from a stream, and refuses objects, a stream itself and a function that makes none', async () => {
    expect(
      await echo('é')
        .through(() => new TextDecoderStream())
        .string(),
    ).toBe('é');
    const objects = () => new Transform({ objectMode: true, transform: (_chunk, _encoding, done) => done(null, {}) });
    expect((await failure(echo('a').through(objects).run())).message).toContain('bytes or text');
    expect(echo('').through(createGunzip()).builderError?.message).toContain('give a function');
    expect(
      (
        await failure(
          echo('a')
            .through(() => 1)
            .run(),
        )
      ).message,
    ).toContain('transform stream, got 1');
  });
});
