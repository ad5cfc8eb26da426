import { randomBytes } from 'node:crypto';
import { createWriteStream, statSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough, Readable, Writable } from 'node:stream';
import { text } from 'node:stream/consumers';
import * as P from 'pipewright';
import { Command, FanOut, Func, fileErr, fileIn, fileOut, funcIn, funcOut, LimitError, Then } from 'pipewright';
import { expect, test } from 'vitest';
import {
  bash,
  exit,
  failure,
  folder,
  gate,
  onTerminal,
  pidsIn,
  program,
  read,
  runProgram,
  say,
  sh,
  startProgram,
  until,
} from '../../support/helpers.ts';

const cat = Command('cat');
const both = sh('echo out; echo err >&2; echo out2');

test('json() reads what has a byte-order mark, and garbles nothing', async () => {
  const parsed = (bytes) => cat.withStreams(P.bytesIn(bytes)).json();
  for (const value of ['é\uFFFD', 'é'.repeat(2_000_000)]) {
    const marked = `\uFEFF"${value}"`;
    const utf16 = Buffer.from(marked, 'utf16le');
    for (const bytes of [Buffer.from(marked), utf16, Buffer.from(utf16).swap16()]) {
      expect((await parsed(bytes)) === value).toBe(true);
    }
  }
  expect((await failure(parsed(Buffer.from('[\n"é"]', 'latin1')))).message).toMatch(/line 2 is not UTF-8/);
});

test('text, bytes, json and output', async () => {
  expect(await Command('printf', ' a \\n\\r\\n\\n').text()).toBe(' a ');
  const bytes = randomBytes(3_000_000);
  expect((await cat.withStreams(P.bytesIn(bytes)).bytes()).equals(bytes)).toBe(true);
  expect(await cat.withStreams(P.jsonIn({ a: [1] })).json()).toEqual({ a: [1] });
  expect((await failure(say('nope').json())).message).toMatch(/`echo nope` is not valid JSON/);
  expect(await sh('echo o; echo e >&2; exit 2').output()).toMatchObject({
    ok: false,
    exitCode: 2,
    stdout: 'o\n',
    stderr: 'e\n',
  });
  expect(await cat.text()).toBe('');
});

test('lines is live, handles CRLF and separators, and throws after the last line', async () => {
  const input = new PassThrough();
  const lines = cat.withStreams(P.readerIn(input)).lines();
  input.write('first\r\n');
  expect((await lines.next()).value).toBe('first');
  input.end('\nlast');
  expect(await Readable.from(lines).toArray()).toEqual(['', 'last']);

  const seen = [];
  const error = await failure(
    (async () => {
      for await (const line of sh('printf "a--b\\n-"; sleep 0.02; printf -- "-c"; exit 3').lines({ separator: '--' }))
        seen.push(line);
    })(),
  );
  expect([seen, error.exitCode]).toEqual([['a', 'b\n', 'c'], 3]);
});

test('a character split over two writes stays whole', async () => {
  const split = sh('printf "\\342\\202"; sleep 0.03; printf "\\254\\n"');
  const each = [];
  await split.withStreams(funcOut(P.eachLine((line) => each.push(line)))).run();
  expect([await split.text(), await Readable.from(split.lines()).toArray(), each]).toEqual(['€', ['€'], ['€']]);
});

test('input that the child never reads is no error', async () => {
  const big = Buffer.alloc(5_000_000);
  const endless = funcIn(async (writable) => {
    for (;;)
      await new Promise((resolve, reject) => writable.write(big, (error) => (error ? reject(error) : resolve())));
  });
  for (const setter of [P.bytesIn(big), endless, P.readerIn(new PassThrough())]) {
    expect((await exit(0).withStreams(setter).run()).ok).toBe(true);
  }
});

test('what a child leaves unread stays in the stream', async () => {
  const input = new PassThrough();
  input.write('1\n2\n');
  expect(await sh('read -r x; echo $x').withStreams(P.readerIn(input)).text()).toBe('1');
  expect(await text(input.end('3\n'))).toBe('2\n3\n');
});

test('files: truncate, append, mode, relative to the working directory, shared by a sequence', async () => {
  const dir = folder({ in: 'input\n', out: 'old old old old' });
  const inDir = (builder) => builder.withWorkingDir(dir).run();
  await inDir(
    Then(
      cat,
      Func(({ stdout }) => void stdout.write('js\n')),
      say('end'),
    ).withStreams(fileIn('in'), fileOut('out')),
  );
  await inDir(both.withStreams(fileOut('out', { append: true }), fileErr('err', { mode: 0o600 })));
  await inDir(both.withStreams(fileOut('same'), fileErr('./same')));
  expect([read(dir, 'out'), read(dir, 'err'), read(dir, 'same')]).toEqual([
    'input\njs\nend\nout\nout2\n',
    'err\n',
    'out\nerr\nout2\n',
  ]);
  expect(statSync(join(dir, 'err')).mode & 0o777).toBe(0o600);
  await inDir(sh('[ -f /dev/stdin ] && [ -f /dev/stdout ]').withStreams(fileIn('in'), fileOut('out')));
});

test('a file is not truncated when it is also the input, or when the input is missing', async () => {
  const dir = folder({ f: 'keep' });
  const run = (input) => failure(cat.withStreams(fileIn(input), fileOut('f')).withWorkingDir(dir).run());
  expect((await run('./f')).message).toMatch(/both the input and an output/);
  expect((await run('gone')).message).toMatch(/input file .*gone: no such file/);
  expect((await run('.')).message).toMatch(/is a directory/);
  expect(read(dir, 'f')).toBe('keep');
});

test('FIFOs work as files, and waiting for the other side can be stopped', async () => {
  const fifo = join(folder(), 'fifo');
  await Command('mkfifo', fifo).run();
  expect(await FanOut(say('hi').withStreams(fileOut(fifo)), cat.withStreams(fileIn(fifo))).text()).toBe('hi');
  expect((await cat.withStreams(fileIn(fifo)).withTimeout(30).tryRun()).exitCode).toBe(124);
});

test('redirecting to a FIFO does not break the loading of modules through symlinks', async () => {
  const { stdout } = await runProgram(`
    (await import('node:child_process')).execFileSync('mkfifo', ['fifo']);
    await FanOut(Func(() => {}).withStreams(fileOut('fifo')), Func(() => {}).withStreams(fileIn('fifo'))).run();
    console.log(await Command('echo', 'ok').text());`);
  expect(stdout).toBe('ok\n');
});

test('errToOut and outToErr keep the order, and resolve where they are set', async () => {
  expect(await both.withStreams(P.errToOut).text()).toBe('out\nerr\nout2');
  expect(await P.And(both.withStreams(P.outToErr)).output()).toMatchObject({ stdout: '', stderr: 'out\nerr\nout2\n' });
  expect(await P.And(both.withStreams(P.outToErr, P.errToOut)).output()).toMatchObject({
    stdout: 'err\n',
    stderr: 'out\nout2\n',
  });
  expect(await Then(both.withStreams(P.discardOut)).withStreams(P.errToOut).text()).toBe('err');
  expect((await failure(sh('echo why; exit 1').withStreams(P.outToErr).run())).stderr).toBe('why');
});

test('collectors, tee, and capturing on top of a destination', async () => {
  const [string, bytes, json, more, err] = [{}, {}, {}, { value: Buffer.from('>') }, {}];
  const tee = P.teeOut(
    ...[P.saveString(string), P.saveBytes(bytes), P.saveJSON(json), P.appendBytes(more)].map((read) => funcOut(read)),
  );
  expect(
    await sh('echo [1]; echo e >&2')
      .withStreams(tee, P.teeErr(P.funcErr(P.saveString(err)), P.discardErr))
      .text(),
  ).toBe('[1]');
  expect([string.value, String(bytes.value), json.value, String(more.value), err.value]).toEqual([
    '[1]\n',
    '[1]\n',
    [1],
    '>[1]\n',
    'e\n',
  ]);
  expect(
    (
      await failure(
        exit(4)
          .withStreams(funcOut(P.saveJSON({})))
          .run(),
      )
    ).exitCode,
  ).toBe(4);
});

test('Node and web streams work, and writers are not ended', async () => {
  const writer = new PassThrough();
  await both.withStreams(P.writerOut(writer), P.writerErr(new Writable({ write: (_, __, done) => done() }))).run();
  expect([writer.writableEnded, String(writer.read(writer.readableLength)), writer.listenerCount('error')]).toEqual([
    false,
    'out\nout2\n',
    0,
  ]);
  const chunks = [];
  const web = new WritableStream({ write: (chunk) => void chunks.push(chunk) });
  await cat.withStreams(P.readerIn(new Blob(['web']).stream()), P.writerOut(web)).run();
  expect([String(Buffer.concat(chunks)), web.locked]).toEqual(['web', false]);
});

test('a failing function or stream fails the run, and the child never takes broken input for whole', async () => {
  const boom = new Error('boom');
  const fail = () => Promise.reject(boom);
  const broken = Readable.from(
    (async function* () {
      yield 'part';
      throw boom;
    })(),
  );
  const waits = sh('cat; echo complete');
  for (const builder of [
    waits.withStreams(funcIn(fail)),
    waits.withStreams(P.readerIn(broken)),
    Command('yes').withStreams(funcOut(fail)),
    say('x').withStreams(P.writerOut(new Writable({ write: (_, __, done) => done(boom) }))),
  ]) {
    const { error, stdout } = await P.And(builder).output();
    expect(error).toMatchObject({ cause: boom, exitCode: 1 });
    expect(stdout).not.toContain('complete');
  }
  expect(
    (await failure(cat.withStreams(P.writerOut(createWriteStream('/no/such/dir')), P.stringIn('x')).run())).message,
  ).toMatch(/ENOENT/);
  expect(
    (
      await failure(
        Func(({ stdout }) => void stdout.write('x'))
          .withStreams(fileOut('/dev/full'))
          .run(),
      )
    ).message,
  ).toMatch(/ENOSPC/);
});

test('a reader that returns early ends an endless writer, unless another still wants the output', async () => {
  const first = funcOut((readable) => new Promise((resolve) => readable.once('readable', resolve)));
  expect((await Command('yes').withStreams(first).run()).ok).toBe(true);
  expect(await sh('echo a; sleep 0.1; echo b; sleep 0.1; echo c').withStreams(first).text()).toBe('a\nb\nc');
});

test('a slow reader holds the writer back, and the run waits for it', async () => {
  const release = gate();
  let [written, received] = [0, 0];
  const writer = funcIn(async (writable) => {
    for (; written < 400; written++) await new Promise((resolve) => writable.write(Buffer.alloc(65_536), resolve));
  });
  const reader = funcOut(async (readable) => {
    await release.opened;
    for await (const chunk of readable) received += chunk.length;
  });
  const run = cat.withStreams(writer, reader).run();
  await until(() => written > 2);
  await Command('sleep', 0.1).run();
  expect(written).toBeLessThan(30);
  release.open();
  await run;
  expect(received).toBe(400 * 65_536);
});

test('limits stop the whole job promptly', async () => {
  const capture = await Command('yes').withLimits({ captureBytes: 1000 }).output();
  expect([capture.error.limit, capture.stdout.length]).toEqual(['captureBytes', 1000]);
  const endlessLine = Command('cat', '/dev/zero').withLimits({ lineBytes: 1e6 });
  expect(await failure(endlessLine.lines().next())).toBeInstanceOf(LimitError);
  const result = await Then(endlessLine.withStreams(funcOut(P.eachLine(() => {}))), say('next')).output();
  expect([result.error.limit, result.stdout]).toEqual(['lineBytes', '']);
  expect(await say('123').withLimits({ captureBytes: 4 }).text()).toBe('123');
});

test('a capture waits for a background descendant; the stderr tail and withDrainTimeout do not', async () => {
  expect(await sh('(sleep 0.1; echo late) & echo early').text()).toBe('early\nlate');
  expect(pidsIn(await sh('sleep 600 >/dev/null & echo $!').text())).toHaveLength(1);
  expect(pidsIn(await sh('sleep 600 & echo $!').withDrainTimeout(20).text())).toHaveLength(1);
});

test('a daemon may go on writing to stderr, and does not keep Node alive', async () => {
  const { stdout, code } = await runProgram(`
    await sh('mkfifo go done; (read x <go; echo noise >&2; echo alive >done; exec sleep 600) >/dev/null & echo $! >pid').run();
    console.log(await sh('echo >go; cat done pid').text());`);
  expect([code, stdout.split('\n')[0], pidsIn(stdout).length]).toEqual([0, 'alive', 1]);
});

test('prefixed lines are whole, also from parallel members', async () => {
  const { stdout, stderr } = await runProgram(`
    const halves = (c) => sh(\`printf \${c}; sleep 0.05; echo \${c}; printf end\${c} >&2\`);
    await FanOut(halves('a'), halves('b')).withStreams(forwardOutErrWithPrefix('é> ')).run();`);
  expect([stdout, stderr].map((all) => all.split('\n').sort())).toEqual([
    ['', 'é> aa', 'é> bb'],
    ['', 'é> enda', 'é> endb'],
  ]);
});

test('a slow reader of our stdout loses nothing to process.exit()', () => {
  const path = program(`
    await Command('seq', 100000).withStreams(forwardOutWithPrefix('> ')).run();
    await Func(({ stdout }) => void stdout.write('js\\n'.repeat(100000))).withStreams(forwardOut).run();
    await Command('seq', 100000).withStreams(forwardOut).text();
    process.exit(0);`);
  expect(bash('"$1" "$2" | { sleep 0.3; wc -l; }', { args: [process.execPath, path] }).stdout).toBe('300000\n');
});

test('a parent may log while a child shares its stdout', () => {
  const path = program(`
    const job = sh('head -c 3000000 /dev/zero').withStreams(forwardOutErr).start();
    await job.ready();
    for (let n = 0; n < 200; n++) { console.log('x'.repeat(999)); console.error(''); await new Promise(setImmediate); }
    await job.wait();`);
  expect(bash('"$1" "$2" 2>&1 | { sleep 0.3; wc -c; }', { args: [process.execPath, path] })).toMatchObject({
    status: 0,
    stdout: '3200200\n',
  });
});

test('what the parent logged first comes first', () => {
  const path = program(`console.log('x'.repeat(500000)); await Command('echo', 'child').runAsScript();`);
  expect(bash('"$1" "$2" | { sleep 0.3; cut -c1-5; }', { args: [process.execPath, path] }).stdout).toBe(
    'xxxxx\nchild\n',
  );
});

test('forwarded stdin is not consumed by Node, and does not keep it alive', async () => {
  const path = program(`await Then(Func(() => {}), sh('read -r x; echo "got $x"')).runAsScript();`);
  expect(bash('seq 3 | { "$1" "$2"; cat; }', { args: [process.execPath, path] }).stdout).toBe('got 1\n2\n3\n');
  expect((await startProgram(`await Command('true').runAsScript();`).ended).code).toBe(0);
});

test('with forwardInErr, a program talks to the user while its stdout is captured', async () => {
  const terminal = onTerminal(`
    const ask = sh('[ -t 0 ] && [ -t 2 ] && [ ! -t 1 ] && printf "Code? " >&2 && read -r x && echo "<$x>"');
    console.log('captured', await ask.withStreams(forwardInErr).text());`);
  await terminal.shows('Code\\? ');
  terminal.type('1234\n');
  expect((await terminal.ended).stdout).toBe('Code? 1234\r\ncaptured <1234>\r\n');
});
