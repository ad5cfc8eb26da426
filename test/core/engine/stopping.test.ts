import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { Writable } from 'node:stream';
import * as P from 'pipewright';
import {
  All,
  And,
  Command,
  FanOut,
  Finally,
  Func,
  KilledError,
  Not,
  Or,
  Pipeline,
  Queue,
  Then,
  TimeoutError,
} from 'pipewright';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import {
  exit,
  failure,
  folder,
  gate,
  isAlive,
  pidsFrom,
  pidsIn,
  read,
  root,
  runProgram,
  say,
  sh,
  stopped,
  until,
} from '../../support/helpers.ts';

const sleep = Command('sleep', 600);
const forever = Func(() => new Promise(() => {}));
const TREE_SIZE = 5;

/** Timeouts fire when the test says so, and not before the processes that they are to end exist. */
function manualTimeout() {
  const real = setTimeout;
  const timeout = { ms: 987_654, fire: undefined };
  const spy = vi.spyOn(globalThis, 'setTimeout').mockImplementation((act, ms, ...rest) => {
    if (ms === timeout.ms) timeout.fire = act;
    return real(act, ms, ...rest);
  });
  onTestFinished(() => spy.mockRestore());
  return timeout;
}

const routes = {
  async kill(tree, started) {
    const job = tree.start();
    await started;
    expect(job.pids).toHaveLength(1);
    job.kill();
    expect(await failure(job.wait())).toMatchObject({ name: 'KilledError', signal: 'SIGTERM', exitCode: 143 });
    expect(job.pids).toEqual([]);
  },
  async timeout(tree, started) {
    const timeout = manualTimeout();
    const result = tree.withTimeout(timeout.ms).output();
    await started;
    timeout.fire();
    expect(await result).toMatchObject({ exitCode: 124, stdout: 'started\n', error: expect.any(TimeoutError) });
  },
  async abort(tree, started) {
    const controller = new AbortController();
    void started.then(() => controller.abort('why'));
    expect(await failure(tree.withSignal(controller.signal).text())).toMatchObject({
      name: 'KilledError',
      cause: 'why',
    });
  },
  async 'fail-fast'(tree, started) {
    const error = await failure(
      FanOut(
        tree,
        And(
          Func(() => started),
          exit(3),
        ),
      )
        .withFailFast()
        .run(),
    );
    expect(error).toMatchObject({ name: 'ExitError', exitCode: 3 });
  },
  async disposal(tree, started) {
    const job = tree.start();
    await started;
    await job[Symbol.asyncDispose]();
  },
  async 'leaving lines()'(tree, started) {
    for await (const _ of tree.lines()) {
      await started;
      break;
    }
  },
  async 'a limit'(tree, started) {
    const flood = And(
      Func(() => started),
      Command('yes'),
    );
    expect(await failure(FanOut(tree, flood).withLimits({ captureBytes: 999 }).text())).toBeInstanceOf(P.LimitError);
  },
};

describe.each([
  ['in our group', (tree) => tree],
  ['in a group of its own', (tree) => tree.withProcessGroup()],
])('a tree %s', (_, place) => {
  test.each(Object.keys(routes))('is gone before %s settles, and a bystander is not', async (route) => {
    const dir = folder();
    const bystander = sleep.start();
    onTestFinished(() => bystander[Symbol.asyncDispose]());
    await bystander.ready();
    const started = pidsFrom(join(dir, 'pids'), TREE_SIZE);
    const tree = place(Command(join(root, 'test/fixtures/tree.sh')).withWorkingDir(dir).withKillGrace(60));
    await routes[route](tree, started);
    expect((await started).filter(isAlive)).toEqual([]);
    expect(bystander.pids.filter(isAlive)).toHaveLength(1);
  });
});

test("stopping one member leaves its siblings' orphans alone, though they share the pipes", async () => {
  const dir = folder();
  const orphan = (name) => sh(`(sleep 600 & echo $! >${name}); exec sleep 600`);
  const controller = new AbortController();
  const ended = gate();
  const job = FanOut(Then(orphan('a').withSignal(controller.signal), Func(ended.open)), orphan('b'))
    .withStreams(P.funcOut(P.saveString({})))
    .withWorkingDir(dir)
    .start();
  const [[a], [b]] = [await pidsFrom(join(dir, 'a'), 1), await pidsFrom(join(dir, 'b'), 1)];
  controller.abort();
  await ended.opened;
  expect([isAlive(a), isAlive(b)]).toEqual([false, true]);
  await job[Symbol.asyncDispose]();
  expect(isAlive(b)).toBe(false);
});

test('an orphan that an earlier, inner stop leaves at its last moment is still found', async () => {
  const dir = folder();
  const controller = new AbortController();
  // No fork happens under the trap, since the shell's child would swallow a signal until it has reset that.
  const spiteful = sh(
    `mkfifo go; sleep 600 & trap 'echo $$ >heard; read -r x <go; trap - TERM; sleep 600 & echo $! >orphan; exit' TERM; echo $$ >pid; wait`,
  );
  const job = And(spiteful.withSignal(controller.signal))
    .withStreams(P.funcOut(P.saveString({})), P.errToOut)
    .withWorkingDir(dir)
    .withKillGrace('1m')
    .start();
  await pidsFrom(join(dir, 'pid'), 1);
  controller.abort();
  await pidsFrom(join(dir, 'heard'), 1);
  job.kill();
  await sh('sleep 0.05; echo >go').withWorkingDir(dir).run();
  await failure(job.wait());
  expect(pidsIn(read(dir, 'orphan')).filter(isAlive)).toEqual([]);
});

test('a process that is older than the job is left alone, even if it holds its pipe', async () => {
  const older = spawn('sh', ['-c', 'sleep 0.2; echo old; read -r pid; exec 3>/proc/$pid/fd/2; echo holds; read -r x']);
  onTestFinished(() => void older.kill());
  const said = () => new Promise((resolve) => older.stdout.once('data', resolve));
  await said();
  const job = sleep.start();
  await job.ready();
  older.stdin.write(`${job.pids[0]}\n`);
  await said();
  await job[Symbol.asyncDispose]();
  expect(isAlive(older.pid)).toBe(true);
});

test('a daemon that an earlier step left is stopped with the job; a silent one needs withProcessGroup', async () => {
  const dir = folder();
  const waiting = gate();
  const job = And(
    sh('sleep 600 & echo $! >>pids'),
    sh('sleep 600 >/dev/null 2>&1 & echo $! >>pids').withProcessGroup(),
    Func(({ signal }) => waiting.open() ?? stopped(signal)),
  )
    .withWorkingDir(dir)
    .start();
  await waiting.opened;
  const pids = pidsIn(read(dir, 'pids'));
  expect(pids.filter(isAlive)).toHaveLength(2);
  await job[Symbol.asyncDispose]();
  expect(pids.filter(isAlive)).toEqual([]);
});

test('a process gets the signal once and its grace period, and its helpers are left to finish', async () => {
  const dir = folder();
  const polite = sh(`sleep 600 & trap 'sleep 0.1 && echo bye; exit 0' HUP; echo $$ >pid; wait`);
  const box = {};
  const job = polite
    .withWorkingDir(dir)
    .withKillGrace('1m')
    .withStreams(P.funcOut(P.saveString(box)))
    .start();
  await pidsFrom(join(dir, 'pid'), 1);
  job.kill('SIGHUP');
  job.kill('SIGHUP');
  expect(await failure(job.wait())).toMatchObject({ signal: 'SIGHUP', exitCode: 129 });
  expect(box.value).toBe('bye\n');
});

test('SIGKILL cuts a grace period short, and a stopped process is woken to hear its signal', async () => {
  const dir = folder();
  const deaf = sh('trap "" TERM; echo $$ >deaf; exec sleep 600').withWorkingDir(dir).withKillGrace('10m').start();
  await pidsFrom(join(dir, 'deaf'), 1);
  deaf.kill();
  deaf.kill('SIGKILL');
  expect(await failure(deaf.wait())).toBeInstanceOf(KilledError);
  const frozen = sh('kill -STOP $$').withKillGrace('10m').start();
  await until(() => frozen.pids.length > 0 && read(`/proc/${frozen.pids[0]}/stat`).includes(') T '));
  await frozen[Symbol.asyncDispose]();
  expect(() => frozen.kill('SIGNOPE')).toThrow(/not the name of a signal/);
});

test('a process that forks without pause leaves no child', async () => {
  const dir = folder();
  const job = sh('while :; do sleep 600 & echo $! >>pids; done').withWorkingDir(dir).withStreams(P.discardErr).start();
  await pidsFrom(join(dir, 'pids'), 30);
  await job[Symbol.asyncDispose]();
  expect(pidsIn(read(dir, 'pids')).filter(isAlive)).toEqual([]);
});

test.each([
  ['a Func that ignores its signal', forever],
  [
    'a Func that writes without pause',
    Func(async ({ stdout }) => {
      while (stdout.writable) await new Promise((next) => stdout.write('x', next));
    }),
  ],
  ['a writer that never drains', Command('yes').withStreams(P.writerOut(new Writable({ write() {} })))],
  ['a funcOut that never returns', say('x').withStreams(P.funcOut(() => new Promise(() => {})))],
  ['a funcIn that never returns', Command('cat').withStreams(P.funcIn(() => new Promise(() => {})))],
  ['a descendant that holds the capture', sh('sleep 600 &').withStreams(P.funcOut(P.saveString({})))],
  ['a Queue whose iterable hangs', Queue({ [Symbol.asyncIterator]: () => ({ next: () => new Promise(() => {}) }) })],
  ['an endless Queue of nothing', Queue({ [Symbol.iterator]: () => ({ next: () => ({ value: And() }) }) })],
  ['a gate that hangs', P.Sequence(() => new Promise(() => {}), And(), And())],
  ['a long pause between retries', And(exit(1).withRetry(2, { delay: '1h' }))],
])('a timeout settles despite %s', async (_, builder) => {
  expect(await failure(builder.withTimeout(40).withKillGrace(40).run())).toBeInstanceOf(TimeoutError);
});

test('a timeout says what ran, for how long, and what it last said', async () => {
  const timeout = manualTimeout();
  const dir = folder();
  const result = sh('echo stuck >&2; echo $$ >pid; exec sleep 600')
    .withWorkingDir(dir)
    .withTimeout(timeout.ms)
    .tryRun();
  await pidsFrom(join(dir, 'pid'), 1);
  timeout.fire();
  expect((await result).error.message).toMatch(/^`sh -c .*` timed out after 16m28s \(in .*\)\n {2}stuck$/);
  expect((await say('x').withTimeout('30d').run()).ok).toBe(true);
});

test("a member's own timeout is an ordinary failure, and bounds each attempt", async () => {
  expect(await Or(sleep.withTimeout(20), say('fallback')).text()).toBe('fallback');
  let starts = 0;
  const counted = Func(({ signal }) => ++starts && stopped(signal));
  expect([(await counted.withTimeout(20).withRetry(3).tryRun()).exitCode, starts]).toEqual([124, 3]);
});

test.each([
  ['Then', (now, next) => Then(now, next)],
  ['And', (now, next) => And(now, next)],
  ['Or', (now, next) => Or(now, next)],
  ['All', (now, next) => All(now, next)],
  ['Not', (now, next) => And(Not(now), next)],
  ['Sequence', (now, next) => P.Sequence(() => true, now, next)],
  ['withExitCodes', (now, next) => And(now.withExitCodes(143), next)],
  ['withRetry', (now) => now.withRetry(5)],
  ['FanOut', (now, next) => FanOut(now, next).withMaxConcurrency(1)],
  ['Queue', (now, next) => Queue(new Set([now, next])).withMaxConcurrency(1)],
  ['Graph', (now, next) => P.Graph({ now, next: { needs: ['now'], run: next } })],
  ['Using', (now, next) => P.Using(now.withReady({ check: () => false }), next)],
])('after a stop, %s starts nothing but cleanups', async (_, combine) => {
  const log = [];
  const running = gate();
  const now = Func(({ signal }) => log.push('now') && (running.open() ?? stopped(signal)));
  const job = Finally(
    combine(
      now,
      Func(() => log.push('next')),
    ),
    Func(() => log.push('cleanup')),
  ).start();
  await running.opened;
  job.kill();
  expect(await failure(job.wait())).toBeInstanceOf(KilledError);
  expect(log).toEqual(['now', 'cleanup']);
});

test('a stop before or during start-up works', async () => {
  const dir = folder({ out: 'keep' });
  const touch = Command('touch', 'ran').withWorkingDir(dir).withStreams(P.fileOut('out'));
  expect(await failure(touch.withSignal(AbortSignal.abort()).run())).toBeInstanceOf(KilledError);
  expect([existsSync(join(dir, 'ran')), read(dir, 'out')]).toEqual([false, 'keep']);
  for (let turns = 0; turns < 30; turns++) {
    const pids = [];
    const job = Pipeline(sleep, sleep)
      .withListener(({ pid }) => pid && pids.push(pid))
      .start();
    for (let turn = 0; turn < turns; turn++) await (turns % 3 ? undefined : new Promise(setImmediate));
    job.kill();
    expect([(await failure(job.wait())).name, pids.filter(isAlive)]).toEqual(['KilledError', []]);
  }
  const first = await runProgram(
    `const job = sh('echo ran').withStreams(forwardOut).start(); job.kill(); await job.wait().catch((e) => console.log(e.name));`,
  );
  expect(first.stdout).toBe('KilledError\n');
});

test('cleanups run inside out, after the tree is gone, and a failing one is reported beside the stop', async () => {
  const dir = folder();
  const body = sh('trap "" TERM; echo $$ >pid; exec sleep 600').withKillGrace(30);
  const check = sh('kill -0 $(cat pid) 2>/dev/null || echo gone; sleep 0.05; echo inner; exit 5');
  const controller = new AbortController();
  const result = Finally(Finally(body, check), say('outer')).withWorkingDir(dir).withSignal(controller.signal).output();
  await pidsFrom(join(dir, 'pid'), 1);
  controller.abort();
  const { stdout, error } = await result;
  expect([stdout, error.exitCode, error.errors.map(({ name }) => name)]).toEqual([
    'gone\ninner\nouter\n',
    143,
    ['KilledError', 'ExitError'],
  ]);
});

test('a stop that comes during a cleanup lets it finish', async () => {
  const [began, go] = [gate(), gate()];
  const box = {};
  const job = Finally(
    exit(0),
    And(
      Func(() => began.open() ?? go.opened),
      say('clean'),
    ),
  )
    .withStreams(P.funcOut(P.saveString(box)))
    .start();
  await began.opened;
  job.kill();
  go.open();
  expect([(await failure(job.wait())).name, box.value]).toEqual(['KilledError', 'clean\n']);
});

test('what a Func started through its context ends with it', async () => {
  const pids = [];
  const began = gate();
  const careless = Func((context) => {
    sleep.execute(context).catch(() => {});
    return began.opened;
  });
  await careless.withListener(({ pid }) => pid && began.open(pids.push(pid))).run();
  expect([pids.length, pids.filter(isAlive)]).toEqual([1, []]);
});

test('every outcome clears its timers and listeners, and importing installs none', async () => {
  const { stdout, stderr, code } = await runProgram(`
    const listeners = () => ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'].map((name) => process.listenerCount(name)).join('');
    const atStart = listeners();
    const slow = (builder) => builder.withTimeout('1h').withKillGrace('1h').withDrainTimeout('1h');
    await slow(Command('true')).text();
    await slow(Command('false')).withRetry(2).tryRun();
    await slow(Command('sleep', 600)).withTimeout(10).output();
    await slow(And(Command('false').withRetry(2, { delay: '1h' }))).withTimeout(30).tryRun();
    slow(Command('false')).start();
    process.on('beforeExit', () => console.log(atStart, listeners()));`);
  expect({ stdout, stderr, code }).toEqual({
    stdout: '0000 0000\n',
    stderr: expect.stringMatching(/^pipewright: a job failed while nothing waited/),
    code: 0,
  });
});

test('a thousand jobs share one AbortSignal and one stdout without a warning', async () => {
  const { stdout, stderr } = await runProgram(`
    const controller = new AbortController();
    let started = 0;
    const work = Func(({ stdout, signal }) => new Promise((end) => {
      signal.addEventListener('abort', end);
      stdout.write('.', () => ++started === 1000 && controller.abort());
    }));
    const one = (n) => (n % 10 ? work : FanOut(Command('sleep', 600), work)).withSignal(controller.signal)
      .withStreams(n % 2 ? forwardOut : writerOut(process.stdout)).tryRun();
    const results = await Promise.all(Array.from({ length: 1000 }, (_, n) => one(n)));
    console.log([...new Set(results.map(({ error }) => error.name))].join());`);
  expect([stdout, stderr]).toEqual([`${'.'.repeat(1000)}KilledError\n`, '']);
});
