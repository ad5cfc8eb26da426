import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { Readable, Transform } from 'node:stream';
import { brotliDecompressSync, createBrotliCompress, createGunzip, createGzip, gunzipSync, gzipSync } from 'node:zlib';
import * as P from 'pipewright';
import {
  echo,
  exec,
  file,
  findFiles,
  from,
  fromJSON,
  fromLines,
  fromReader,
  get,
  listFiles,
  pipe,
} from 'pipewright/streams';
import { describe, expect, test } from 'vitest';
import { bash, failure, folder, program, read, runProgram, serve, sh, until } from '../../support/helpers.ts';

const { And, cmd, fileOut, Pipeline } = P;
const FAILS_ONCE = 'cat; [ -e tried ] || { touch tried; echo flaky >&2; exit 9; }';

async function rowsOf(source, rows = []) {
  for await (const row of source.rowsCSV()) rows.push(row);
  return rows;
}

describe('a source that can be read once', () => {
  function* generate() {
    yield 'a';
  }
  async function* generateSlowly() {
    yield 'a';
  }
  const SOURCES = Object.entries({
    'a generator': () => fromLines(generate()),
    'an async generator': () => fromLines(generateSlowly()),
    "a Set's iterator": () => fromLines(new Set(['a']).values()),
    'a stream of lines': () => fromLines(Readable.from(['a'])),
    'a readline': () => fromLines(createInterface(Readable.from(['a\n']))[Symbol.asyncIterator]()),
    'a Node stream': () => fromReader(Readable.from(['a\n'])),
    'a web stream': () => fromReader(new Blob(['a\n']).stream()),
  });

  test.each(SOURCES)('%s fails a retry, and writeFile keeps the content', async (_, make) => {
    const dir = folder({ f: 'old' });
    const error = await failure(make().through(sh(FAILS_ONCE)).withRetry(3).withWorkingDir(dir).writeFile('f'));
    expect(error.message).toMatch(/cannot be read again.*The first attempt: .*code 9/s);
    expect(read(dir, 'f')).toBe('old');
  });

  test.each(SOURCES)('%s fails a second run', async (_, make) => {
    const dir = folder({ f: 'old' });
    const source = make().withWorkingDir(dir);
    expect(await source.toArray()).toEqual(['a']);
    expect((await failure(source.writeFile('f'))).message).toContain('cannot be read again');
    expect(read(dir, 'f')).toBe('old');
  });

  test('fails a retry also if the generator itself threw', async () => {
    function* broken() {
      yield* JSON.parse('');
    }
    expect((await failure(fromLines(broken()).withRetry(2).run())).message).toContain('cannot be read again');
  });

  test('stdin fails a retry and a second run, whether a command or a filter reads it', async () => {
    const flaky = `Command('sh', '-c', '${FAILS_ONCE}')`;
    const runs = [
      `await S.stdin().through(${flaky}).withRetry(2).writeFile('f')`,
      `await Script(() => S.stdin().sort().through(${flaky}).writeFile('f')).withRetry(2).run()`,
      `await S.stdin().countLines(); await S.stdin().writeFile('f')`,
      `const copy = S.stdin().exec('cat'); await copy.run(); await copy.writeFile('f')`,
    ];
    for (const { stderr, dir } of await Promise.all(
      runs.map((code) => runProgram(code, { input: 'a\n', files: { f: 'old' } })),
    )) {
      expect(stderr).toContain('cannot be read again');
      expect(read(dir, 'f')).toBe('old');
    }
  });

  test("a Pipeline's stage and a Queue's generator fail a retry", async () => {
    const stage = pipe().through(sh(FAILS_ONCE)).withRetry(2);
    await expect(Pipeline(cmd`echo a`, stage).withWorkingDir(folder()).run()).rejects.toThrow('cannot be read again');
    await expect(P.Queue([cmd`false`].values()).withRetry(2).run()).rejects.toThrow('cannot be read again');
  });

  test('what can be read again is, and a later run may go on with a stream', async () => {
    for (const source of [
      fromLines(new Set(['a'])),
      fromLines({ [Symbol.iterator]: generate }),
      pipe().withStreams(P.stringIn('a\n')),
    ])
      expect(await source.through(sh(FAILS_ONCE)).withRetry(2).withWorkingDir(folder()).text()).toBe('a');
    const empty = fromReader(Readable.from([]));
    expect([await empty.text(), await empty.text()]).toEqual(['', '']);
    const parts = fromReader(Readable.from(['a\n', 'b\n', 'c\n']));
    expect(await parts.first(1).text()).toBe('a');
    expect(await parts.text()).toBe('b\nc');
  });
});

describe('a last line that a failure has cut short', () => {
  const cut = (text) => from(sh('printf %s "$1"; exit 7', text));
  const echoEach = (source) => source.execForEach('echo {{.}}');

  test.each(
    Object.entries({
      execForEach: echoEach(cut('a/1\na')),
      'a filter': echoEach(cut('a/1\na').match('a')),
      'a filter after a command and a tee': cut('a/1\na').exec('cat').tee('/dev/null').sort(),
      'a pipe in a Pipeline': Pipeline(cut('a/1\na'), pipe().exec('cat').match('a')),
      'a decoded filter': cut('a/1\na').withEncoding('latin1').match('a'),
      excludeLines: cut('a/1\n;a').excludeLines(';', []).replace(';', '').reject(/^$/),
      jq: cut('1\n2').jq('"a/\\(.)"', { raw: true }),
      columnsCSV: cut('a/1,x\na').columnsCSV([1]),
    }),
  )('does not reach %s', async (_, builder) => {
    expect(await builder.output()).toMatchObject({ stdout: 'a/1\n', exitCode: 7 });
  });

  test('is no row after a filter, from a download or from an archive', async () => {
    const url = await serve((_, response) => response.write('a,b\n1,200\n2,3', () => response.destroy()));
    const archive = gzipSync('a,b\n1,200\n2,300\n', { level: 0 }).subarray(0, -11);
    for (const source of [get(url), fromReader(Readable.from([archive])).through(createGunzip)]) {
      const rows = [];
      await failure(rowsOf(source.match(','), rows));
      expect(rows).toEqual([{ a: '1', b: '200' }]);
    }
  });

  test('is whole after a success, an allowed code or the end of a file, and stays among bytes', async () => {
    expect(await exec`printf a`.match('a').text()).toBe('a');
    expect(await cut('a').match('a').withExitCodes(7).text()).toBe('a');
    expect(await Pipeline(cut('a'), pipe().match('a')).withExitCodes(7).text()).toBe('a');
    expect(await Pipeline(cmd`yes`, echo('a').match('a')).text()).toBe('a');
    expect(await exec`yes`.exec('head -c 3').toArray()).toEqual(['y', 'y']);
    expect(
      (
        await file('a', 'gone')
          .match('a')
          .withWorkingDir(folder({ a: 'a' }))
          .output()
      ).stdout,
    ).toBe('a\n');
    expect((await cut('a\nb').tee('/dev/null').output()).stdout).toBe('a\nb');
  });
});

describe('withEncoding', () => {
  const LATIN1 = Buffer.from('café\ntea\n', 'latin1');
  const latin1 = (source, dir = folder({ f: LATIN1, 'f.gz': gzipSync(LATIN1) })) =>
    source.withEncoding('latin1').withWorkingDir(dir);

  test('leaves archives and hashes alone', async () => {
    for (const packed of [file('f').through(createGzip), file('f').exec('gzip'), file('f.gz')]) {
      const dir = folder({ f: LATIN1, 'f.gz': gzipSync(LATIN1) });
      await latin1(packed, dir).writeFile('out');
      expect(gunzipSync(readFileSync(join(dir, 'out')))).toEqual(LATIN1);
      expect(gunzipSync(await latin1(packed).bytes())).toEqual(LATIN1);
    }
    expect(brotliDecompressSync(await latin1(file('f').through(createBrotliCompress)).bytes())).toEqual(LATIN1);
    const digest = createHash('sha256').update(LATIN1).digest();
    expect(await latin1(file('f')).sha256Sum()).toBe(digest.toString('hex'));
    expect(await latin1(file('f').through(() => createHash('sha256'))).bytes()).toEqual(digest);
    expect(await latin1(file('f.gz').through(createGunzip)).text()).toBe('café\ntea');
  });

  test.each(
    Object.entries({
      from: from(file('f').match('é')),
      'from, twice': from(from(file('f').match('é'))).exec('cat'),
      'from, of bytes': from(file('f.gz')).through(createGunzip).match('é'),
      'from, with its own': from(file('f').withEncoding('windows-1252')).match('é'),
      through: file('f.gz').through(pipe().through(createGunzip).match('é')),
      'through, of decoded text': file('f').match('é').through(pipe().match('é')),
      execForEach: listFiles('f').execForEach((path) => file(path).match('é')),
      'execForEach, of commands': listFiles('f')
        .execForEach((path) => cmd`cat ${path}`)
        .match('é'),
      'execForEach, of decoded arguments': file('f').execForEach((line) => exec`echo ${line}`.match('é')),
    }),
  )('decodes once in a pipe that is nested by %s', async (_, source) => {
    expect(await latin1(source).text()).toBe('café');
  });
});

describe('a file that concat would read', () => {
  const WRITERS = Object.entries({
    tee: (each) => each.tee('a').run(),
    fileOut: (each) => each.withStreams(fileOut('a')).run(),
    appendFile: (each) => each.appendFile('a'),
    'a builder around': (each, dir) =>
      And(each)
        .withStreams(fileOut(join(dir, 'a')))
        .run(),
  });

  test.each(WRITERS)('is refused by %s, and keeps its content', async (_, write) => {
    for (const names of [listFiles('*'), findFiles('.').sort().filterLines(Boolean), fromLines(['a']), file('list')]) {
      const dir = folder({ a: 'a\n', list: 'a\n' });
      expect((await failure(write(names.concat().withWorkingDir(dir), dir))).message).toContain(
        'both the input and an output',
      );
      expect(read(dir, 'a')).toBe('a\n');
    }
  });

  test('may be written once a filter leaves it out', async () => {
    const dir = folder({ a: 'old\n', b: 'b\n' });
    await listFiles().reject('a').concat().tee('a').withWorkingDir(dir).run();
    expect(read(dir, 'a')).toBe('b\n');
  });
});

test.each([
  ["await S.file('f').toStdout()", '>> f'],
  ["await S.listFiles('f').concat().exec('cat').runAsScript()", '>> f'],
  ['await S.stdin().writeTo(process.stdout)', '< f >> f'],
  ["await S.stdin().tee('f').run()", '< f'],
])('%s is refused after %s', (code, redirection) => {
  const path = program(code, { f: 'a\n' });
  const dir = join(path, '..');
  const { stderr } = bash(`ulimit -f 1000; node ${path} ${redirection}`, { cwd: dir });
  expect(stderr).toMatch(/also the (in|out)put|same file/);
  expect(read(dir, 'f')).toBe('a\n');
});

test('an error quotes no start of a secret that jq or JSON.parse has cut', async () => {
  const secret = 'abcdefghijklmnopqrstuvwxyz0123456789';
  for (const source of [
    fromJSON(secret).jq('. + 1'),
    fromJSON({ a: secret }).jq('. + 1'),
    echo(secret).mapLines((line) => JSON.parse(line)),
  ]) {
    const { message } = await failure(source.withSecrets(secret).run());
    expect(message).toContain('***');
    expect(message).not.toContain('abcd');
  }
});

describe('a dry run', () => {
  test('of one stage replaces no file', async () => {
    const code = `const dry = cmd\`echo new\`.withDryRun();
      await S.from(dry).writeFile('f');
      await S.from(And(dry)).tee('f').run();
      await S.echo('a').through(dry).withStreams(fileOut('f')).run();
      await S.echo('a').execForEach(() => dry).writeFile('f').catch((error) => console.log(error.message));`;
    const { stdout, dir } = await runProgram(code, { files: { f: 'old' } });
    expect(read(dir, 'f')).toBe('old');
    expect(stdout).toMatch(/writeFile.*tee.*> ?f.*Put withDryRun\(\) on the whole pipe/s);
  });

  test('writes no file for a builder that is marked as read-only', async () => {
    const code = `await Script(async () => {
      await S.echo('a').tee('one').withReadOnly().run();
      await S.echo('a').withReadOnly().withStreams(fileOut('two')).run();
      await cmd\`echo a\`.withReadOnly().withStreams(fileOut('three')).run();
      console.log(await cmd\`echo ran\`.withReadOnly().withStreams(fileErr('/dev/null')).text());
    }).withDryRun().run()`;
    const { stdout, dir } = await runProgram(code);
    expect(readdirSync(dir)).toEqual(['main.mjs', 'node_modules']);
    expect(stdout).toMatch(/^ran$/m);
  });
});

test('with a retry, appendFile adds only the output of an attempt that succeeds', async () => {
  const dir = folder({ f: 'old\n' });
  const flaky = echo('new\n').through(sh(FAILS_ONCE)).withRetry(2).withWorkingDir(dir);
  expect(await flaky.appendFile('f')).toBe(4);
  await failure(flaky.through(sh('cat; exit 1')).appendFile('f'));
  expect(read(dir, 'f')).toBe('old\nnew\n');
});

describe('CSV', () => {
  test.each([
    'note\nfirst\nsecond\n\nhello,world\nmore\n',
    'name\n\nSmith, John\nDoe, Jane\n',
    'amount\n\n1,50\n2,75\n',
    'name,\nAda,\n,\nBo,x\nCy,3\n',
  ])('rowsCSV drops no row of %j as a title', async (text) => {
    expect((await failure(rowsOf(echo(text)))).message).toContain('may be a title');
  });

  const [A, B] = ['name,city\nAda,Paris\n', '\uFEFF"city",name\nRome,Bo\n'];
  test.each(
    Object.entries({
      gunzip: file('a.gz', 'b.gz').through(createGunzip),
      'a web stream': file('a.gz', 'b.gz').through(() => new DecompressionStream('gzip')),
      'a command': listFiles('*.gz').concat().exec('gzip -d'),
      'a filter': file('a', 'b').reject('#'),
      execForEach: fromLines(['a', 'b']).execForEach('cat {{.}}'),
      'a nested pipe': from(file(P.glob('?'))),
    }),
  )("each file's header is a header after %s", async (_, source) => {
    const both = source.withWorkingDir(folder({ a: A, b: B, 'a.gz': gzipSync(A), 'b.gz': gzipSync(B) }));
    expect(await rowsOf(both)).toEqual([
      { name: 'Ada', city: 'Paris' },
      { name: 'Bo', city: 'Rome' },
    ]);
    expect(await both.columnsCSV(['name']).toArray()).toEqual(['name', 'Ada', 'Bo']);
  });

  test('gunzip keeps the end of each file, and still joins the parts of one archive', async () => {
    const whole = gzipSync('a long line\n', { level: 0 });
    const dir = folder({
      a: gzipSync('x;y\n1;2'),
      b: gzipSync('z\n3\n'),
      1: whole.subarray(0, 20),
      2: whole.subarray(20),
    });
    const unpacked = (...names) =>
      file(...names)
        .through(createGunzip)
        .withWorkingDir(dir);
    expect(await rowsOf(unpacked('a', 'b'))).toEqual([{ x: '1', y: '2' }, { z: '3' }]);
    expect(await unpacked('1', '2').toArray()).toEqual(['a long line']);
  });

  test('in one file, a row that repeats the header is data', async () => {
    expect(await rowsOf(echo('a,b\na,b\n').match(','))).toEqual([{ a: 'a', b: 'b' }]);
  });
});

test('a mistake in through or from names that call', async () => {
  expect(echo('a').through('cat').builderError.message).toMatch(/^through: the argument must be a builder/);
  expect(from(5).builderError.message).toMatch(/^from: the argument must be a builder/);
  expect((await failure(echo('abc').through(createGunzip).run())).message).toContain('through(createGunzip)');
});

test.runIf(process.platform === 'linux')('a file is closed though the stage after it is stuck', async () => {
  const dir = folder({ f: 'a\n'.repeat(500_000) });
  const isOpen = () =>
    readdirSync('/proc/self/fd').some(
      (fd) => statSync(`/proc/self/fd/${fd}`, { throwIfNoEntry: false })?.ino === statSync(join(dir, 'f')).ino,
    );
  await file('f')
    .through(() => new Transform({ transform() {} }))
    .first(0)
    .withWorkingDir(dir)
    .run();
  await until(() => !isOpen());
});
