import { existsSync } from 'node:fs';
import { PassThrough, Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { createGunzip, gzipSync } from 'node:zlib';
import * as P from 'pipewright';
import { Command, Pipeline } from 'pipewright';
import { echo, exec, from, fromJSON, fromLines, fromReader, ifExists, pipe } from 'pipewright/streams';
import { expect, test } from 'vitest';
import {
  failure,
  folder,
  gate,
  isAlive,
  read,
  runProgram,
  say,
  sh,
  startProgram,
  until,
} from '../../support/helpers.ts';

test.each([
  [echo('a\u00a0b\u3000c\nshort\n').column(3), 'c\n'],
  [echo('à b\n').column(1), 'à\n'],
  [echo('a b  c\nd\n').columns([3, 1]), 'c a\nd\n'],
  [echo('a\tb\tc\n').columns([3, 1], { separator: '\t', join: '|' }), 'c|a\n'],
  [echo('a;secret;b;c secret').excludeLines(';', ['secret']), 'a;b;'],
  [echo('é😀\n').replace('', '-'), '-é-😀-\n'],
  [echo('a b\n').replace(' ', '\n').first(1), 'a\n'],
  [echo('é\n').replace(/^.$/, 'one'), 'one\n'],
  [echo(`${'x\n'.repeat(10)}b\na\n`).freq(), '10 x\n 1 a\n 1 b\n'],
  [fromLines(['', '/', '/root', '/tmp/x.php', 'a/b//', './src/filters']).basename(), '.\n/\nroot\nx.php\nb\nfilters\n'],
  [fromLines(['', '/', '/root', 'a', 'a//b/', './src/filters']).dirname(), '.\n/\n/\n.\na\n./src\n'],
  [
    echo('a\nb\nc')
      .mapLines((line, index) => [null, `${line}${index}`, [line, 'x\ny']][index])
      .skip(1),
    'c\nx\ny\n',
  ],
  [echo('a\nb\n').filterLines(async (line) => line === 'b'), 'b\n'],
  [
    echo('{{.a}} {{ .b.c }} {{.n}} {{x}}\r\n').template({ a: '{{.n}}$&é', b: { c: [1] }, n: 0 }),
    '{{.n}}$&é [1] 0 {{x}}\r\n',
  ],
  [fromJSON({ a: ' x ' }).jq('.a, ""', { raw: true }), ' x \n\n'],
  [echo('1').jq('-.'), '-1\n'],
  [echo('aGk=\naGk').decodeBase64(), 'hihi'],
  [echo('old').echo('new'), 'new'],
  [echo('old').insert({ a: 1 }), '{"a":1}'],
  [
    fromReader(new Blob([gzipSync('zip')]).stream()).transform((input, output) =>
      pipeline(input, createGunzip(), output),
    ),
    'zip',
  ],
  [from(say('a')).through(Command('tr', 'a', 'b')).exec`tr b ${'c d'}`, 'c\n'],
])('%#: gives the right text', async (builder, expected) => {
  expect(await builder.string()).toBe(expected);
});

test.each([
  [() => echo('').first(-1), /first: the count must be a whole number of at least 0, got -1/],
  [() => echo('').column(0), /at least 1/],
  [() => echo('').match(3), /string or a RegExp/],
  [() => echo('').sort({ revers: true }), /unknown option "revers"/],
  [() => echo('').hashSums('nope'), /algorithm/],
  [() => echo('').withEncoding('nope'), /name of an encoding/],
  [() => echo('').tee(), /at least one/],
  [() => echo('').post('ftp://x'), /http:/],
  [() => echo('').execForEach('ls'), /\{\{\.\}\}/],
  [() => exec('a | b'), /Pipeline/],
  [() => exec('echo #{nope}'), /nothing before this saves #\{nope\}.*template value/],
  [() => exec('cat #{file}').writeTempFile(), /#\{file\}/],
  [() => from(Command('')).post('http://localhost/'), /program must be/],
  [() => fromLines('text'), /iterable/],
])('%#: records a builder error', async (make, message) => {
  const broken = make().match('x').withTimeout(5);
  expect(broken.builderError.message).toMatch(message);
  expect(broken.builderError.callSite).toContain('pipe.test.ts');
  expect(await failure(broken.countLines())).toBe(broken.builderError);
});

test('sinks', async () => {
  const source = echo('a b\r\né😀\n\nlast');
  expect(await source.toColumns()).toEqual([['a', 'b'], ['é😀'], [], ['last']]);
  expect(await Promise.all([source.countLines(), source.countWords(), source.countChars()])).toEqual([4, 4, 9]);
  expect(await source.wc()).toEqual({ lines: 4, words: 4, chars: 9, bytes: 17 });
  expect(await echo('').hash('md5')).toBe('d41d8cd98f00b204e9800998ecf8427e');
  const stream = new PassThrough();
  expect([await echo('é').writeTo(stream), String(stream.read()), stream.writableEnded]).toEqual([2, 'é', false]);
  const box = {};
  expect([await source.withStreams(P.funcOut(P.saveString(box))).countLines(), box.value]).toEqual([
    4,
    'a b\né😀\n\nlast\n',
  ]);
});

test('toReadable gives the output and then the failure, and destroying it stops the pipe', async () => {
  expect(await text(exec('seq 3').toReadable())).toBe('1\n2\n3\n');
  const seen = [];
  const error = await failure(
    from(sh('echo a; exit 3'))
      .toReadable()
      .forEach((chunk) => void seen.push(String(chunk))),
  );
  expect([seen, error.exitCode]).toEqual([['a\n'], 3]);
  const readable = from(sh('echo $$; exec sleep 600')).toReadable();
  const pid = Number(await new Promise((resolve) => readable.once('data', resolve)));
  await new Promise((closed) => readable.destroy().once('close', closed));
  expect(isAlive(pid)).toBe(false);
});

test('a pipe is a builder: immutable, reusable, in combinators, with settings that apply wherever they are written', async () => {
  const base = exec('printenv V').withEnv({ V: 'v' });
  expect(await Promise.all([base.replace('v', 'w').text(), base.text(), base.exec('printenv V').text()])).toEqual([
    'w',
    'v',
    'v',
  ]);
  expect(await P.And(Pipeline(Command('seq', 30), pipe().match('3'), Command('tac')), echo('end')).text()).toBe(
    '30\n23\n13\n3\nend',
  );
  expect(await pipe().withStreams(P.stringIn('b\na')).sort().text()).toBe('a\nb');
  expect((await exec('sleep 600').withTimeout(30).sort().tryRun()).exitCode).toBe(124);
  expect(await from(sh('echo out; echo err >&2')).sort().output()).toMatchObject({ stdout: 'out\n', stderr: 'err\n' });
  const [written, got] = await from(sh('readlink /proc/$$/fd/1')).through(sh('cat; readlink /proc/$$/fd/0')).toArray();
  expect(got).toBe(written);
});

test('a timeout stops a source that never waits, and one that never answers', async () => {
  function* endless() {
    for (;;) yield 'x';
  }
  const silent = { [Symbol.asyncIterator]: () => ({ next: () => new Promise(() => {}) }) };
  for (const source of [endless(), silent]) {
    expect((await failure(fromLines(source).withTimeout(30).withKillGrace('1h').countLines())).exitCode).toBe(124);
  }
});

test('first returns at once on an endless or a silent source, and stops it', async () => {
  expect(await exec('yes').first(2).text()).toBe('y\ny');
  expect(await exec('yes').exec('cat').match('y').first(1).exec('tr y z').text()).toBe('z');
  expect(isAlive(await from(sh('echo $$; exec sleep 600')).first(1).text())).toBe(false);
  expect(await exec('sleep 600').first(0).text()).toBe('');
  const quiet = new PassThrough();
  quiet.write('{"a":1}\n');
  expect(await fromReader(quiet).jq('.a').first(1).text()).toBe('1');
  expect(
    await from(P.All(sh('exit 3'), sh('echo a; exec sleep 600')))
      .first(1)
      .output(),
  ).toMatchObject({ exitCode: 3, stdout: 'a\n' });
});

test('stdin().first(1) lets the program exit without the end of its input', async () => {
  const script = startProgram('await S.stdin().first(1).toStdout();');
  script.child.stdin.write('one\ntwo\n');
  expect(await script.ended).toMatchObject({ code: 0, stdout: 'one\n' });
});

test("a slow source's lines come out as they arrive", async () => {
  const input = new PassThrough();
  const lines = fromReader(input)
    .match('a')
    .jq('.a', { raw: true })
    .columnsCSV([2])
    .uniq()
    .mapLines((line) => line)
    .lines();
  for (const value of ['1', '2']) {
    input.write(`{"a":"x,${value}"}\n`);
    expect((await lines.next()).value).toBe(value);
  }
  await lines.return();
});

test('false followed by any filter still fails with code 1', async () => {
  const calls = [
    ['match', 'a'],
    ['reject', 'a'],
    ['replace', 'a', 'b'],
    ['excludeLines', ',', []],
    ['column', 1],
    ['columns', [1]],
    ['columnsCSV', [1]],
    ['first', 1],
    ['last', 1],
    ['skip', 1],
    ['skipLast', 1],
    ['sample', 1],
    ['freq'],
    ['sort'],
    ['uniq'],
    ['join'],
    ['basename'],
    ['dirname'],
    ['concat'],
    ['sha256Sums'],
    ['mapLines', String],
    ['filterLines', Boolean],
    ['transform', () => {}],
    ['exec', 'cat'],
    ['execForEach', 'echo {{.}}'],
    ['jq', '.'],
    ['tee', new PassThrough()],
    ['encodeBase64'],
    ['decodeBase64'],
    ['template', {}],
    ['echo', 'x'],
    ['insert', 1],
    ['saveInVar', 'v'],
    ['writeTempFile'],
    ['through', say('x')],
  ];
  for (const [name, ...args] of calls) {
    const error = await failure(
      exec('false')
        [name](...args)
        .first(5)
        .countLines(),
    );
    expect([name, error.name, error.exitCode]).toEqual([name, 'ExitError', 1]);
  }
});

test('output before a failure is available, whichever kind of stage failed', async () => {
  expect(await from(sh('echo b; echo a; exit 4')).sort().output()).toMatchObject({ exitCode: 4, stdout: 'a\nb\n' });
  const failing = echo('b\na\nbad\n').mapLines((line) => (line === 'bad' ? JSON.parse('') : line));
  expect(await failing.sort().output()).toMatchObject({
    exitCode: 1,
    stdout: 'a\nb\n',
    error: { cause: expect.any(SyntaxError) },
  });
  expect((await exec('false').echo('never').output()).stdout).toBe('');
});

test('ifExists starts no later stage if the path is missing', async () => {
  const dir = folder({ here: '' });
  const guarded = (path) => ifExists(path).exec`touch ${`${path}.ran`}`.withWorkingDir(dir).tryRun();
  expect((await guarded('here')).ok).toBe(true);
  expect((await guarded('gone')).error.message).toMatch(/ifExists\("gone"\).*no such file/);
  expect(['here.ran', 'gone.ran'].map((name) => existsSync(`${dir}/${name}`))).toEqual([true, false]);
});

const AWKWARD = ['two words', `it's "quoted"`, '$(touch x); `id`', '$& $1', '{{.}}', '#{v} #{content}', '-n', ' \\ '];

test('a line is exactly one argument in execForEach, and a saved value in exec', async () => {
  const expected = AWKWARD.map((line) => `[${line}][a${line}b][{{.Id}}]`).join('');
  expect(
    await fromLines(['', ...AWKWARD])
      .execForEach(`printf [%s] {{.}} 'a{{.}}b' {{.Id}}`)
      .string(),
  ).toBe(expected);
  for (const value of AWKWARD) {
    const saved = echo(`${value}\n`).saveInVar('v').echo(`${value}!`)
      .exec`printf [%s] #{v} "#{content}" ${'#{v}'} {{.}}`;
    expect(await saved.string()).toBe(`[${value}][${value}!][#{v}][{{.}}]`);
  }
  expect(await echo('x').saveInVar('v').echo('a\nb').execForEach`echo #{v} {{.}} ${'{{.}}'}`.string()).toBe(
    'x a {{.}}\nx b {{.}}\n',
  );
});

test('each run has its own saved values', async () => {
  const shared = exec('printenv V').saveInVar('v').exec('sleep 0.02').exec('echo #{v}');
  expect(await Promise.all(['1', '2', '3'].map((V) => shared.withEnv({ V }).text()))).toEqual(['1', '2', '3']);
});

test('execForEach runs in parallel, keeps the input order, and collects failures', async () => {
  const lastHasEnded = gate();
  const task = (line) =>
    P.Func(async ({ stdout }) => {
      if (line === '1') await lastHasEnded.opened;
      stdout.write(`${line}\n`);
      if (line === '6') lastHasEnded.open();
      if (line % 3 === 0) throw new Error(line);
    });
  const { stdout, error } = await exec('seq 6').execForEach(task, { concurrency: 2 }).output();
  expect([stdout, error.errors.map(({ cause }) => cause.message)]).toEqual(['1\n2\n3\n4\n5\n6\n', ['3', '6']]);
  const large = fromLines(['a', 'b', 'c']).execForEach((line) => sh(`yes ${line} | head -c 10000000`), {
    concurrency: 3,
  });
  expect(await large.exec('uniq -c').column(1).join().text()).toBe('5000000 5000000 5000000');
  expect(await exec('yes').execForEach('echo {{.}}', { concurrency: 2 }).first(2).text()).toBe('y\ny');
});

test('the file of writeTempFile is there for later stages, and gone however the run ends', async () => {
  const [path, content] = await echo('data').writeTempFile().exec`sh -c 'echo "$0"; cat "$0"' #{file}`.toArray();
  expect([content, existsSync(path)]).toEqual(['data', false]);
  const { stdout } = await echo('x').writeTempFile().exec`sh -c 'echo "$0"; exit 1' #{file}`.output();
  expect([stdout.length > 1, existsSync(stdout.trim())]).toEqual([true, false]);

  const script = startProgram(
    `await S.echo('x').writeTempFile().exec("sh -c 'echo $0; exec sleep 600' #{file}").toStdout();`,
  );
  await script.shows('\n');
  expect(existsSync(script.seen.stdout.trim())).toBe(true);
  script.child.kill('SIGTERM');
  expect([(await script.ended).signal, existsSync(script.seen.stdout.trim())]).toEqual(['SIGTERM', false]);
});

test('tee copies to files and streams', async () => {
  const dir = folder();
  const stream = new PassThrough();
  expect(await exec('seq 2').tee('a', stream, 'b').last(1).withWorkingDir(dir).text()).toBe('2');
  expect([read(dir, 'a'), read(dir, 'b'), String(stream.read(stream.readableLength))]).toEqual(Array(3).fill('1\n2\n'));
});

test('tee is one line of a trace', async () => {
  const { stderr } = await runProgram(`
    const { exec } = await import('pipewright/streams');
    await exec('seq 1').tee('/dev/null').withTrace().run();`);
  expect(stderr.split('\n').sort()).toEqual(['', '+ seq 1', '+ tee("/dev/null")']);
});

test('limits apply to lines and to what a sink gathers', async () => {
  expect((await failure(exec('cat /dev/zero').withLimits({ lineBytes: 1e6 }).countLines())).limit).toBe('lineBytes');
  expect((await failure(exec('yes').withLimits({ captureBytes: 1e5 }).toArray())).limit).toBe('captureBytes');
});

test('a retry starts sinks afresh, and refuses a stream that is used up', async () => {
  const flaky = from(sh('echo x >>n; cat n; [ $(wc -l <n) = 2 ]')).withWorkingDir(folder()).withRetry(3);
  expect(await flaky.toArray()).toEqual(['x', 'x']);
  const once = fromReader(Readable.from(['x']))
    .exec('grep y')
    .withRetry(2);
  expect((await failure(once.run())).message).toMatch(/cannot be read again/);
});

test('args gives the arguments, and toStdout the bytes written', async () => {
  const { stdout } = await runProgram(`process.argv.push('a b', 'é'); console.log(await S.args().toStdout());`);
  expect(stdout).toBe('a b\né\n7\n');
});

test('jq leaves process.exitCode alone', async () => {
  const script = startProgram(`await S.echo('1').jq('.').run(); console.log(process.exitCode);`);
  await until(() => script.seen.stdout);
  expect((await script.ended).stdout).toBe('undefined\n');
});
