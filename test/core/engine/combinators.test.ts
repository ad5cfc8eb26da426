import { availableParallelism } from 'node:os';
import { PassThrough } from 'node:stream';
import { text } from 'node:stream/consumers';
import * as P from 'pipewright';
import {
  All,
  And,
  Command,
  FanOut,
  Finally,
  Func,
  MultiProcessError,
  Not,
  Or,
  Pipeline,
  Queue,
  Sequence,
  Then,
} from 'pipewright';
import { expect, test } from 'vitest';
import { exit, failure, folder, gate, say, sh } from '../../support/helpers.ts';

const codes = (error) => error.errors.map(({ exitCode }) => exitCode);

test('with no members, Then, And, All, FanOut and Queue succeed', async () => {
  for (const empty of [Then(), And(), All(), FanOut(), Queue([]), Queue(new Set())])
    expect((await empty.run()).exitCode).toBe(0);
});

test.each([
  [Or, 5],
  [Pipeline, 5],
  [All, 3],
  [FanOut, 3],
])('%o fails with every error in member order', async (combinator, code) => {
  const error = await failure(combinator(exit(3), exit(5)).run());
  expect(error).toBeInstanceOf(MultiProcessError);
  expect([error.exitCode, codes(error)]).toEqual([code, [3, 5]]);
});

test('a single failure is not wrapped', async () => {
  expect(await failure(FanOut(exit(0), exit(4)).run())).toBeInstanceOf(P.ExitError);
});

test('Sequence asks its gate, and a gate that throws fails it', async () => {
  const steps = [];
  const result = await Sequence(
    async ({ index, error }) => steps.push([index, error?.exitCode]) && error?.exitCode !== 3,
    exit(2),
    say('a'),
    exit(3),
    say('never'),
  ).output();
  expect(result).toMatchObject({ exitCode: 3, stdout: 'a\n' });
  expect(steps).toEqual([
    [0, 2],
    [1, undefined],
    [2, 3],
  ]);
  const broken = Sequence(() => JSON.parse('{'), exit(0), exit(0));
  expect((await failure(broken.run())).cause).toBeInstanceOf(SyntaxError);
});

test('Not and Finally', async () => {
  expect((await failure(Not(exit(0)).run())).message).toMatch(/expected to fail/);
  expect(await Finally(exit(3), say('clean')).output()).toMatchObject({ exitCode: 3, stdout: 'clean\n' });
  expect((await Finally(exit(0), exit(4)).tryRun()).exitCode).toBe(4);
  const both = await failure(Finally(exit(3), exit(4)).run());
  expect([both.exitCode, codes(both)]).toEqual([3, [3, 4]]);
});

test('withExitCodes concerns only its own builder, and the result keeps the code', async () => {
  expect(await exit(1).withExitCodes(1).run()).toMatchObject({ ok: true, exitCode: 1 });
  expect(await And(exit(1), say('no')).withExitCodes(1).text()).toBe('');
  expect(await And(exit(1).withExitCodes(1), say('yes')).text()).toBe('yes');
  expect((await exit(2).withExitCodes(1).tryRun()).ok).toBe(false);
});

test('FanOut members run at once, and get no stdin unless they set their own', async () => {
  const [a, b] = [gate(), gate()];
  await FanOut(
    Func(() => a.open() ?? b.opened),
    Func(() => b.open() ?? a.opened),
  ).run();
  const members = FanOut(Command('cat'), Command('cat').withStreams(P.stringIn('own')));
  expect(await members.withStreams(P.stringIn('shared')).text()).toBe('own');
});

function tracker() {
  const seen = { now: 0, most: 0, done: 0 };
  const task = Func(async () => {
    seen.most = Math.max(seen.most, ++seen.now);
    await new Promise(setImmediate);
    seen.now--;
    seen.done++;
  });
  return { seen, task };
}

test('concurrency is bounded: by the setting, and for a Queue by the CPU count', async () => {
  const [limited, queued] = [tracker(), tracker()];
  await FanOut(...Array(20).fill(limited.task))
    .withMaxConcurrency(3)
    .run();
  await Queue(Array(300).fill(queued.task)).run();
  expect([limited.seen.most, limited.seen.done, queued.seen.most]).toEqual([3, 20, availableParallelism()]);
});

test('Queue pulls only as slots free up', async () => {
  const { seen, task } = tracker();
  let ahead = 0;
  async function* tasks() {
    for (let pulled = 1; pulled <= 30; pulled++) {
      ahead = Math.max(ahead, pulled - seen.done);
      yield task;
    }
  }
  await Queue(tasks()).withMaxConcurrency(2).run();
  expect([ahead, seen.done]).toEqual([2, 30]);
});

test('Queue reports a bad item and a failing iterable, after its members have ended', async () => {
  function* items() {
    yield say('first');
    yield 'oops';
    throw new Error('dry');
  }
  const { stdout, error } = await Queue(items()).output();
  expect(stdout).toBe('first\n');
  expect(error.errors.map(({ message }) => message)).toEqual([
    expect.stringMatching(/item 2/),
    expect.stringMatching(/dry/),
  ]);
});

test('what a Func throws is the cause, with code 1 and its stderr', async () => {
  const thrown = new RangeError('boom');
  const error = await failure(
    Func(function check({ stderr }) {
      stderr.write('details\n');
      throw thrown;
    }).run(),
  );
  expect(error).toMatchObject({ exitCode: 1, cause: thrown, message: '`Func(check)` failed: boom\n  details' });
  expect((await Func(() => Promise.reject(undefined)).tryRun()).exitCode).toBe(1);
});

test("a user's Commander is a member, and can wrap builders without losing descriptors or codes", async () => {
  class Twice {
    constructor(inner) {
      this.inner = inner;
    }
    async execute(context) {
      context.stdout.write('before\n');
      await this.inner.execute(context);
      await this.inner.execute(context);
    }
  }
  const dir = folder();
  const inner = sh('read -r x; echo "$x $V $PWD"');
  const tree = Pipeline(Command('seq', 3), Then(new Twice(inner), Command('cat')));
  expect(await tree.withEnv({ V: 'v' }).withWorkingDir(dir).text()).toBe(`before\n1 v ${dir}\n2 v ${dir}\n3`);
  const error = await failure(new P.Builder(new Twice(sh('echo why >&2; exit 9'))).run());
  expect(error).toMatchObject({ exitCode: 9, stderr: 'why' });
});

test('execute honours a changed context, and one made by hand', async () => {
  const probe = sh('echo "$V ${HOME:-none} $(pwd)"');
  const changed = Func(async (context) => {
    const stdout = new PassThrough();
    await probe.execute({ ...context, stdout, cwd: '/', env: { V: 'v' } });
    context.stdout.write((await text(stdout.end())).toUpperCase());
  });
  expect(await changed.text()).toBe('V NONE /');
  const stdout = new PassThrough();
  await probe.execute({ stdout, env: { V: 'hand' }, cwd: '/' });
  expect(await text(stdout.end())).toBe('hand none /\n');
});

test('withRetry counts the first attempt, opens streams afresh, and keeps the last capture', async () => {
  const dir = folder();
  const flaky = sh('echo x >>tries; cat; n=$(wc -l <tries); echo " $n"; [ $n -ge 3 ]').withWorkingDir(dir);
  const box = { value: '>' };
  const delays = [];
  const result = await flaky
    .withStreams(P.stringIn('in'), P.teeOut(P.funcOut(P.appendString(box)), P.fileOut('log')))
    .withRetry(5, { delay: 2, backoff: 3 })
    .withListener((event) => event.type === 'retry' && delays.push([event.attempt, event.delayMs]))
    .text();
  expect([result, box.value, delays]).toEqual([
    'in 3',
    '>in 3\n',
    [
      [1, 2],
      [2, 6],
    ],
  ]);
});

test('withRetry gives up when attempts run out or `when` says so', async () => {
  const failing = sh('echo try; exit 3');
  expect((await And(failing.withRetry(3)).output()).stdout).toBe('try\n'.repeat(3));
  const picky = failing.withRetry(9, { when: async (error, attempt) => error.exitCode === 3 && attempt < 2 });
  expect(await And(picky).output()).toMatchObject({ exitCode: 3, stdout: 'try\ntry\n' });
});
