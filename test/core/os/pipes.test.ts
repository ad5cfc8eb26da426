import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import * as P from 'pipewright';
import { And, Command, FanOut, Func, Or, Pipeline, stringIn, Then } from 'pipewright';
import { expect, test } from 'vitest';
import { bash, exit, failure, folder, isAlive, program, say, sh } from '../../support/helpers.ts';

const cat = Command('cat');
const yes = Command('yes');
const head = Command('head', '-1');
const copy = Func(({ stdin, stdout }) => pipeline(stdin, stdout));
const shapes = [
  ['commands', (stage) => stage],
  ['sequences', (stage) => And(exit(0), stage)],
  ['pipelines', (stage) => Pipeline(cat, stage, cat)],
  ['Commanders', (stage) => ({ execute: (context) => stage.execute(context) })],
];

test.each(shapes)('every end is a pipe when stages are %s', async (_, shape) => {
  // The first waits until its writer has gone, and only then opens /dev/stdin.
  const late = sh(
    'for n in 0 1 2; do [ -p /dev/fd/$n ] || exit 9; done; sleep 0.05; cat /dev/stdin >/dev/stdout; echo e >/dev/stderr',
  );
  const result = await Pipeline(shape(late), shape(late)).withStreams(stringIn('data\n')).output();
  expect(result).toMatchObject({ ok: true, stdout: 'data\n', stderr: 'e\ne\n' });
  expect((await sh('echo e >/dev/stderr').tryRun()).ok).toBe(true);
});

test.each(shapes)('yes | head -1 succeeds quietly when stages are %s', async (_, shape) => {
  expect(await Pipeline(shape(yes), shape(head)).output()).toMatchObject({ ok: true, stdout: 'y\n', stderr: '' });
});

test('neighbours hold the very same kernel pipe', async () => {
  const [written, read] = (
    await Pipeline(sh('readlink /proc/$$/fd/1'), sh('cat; readlink /proc/$$/fd/0')).text()
  ).split('\n');
  expect(written).toMatch(/^pipe:/);
  expect(read).toBe(written);
});

test('a Func that writes for ever ends when its reader has, and the other way round', async () => {
  const endless = Func(async ({ stdout }) => {
    for (;;)
      await new Promise((resolve, reject) => stdout.write('y\n', (error) => (error ? reject(error) : resolve())));
  });
  expect(await Pipeline(endless, head).text()).toBe('y');
  expect(await Pipeline(yes, copy, head).text()).toBe('y');
  expect(
    (
      await Pipeline(
        yes,
        Func(() => {}),
      ).run()
    ).ok,
  ).toBe(true);
});

test('141 is forgiven only after the reader has finished, and hides no other failure', async () => {
  expect((await Pipeline(Then(exit(141)), cat).tryRun()).exitCode).toBe(141);
  expect((await Pipeline(say('x'), sh('cat; kill -PIPE $$')).tryRun()).exitCode).toBe(141);
  expect((await Pipeline(FanOut(yes, exit(3)), head).tryRun()).exitCode).toBe(3);
  expect((await Pipeline(Or(exit(3), yes), head).tryRun()).exitCode).toBe(0);
});

test.each([
  ['a failure', exit(3), 3],
  ['death by signal', sh('kill -SEGV $$'), 139],
  ['a missing program', Command('no-such-program'), 127],
  ['a missing input file', cat.withStreams(P.fileIn('/no/such/file')), 1],
  ['a throwing Func', Func(() => JSON.parse('')), 1],
])('%s in any stage fails the pipeline, with nothing left running', async (_, bad, code) => {
  for (const stages of [
    [bad, cat, cat],
    [yes, bad, cat],
    [yes, cat, bad],
  ]) {
    const pids = [];
    const result = await Pipeline(...stages)
      .withListener(({ pid }) => pid && pids.push(pid))
      .tryRun();
    expect([result.exitCode, pids.filter(isAlive)]).toEqual([code, []]);
  }
});

test('members of a sequence share one stdin, and an idle Func takes nothing from it', async () => {
  const line = sh('read -r x; echo "<$x>"');
  const idle = Func(({ stdin }) => stdin.readable);
  const takeTwo = Func(async ({ stdin, stdout }) => {
    await new Promise((resolve) => stdin.once('readable', resolve));
    stdout.write(`[${stdin.read(2).toString().trim()}]\n`);
  });
  const readers = Then(idle, line, takeTwo, line, takeTwo, idle, cat);
  const expected = '<1>\n[2]\n<3>\n[4]\n5';
  const numbers = '1\n2\n3\n4\n5\n';
  expect(await Pipeline(Command('seq', 5), readers).text()).toBe(expected);
  expect(await readers.withStreams(stringIn(numbers)).text()).toBe(expected);
  expect(await readers.withStreams(P.fileIn(join(folder({ in: numbers }), 'in'))).text()).toBe(expected);
});

test('commands and functions that share an output keep their order, and none sees EAGAIN', async () => {
  const js = (text) => Func(({ stdout }) => void stdout.write(text));
  expect(await Then(js('a\n'), say('b'), js('c\n'), say('d')).text()).toBe('a\nb\nc\nd');
  const size = 3_000_000;
  const both = FanOut(js(Buffer.alloc(size)), Command('head', '-c', size, '/dev/zero'));
  expect(await Pipeline(both, sh('sleep 0.05; wc -c')).text()).toBe(String(2 * size));
});

test('a program that closes its stdout gives its reader end of file at once', async () => {
  const dir = folder();
  const writer = sh('mkfifo done; echo a; exec >&-; read -r x <done');
  expect(await Pipeline(writer, sh('cat; echo >done')).withWorkingDir(dir).text()).toBe('a');
});

test('many JavaScript stages move much data without exhausting the thread pool', async () => {
  expect(
    await Pipeline(Command('head', '-c', 5e6, '/dev/zero'), ...Array(12).fill(copy), Command('wc', '-c')).text(),
  ).toBe('5000000');
});

test('withStopUpstream ends a silent writer, and keeps an earlier failure', async () => {
  const silent = sh('echo a; exec sleep 600');
  expect(await Pipeline(silent, head).withStopUpstream().text()).toBe('a');
  expect(
    (
      await failure(
        Pipeline(P.All(exit(3), silent), head)
          .withStopUpstream()
          .run(),
      )
    ).exitCode,
  ).toBe(3);
});

test('a pipe that this process inherited is never taken for a new one', () => {
  const path = program(
    `for (let n = 0; n < 40; n++) await Command('cat').withStreams(stringIn('x')).withTimeout('10s').text();`,
  );
  const { stdout } = bash('echo token | { "$1" "$2" 200<&0 </dev/null && cat; }', { args: [process.execPath, path] });
  expect(stdout).toBe('token\n');
});
