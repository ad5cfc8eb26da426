import * as P from 'pipewright';
import { expect, test } from 'vitest';
import { exit, failure, folder, say, sh } from '../../support/helpers.ts';

const any = P.cmd`true`;
const streams = (setter) => any.withStreams(setter);
const fake = (...args) => any.withFakes(P.Fake(...args));

test.each([
  [/made by Fake/, any.withFakes({ calls: [] })],
  [/the output must be text or bytes/, fake('a', { stdout: 5 })],
  [/names no program/, fake([])],
  [/known now/, fake([P.envVar('A')])],
  [/words, a RegExp or a function/, fake(5)],
  [/the prefix must be a string/, streams(P.forwardOutWithPrefix(5))],
  [/append must be true or false/, streams(P.fileOut('a', { append: 'yes' }))],
  [/the text must be a string/, streams(P.stringIn(5))],
  [/a Uint8Array/, streams(P.bytesIn('a'))],
  [/expressible as JSON/, streams(P.jsonIn(undefined))],
  [/a readable stream/, streams(P.readerIn('a'))],
  [/a writable stream/, streams(P.writerOut('a'))],
  [/at least one destination/, streams(P.teeOut())],
  [/backoff must be/, any.withRetry(2, { backoff: 0.5 })],
  [/a signal's name/, any.withStopSignal('TERM')],
  [/a string or a RegExp/, any.withReady({ line: 5 })],
  [/an http: or https: URL/, any.withReady({ url: 'localhost:3000' })],
  [/secret 1 must be a string, got "number"/, any.withSecrets(1234)],
  [/the pattern must be a non-empty/, P.Echo(P.glob(''))],
  [/no "=" or "\$"/, P.Echo(P.envVar('$HOME'))],
  [/args must be an array/, P.Shell('true', { args: 'a' })],
])('a bad argument is a builder error: %s', (message, builder) => {
  expect(builder.builderError?.message).toMatch(message);
});

const boom = () => {
  throw new Error('boom');
};

test.each([
  ["withRetry's `when` failed: boom", exit(1).withRetry(2, { when: boom })],
  ['The fake for `true` failed: boom', fake(boom)],
  ['The function given to funcIn failed: boom', P.cmd`cat`.withStreams(P.funcIn(boom))],
  ['liveOut needs a Job', streams(P.liveOut)],
  ['message needs withIpc()', any.withReady({ message: 'up' })],
])('a run fails with: %s', async (message, builder) => {
  expect((await failure(builder.run())).message).toContain(message);
});

test('a job refuses what was not set up, and a restart after its end', async () => {
  const job = any.start();
  expect(() => job.stdin).toThrow(/needs withStreams\(liveIn\)/);
  expect(() => job.stderr).toThrow(/needs withStreams\(liveErr\)/);
  await job.wait();
  expect((await failure(job.restart())).message).toMatch(/the job has ended/);
  await using running = P.cmd`sleep 600`.start();
  expect((await failure(running.restart())).message).toMatch(/needs withRestart/);
});

test('a message that cannot be sent names the cause', async () => {
  await using job = P.cmd`sleep 600`.withIpc().start();
  expect((await failure(job.send(1n))).message).toMatch(/Cannot send the message: .*bigint/i);
});

test('the branches of a tee may have late paths, and an empty one is refused', async () => {
  const to = (name) => say('a').withStreams(P.teeOut(P.discardOut, P.fileOut(P.envVar('OUT', name))));
  expect(await P.And(to('out'), P.cmd`cat out`).withWorkingDir(folder()).text()).toBe('a');
  expect((await failure(to('').run())).message).toMatch(/A redirection's path, .* is empty/);
});

test('an error put into job.stdin fails the job, so that the command does not take the input for whole', async () => {
  const job = sh('cat; echo whole').withStreams(P.liveIn, P.liveOut).start();
  await job.ready();
  job.stdin.destroy(new Error('upload broke'));
  expect((await job.tryWait()).error.message).toContain('upload broke');
  expect(await job.stdout.toArray()).toEqual([]);
});

test('too many unread messages are told once, after those that were kept', async () => {
  const { Messages } = await import('../../../packages/core/src/job/messages.ts');
  const messages = new Messages();
  for (let count = 0; count <= 100_000; count++) messages.receive(count);
  let last = -1;
  const readAll = async () => {
    for await (last of messages.read());
  };
  expect([(await failure(readAll())).message, last]).toEqual([
    expect.stringMatching(/later ones were dropped/),
    99_999,
  ]);
  messages.receive('later');
  expect((await messages.read().next()).value).toBe('later');
});

test.each([
  ['an argument', (value) => P.Echo(value)],
  ['a variable of a member', (value) => P.And(any.withEnv({ A: value }))],
])('late values that are nested too deep in %s are refused, and overflow no stack', (_, around) => {
  let builder = any;
  for (let depth = 0; depth < 5000; depth++) builder = around(P.outputOf(builder));
  expect(builder.builderError.message).toMatch(/nested at most 200 levels/);
});
