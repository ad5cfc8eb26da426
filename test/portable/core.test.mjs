import { deepEqual, equal, match, ok } from 'node:assert/strict';
import { pipeline } from 'node:stream/promises';
import * as P from 'pipewright';
import { All, And, Command, FanOut, Finally, Func, Not, Or, Pipeline, Then } from 'pipewright';
import { isAlive, isWindows, read, test, tool } from './support.mjs';

const say = (text) => tool('say', text);
const exit = (code) => tool('exit', code);
const copy = Func(({ stdin, stdout }) => pipeline(stdin, stdout));
const brief = async (builder) => {
  const { exitCode, stdout } = await builder.output();
  return [exitCode, stdout];
};

test('sequences', async () => {
  deepEqual(await brief(Then(exit(3), say('a'))), [0, 'a\n']);
  deepEqual(await brief(And(say('a'), exit(3), say('b'))), [3, 'a\n']);
  deepEqual(await brief(Or(exit(3), say('a'), say('b'))), [0, 'a\n']);
  deepEqual(await brief(All(exit(3), say('a'))), [3, 'a\n']);
  deepEqual(await brief(P.Sequence(({ index }) => index < 1, say('a'), Not(exit(3)), say('b'))), [0, 'a\n']);
  deepEqual(await brief(Finally(exit(3), say('a'))), [3, 'a\n']);
});

test('parallel builders', async () => {
  const [code, stdout] = await brief(FanOut(say('a'), exit(3), say('b'), exit(4)));
  deepEqual([code, stdout.split('\n').sort()], [3, ['', 'a', 'b']]);
  equal(
    await P.Queue(new Set([say('a'), say('b')]))
      .withMaxConcurrency(1)
      .text(),
    'a\nb',
  );
  equal(
    await P.Graph({ b: { needs: ['a'], run: say('2') }, a: say('1') })
      .withOutput('prefixed')
      .text(),
    'a | 1\nb | 2',
  );
});

test('Using and Workspaces', async (folder) => {
  equal((await P.Using(tool('sleep').withReady({ line: /^\d+$/ }), say('body')).text()).split('\n')[1], 'body');
  const dir = folder({
    'package.json': '{"name":"root"}',
    'pnpm-workspace.yaml': 'packages: [p/*]',
    'p/a/package.json': '{"name":"a","dependencies":{"b":"*"}}',
    'p/b/package.json': '{"name":"b"}',
  });
  equal(
    await P.Workspaces(({ relativeDir }) => say(relativeDir))
      .withWorkingDir(dir)
      .text(),
    'p/b\np/a',
  );
});

test('pipelines whose stages are sequences share their input', async () => {
  const readers = Then(exit(0), tool('line'), tool('line'), copy, tool('cat'));
  equal(await Pipeline(And(say('a'), say('b'), say('c')), readers, tool('upper')).text(), '<A>\n<B>\nC');
  equal(await readers.withStreams(P.stringIn('a\nb\nc')).text(), '<a>\n<b>\nc');
});

test('pipefail, and a writer whose reader has left', async () => {
  equal((await Pipeline(exit(3), tool('cat')).tryRun()).exitCode, 3);
  const { ok: succeeded, stdout, stderr } = await Pipeline(tool('yes'), tool('line')).output();
  deepEqual([succeeded, stdout, stderr], [true, '<y>\n', '']);
});

test('large binary data passes through processes and functions', async () => {
  const bytes = Buffer.alloc(3_000_000, '\x00\r\n\x1a\xff', 'latin1');
  ok((await Pipeline(tool('cat'), copy, tool('cat')).withStreams(P.bytesIn(bytes)).bytes()).equals(bytes));
  ok((await exit(0).withStreams(P.bytesIn(bytes)).run()).ok);
});

test('redirections and capture', async (folder) => {
  const dir = folder({ in: 'input\n' });
  await Then(tool('cat'), tool('both'))
    .withStreams(P.fileIn('in'), P.fileOut('out'), P.errToOut)
    .withWorkingDir(dir)
    .run();
  await Then(
    say('more'),
    Func(({ stdout }) => void stdout.write('js\n')),
  )
    .withStreams(P.fileOut('out', { append: true }))
    .withWorkingDir(dir)
    .run();
  equal(read(dir, 'out'), 'input\nout\nerr\nend\nmore\njs\n');
  equal(await tool('both').withStreams(P.errToOut).text(), 'out\nerr\nend');
  equal((await tool('both').output()).stderr, 'err\n');
  equal(await tool('cwd').withWorkingDir(dir).text(), dir);
});

test('exit code 1 is told from a missing program and a missing directory', async () => {
  const { error } = await tool('exit', 1, 'why').tryRun();
  deepEqual([error.name, error.exitCode, error.stderr], ['ExitError', 1, 'why']);
  const missing = (await Command('no-such-program').tryRun()).error;
  deepEqual([missing.reason, missing.exitCode], ['program', 127]);
  equal((await exit(0).withWorkingDir('no-such-dir').tryRun()).error.reason, 'directory');
});

test('awkward arguments reach a program as they are', async () => {
  const args = ['', 'a b', '"q"', 'tail\\', '%PATH%', '^', 'a&b', 'é😀', 'two\nlines'];
  deepEqual(await tool('args', ...args).json(), args);
});

async function pidsOf(builder, count) {
  const pids = [];
  let reached = () => {};
  const started = new Promise((resolve) => {
    reached = resolve;
  });
  const job = builder
    .withStreams(P.funcOut(P.eachLine((line) => pids.push(Number(line)) === count && reached())))
    .start();
  await Promise.race([started, job.wait()]);
  return { job, pids };
}

test('kill ends the process, runs cleanups and starts nothing else', async () => {
  const log = [];
  const { job, pids } = await pidsOf(
    Finally(
      Then(
        tool('sleep'),
        Func(() => log.push('next')),
      ),
      Func(() => log.push('cleanup')),
    ),
    1,
  );
  job.kill();
  const error = await job.wait().catch((thrown) => thrown);
  deepEqual([error.name, pids.filter(isAlive), log], ['KilledError', [], ['cleanup']]);
});

test(
  'kill ends grandchildren',
  async () => {
    const { job, pids } = await pidsOf(tool('parent'), 2);
    await job[Symbol.asyncDispose]();
    deepEqual(pids.filter(isAlive), []);
  },
  process.env.NO_PROCESS_TREES,
);

test('a timeout is an ordinary failure, and fail-fast stops the others', async () => {
  match(await Or(tool('sleep').withTimeout(100), say('fallback')).text(), /fallback$/);
  equal((await FanOut(tool('sleep'), exit(3)).withFailFast().tryRun()).exitCode, 3);
});

test(
  'Shell runs a script, and reports its code',
  async () => {
    const { stdout, exitCode } = await P.Shell('echo a&& exit 3').output();
    deepEqual([stdout.trim(), exitCode], ['a', 3]);
  },
  !isWindows && process.env.NO_SHELL,
);
